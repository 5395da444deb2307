#pragma once

#include <QHideEvent>
#include <QPushButton>
#include <QShowEvent>
#include <QWidget>
#include <functional>
#include <vector>

#include "core/analysis/mounting_paths.h"
#include "ui/array/head_view.h"
#include "ui/model/job.h"
#include "ui/model/session.h"
#include "ui/widgets/basics.h"

namespace earmatch {

/// The layout search and its region. While it is visible, the views show the region, and paths can
/// be drawn on them.
class SearchPanel : public QWidget {
    Q_OBJECT
public:
    SearchPanel(Session& session, std::vector<HeadView*> views);

signals:
    void countWanted();

protected:
    void showEvent(QShowEvent* event) override;
    void hideEvent(QHideEvent* event) override;

private:
    QWidget* makePathButtons();
    /// One undo step. Paths past the limits are refused with a sentence.
    void editPaths(const std::function<void(MountingPaths&)>& change);
    void showRegion();
    void search();

    Session& session_;
    std::vector<HeadView*> views_;
    Notice* found_;
    QPushButton* draw_ = nullptr;
    QWidget* pathButtons_;
    Job searching_;
};

}  // namespace earmatch
