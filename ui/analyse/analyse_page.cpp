#include "ui/analyse/analyse_page.h"

namespace earmatch {

AnalysePage::AnalysePage(Session& session) : session_(session), grid_(new QGridLayout(this)) {
    grid_->setContentsMargins(6, 4, 6, 4);
    for (const std::string& kind : View().plots) {
        auto* cell = new PlotCell(session, kind);
        cell->setObjectName(QString("cell%1").arg(cells_.size()));
        grid_->addWidget(cell, count(cells_) / 2, count(cells_) % 2);
        cells_.push_back(cell);

        auto* fill = new QToolButton;
        fill->setObjectName("fill");
        fill->setText(tr("Fill page"));
        fill->setCheckable(true);
        fill->setAutoRaise(true);
        cell->bar().addWidget(fill);
        connect(fill, &QToolButton::toggled, this, [this, cell](bool on) { fillWith(on ? cell : nullptr); });
        connect(&session.document, &Document::replaced, fill, [fill] { fill->setChecked(false); });
        connect(cell, &PlotCell::kindChosen, this, &AnalysePage::storePlots);
    }
    fillWith(nullptr);
    connect(&session.document, &Document::replaced, this, &AnalysePage::showStoredPlots);
}

void AnalysePage::fillWith(const PlotCell* chosen) {
    for (PlotCell* cell : cells_) cell->setVisible(chosen == nullptr || cell == chosen);
    for (int i = 0; i < 2; ++i) {
        grid_->setRowStretch(i, chosen == nullptr ? 1 : 0);
        grid_->setColumnStretch(i, chosen == nullptr ? 1 : 0);
    }
}

void AnalysePage::showStoredPlots() {
    const std::vector<std::string>& stored = session_.project().view.plots;
    for (int i = 0; i < count(cells_); ++i) cells_[i]->setKind(i < count(stored) ? stored[i] : View().plots[i]);
}

void AnalysePage::storePlots() {
    View view{session_.project().view.page, {}};
    for (const PlotCell* cell : cells_) view.plots.push_back(cell->kind());
    session_.document.setView(view);
}

}  // namespace earmatch
