#include "ui/analyse/analyse_page.h"

#include <QEvent>
#include <QGridLayout>
#include <QString>
#include <QToolButton>
#include <QWidget>
#include <string>
#include <vector>

#include "core/base/numbers.h"
#include "core/project/project.h"
#include "ui/model/document.h"
#include "ui/model/session.h"
#include "ui/widgets/theme.h"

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
        connect(fill, &QToolButton::toggled, this, [this, cell](bool on) {
            filling_ = on ? cell : nullptr;
            arrange();
        });
        connect(&session.document, &Document::replaced, fill, [fill] { fill->setChecked(false); });
        connect(cell, &PlotCell::kindChosen, this, &AnalysePage::storePlots);
    }
    arrange();
    connect(&session.document, &Document::replaced, this, &AnalysePage::showStoredPlots);
}

bool AnalysePage::event(QEvent* event) {
    if (event->type() == QEvent::Resize || event->type() == QEvent::FontChange) arrange();
    return QWidget::event(event);
}

void AnalysePage::arrange() {
    // Its bar, key and x axis take six lines of a cell, which then leaves three for each of two
    // panels.
    constexpr int kLeastLinesInCell = 13;
    const bool twoRows =
        !theme::presenting() && height() >= 2 * kLeastLinesInCell * fontMetrics().height();
    for (int i = 0; i < count(cells_); ++i)
        cells_[i]->setVisible(filling_ != nullptr ? cells_[i] == filling_ : twoRows || i < 2);
    for (int i = 0; i < 2; ++i) {
        grid_->setRowStretch(i, filling_ == nullptr && (twoRows || i == 0) ? 1 : 0);
        grid_->setColumnStretch(i, filling_ == nullptr ? 1 : 0);
    }
}

void AnalysePage::showStoredPlots() {
    const std::vector<std::string>& stored = session_.project().view.plots;
    for (int i = 0; i < count(cells_); ++i)
        cells_[i]->setKind(i < count(stored) ? stored[i] : View().plots[i]);
}

void AnalysePage::storePlots() {
    View view = session_.project().view;
    view.plots.clear();
    for (const PlotCell* cell : cells_) view.plots.push_back(cell->kind());
    session_.document.setView(view);
}

}  // namespace earmatch
