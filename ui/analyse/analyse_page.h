#pragma once

#include "ui/plots/plot_cell.h"

namespace earmatch {

/// Four plots. Each can switch to another kind, or fill the page.
class AnalysePage : public QWidget {
public:
    explicit AnalysePage(Session& session);

private:
    void showStoredPlots();
    void storePlots();
    /// Null shows all four again.
    void fillWith(const PlotCell* chosen);

    Session& session_;
    QGridLayout* grid_;
    std::vector<PlotCell*> cells_;
};

}  // namespace earmatch
