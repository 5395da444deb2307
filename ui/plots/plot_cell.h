#pragma once

#include <QComboBox>
#include <QShowEvent>
#include <QToolButton>
#include <string>

#include "ui/model/session.h"
#include "ui/plots/plot_data.h"
#include "ui/plots/plot_frame.h"
#include "ui/plots/plot_kinds.h"
#include "ui/widgets/job_bar.h"

namespace earmatch {

/// Any one of the plot kinds, kept up to date while it is visible.
class PlotCell : public PlotFrame {
    Q_OBJECT
public:
    PlotCell(Session& session, const std::string& kind);

    const std::string& kind() const { return kind_->key; }
    void setKind(const std::string& key);
    /// Starts the study that the plot needs.
    void compute();

signals:
    void kindChosen();

protected:
    void showEvent(QShowEvent* event) override;
    PlotData exported() const override;

private:
    void refresh();

    Session& session_;
    const PlotKind* kind_ = nullptr;
    QComboBox* kinds_;
    QToolButton* compute_;
    JobBar* progress_;
};

}  // namespace earmatch
