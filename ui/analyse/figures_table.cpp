#include "ui/analyse/figures_table.h"

#include <QEvent>
#include <QHeaderView>
#include <QToolButton>

#include "core/base/limits.h"
#include "core/listening/plan.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

constexpr int kMostVisibleRows = 4;

QToolButton* smallButton(const QString& name, const QString& text, const QString& help,
                         const std::function<void()>& onClick) {
    auto* made = new QToolButton;
    made->setObjectName(name);
    made->setText(text);
    made->setToolTip(asTooltip(help));
    // The click may remove the button's own row.
    QObject::connect(made, &QToolButton::clicked, made, onClick, Qt::QueuedConnection);
    return made;
}

}  // namespace

const std::vector<HeadlineFigure>& headlineFigures() {
    static const std::vector<HeadlineFigure> all = {
        {"ILD error", "dB",
         "The mean error of the level difference between the ears, from 1.5 to 20 kHz. People notice 1 dB.",
         &Summary::ildErrorDb, 2},
        {"Magnitude", "dB", "The mean error of each ear's magnitude, from 1.5 to 20 kHz. Lower is truer in timbre.",
         &Summary::magnitudeErrorDb, 1},
        {"Low band", "dB", "The complex error from 100 to 1400 Hz, which carries the time differences.",
         &Summary::lowBandErrorDb, 1},
        {"ITD error", "µs", "The mean error of the time difference between the ears.", &Summary::itdErrorUs, 0},
        {"Worst band", "dB", "The auditory band whose level is furthest from the HRTF's.", &Summary::worstBandLevelDb,
         1},
        {"Latency", "ms", "Half the filters' length.", &Summary::latencyMs, 1},
    };
    return all;
}

void pinLiveDesign(Document& document) {
    document.edit(QObject::tr("Pin"), [](Project& project) {
        int colour = 1;
        while (std::ranges::count(project.pinned, colour, &Pinned::colour) > 0) ++colour;
        if (count(project.pinned) < limits::kPinnedDesigns)
            project.pinned.push_back({unusedName(suggestedName(project.setup), project.pinned), project.setup, colour});
    });
}

FiguresTable::FiguresTable(Session& session) : QTableWidget(0, count(headlineFigures()) + 2), session_(session) {
    setObjectName("figures");
    setHorizontalHeaderItem(0, new QTableWidgetItem(tr("Design")));
    for (int c = 1; const HeadlineFigure& figure : headlineFigures()) {
        setHorizontalHeaderItem(c, new QTableWidgetItem(figure.name));
        horizontalHeaderItem(c++)->setToolTip(asTooltip(figure.help));
    }
    setHorizontalHeaderItem(columnCount() - 1, new QTableWidgetItem);
    horizontalHeader()->setSectionResizeMode(QHeaderView::Fixed);
    horizontalHeader()->setSectionResizeMode(0, QHeaderView::Stretch);
    verticalHeader()->hide();
    setSelectionMode(NoSelection);
    setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
    setTabKeyNavigation(false);
    setWordWrap(false);
    connect(&session.designs, &Designs::updated, this, &FiguresTable::refresh);
    connect(this, &QTableWidget::itemChanged, this, [this](const QTableWidgetItem* item) {
        if (item->row() == 0 || item->column() != 0 || item->text().trimmed().isEmpty()) return refresh();
        session_.document.edit(
            tr("Rename"), [&](Project& project) { project.pinned[item->row() - 1].name = item->text().toStdString(); });
    });
    refresh();
}

QWidget* FiguresTable::buttonsFor(int pinned) {
    Document& document = session_.document;
    if (pinned < 0)
        return smallButton("pin", tr("Pin"),
                           tr("Keep this design, to compare and hear it beside the live one (Ctrl+D)."),
                           [&document] { pinLiveDesign(document); });
    const auto change = [&document, pinned](const QString& label, const std::function<void(Project&)>& how) {
        if (pinned < count(document.project().pinned)) document.edit(label, how);
    };
    const auto recall = [=] {
        change(tr("Recall"), [=](Project& project) { project.setup = project.pinned[pinned].setup; });
    };
    const auto unpin = [=] {
        change(tr("Unpin"), [=](Project& project) { project.pinned.erase(project.pinned.begin() + pinned); });
    };
    return panel(earmatch::row({smallButton("recall", tr("Recall"), tr("Make this the live design."), recall),
                                smallButton("unpin", tr("Unpin"), {}, unpin)}),
                 0);
}

void FiguresTable::refresh() {
    const QSignalBlocker quiet(model());
    const std::vector<Shown> designs = session_.designs.all();
    const int line = fontMetrics().height() + 8;
    if (rowCount() != count(designs)) {
        model()->blockSignals(false);
        setRowCount(count(designs));
        model()->blockSignals(true);
    }
    for (int r = 0; r < count(designs); ++r) {
        const Shown& shown = designs[r];
        if (item(r, 0) == nullptr) {
            for (int c = 0; c < columnCount(); ++c) {
                setItem(r, c, new QTableWidgetItem);
                item(r, c)->setFlags(r > 0 && c == 0 ? Qt::ItemIsEnabled | Qt::ItemIsEditable
                                                     : Qt::ItemFlags(Qt::ItemIsEnabled));
                if (c > 0) item(r, c)->setTextAlignment(Qt::AlignCenter);
            }
            setCellWidget(r, columnCount() - 1, buttonsFor(r - 1));
        }
        const bool stale = r == 0 && shown.outcome && !session_.designs.problem().text.empty();
        const bool solving = shown.outcome && !shown.outcome->design->settled;
        item(r, 0)->setText(shown.name + (stale ? tr(" (the last good design)") : solving ? tr(" (solving…)") : ""));
        item(r, 0)->setIcon(swatch(theme::colour(shown.colour)));
        item(r, 0)->setToolTip(asTooltip(shown.problem.isEmpty() ? shown.name : shown.problem));
        for (int c = 1; const HeadlineFigure& figure : headlineFigures()) {
            item(r, c)->setToolTip(asTooltip(shown.problem));
            item(r, c++)->setText(shown.outcome ? fixed(shown.outcome->report.summary.*figure.value, figure.decimals) +
                                                      " " + figure.unit
                                  : shown.problem.isEmpty() ? "…"
                                                            : tr("failed"));
        }
    }
    cellWidget(0, columnCount() - 1)->setEnabled(count(designs) <= limits::kPinnedDesigns);
    verticalHeader()->setMinimumSectionSize(line);
    verticalHeader()->setDefaultSectionSize(line);
    horizontalHeader()->setFixedHeight(line);
    for (int c = 1; c < columnCount(); ++c)
        setColumnWidth(c, fontMetrics().horizontalAdvance(c + 1 < columnCount() ? "Worst band" : "Recall Unpin") +
                              (c + 1 < columnCount() ? 18 : 40));
    setFixedHeight(line * (1 + std::min(count(designs), kMostVisibleRows)) + 2 * frameWidth());
    viewport()->update();
}

void FiguresTable::changeEvent(QEvent* event) {
    QTableWidget::changeEvent(event);
    if (event->type() == QEvent::PaletteChange || event->type() == QEvent::FontChange) refresh();
}

}  // namespace earmatch
