#pragma once

#include <QEvent>
#include <QGridLayout>
#include <QWidget>
#include <vector>

#include "ui/model/session.h"
#include "ui/plots/plot_cell.h"

namespace earmatch {

/// Four plots. Each can switch to another kind, or fill the page. Only the upper two are shown in
/// presentation mode, and where the page is too low for four.
class AnalysePage : public QWidget {
public:
    explicit AnalysePage(Session& session);

protected:
    bool event(QEvent* event) override;

private:
    void showStoredPlots();
    void storePlots();
    void arrange();

    Session& session_;
    QGridLayout* grid_;
    std::vector<PlotCell*> cells_;
    const PlotCell* filling_ = nullptr;
};

}  // namespace earmatch
