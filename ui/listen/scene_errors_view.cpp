#include "ui/listen/scene_errors_view.h"

#include <QBoxLayout>
#include <QHeaderView>
#include <QObject>
#include <QString>
#include <QTableWidgetItem>
#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "core/analysis/report.h"
#include "core/analysis/scene_errors.h"
#include "core/base/numbers.h"
#include "ui/model/designs.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

struct SceneColumn {
    const char* name;
    const char* help;
    double SceneFigures::*value;
    int decimals;
};
constexpr std::array kSceneColumns = {
    SceneColumn{"ILD error",
                "The mean error of the level difference between the ears, in auditory bands and "
                "glimpses of 50 ms. People notice 1 dB.",
                &SceneFigures::ildErrorDb, 2},
    SceneColumn{"At onsets",
                "The same where the sound has just risen by 10 dB. Listeners place a source by "
                "those moments.",
                &SceneFigures::onsetIldErrorDb, 2},
    SceneColumn{"Level error", "The mean error of both ears' level together, in the same glimpses.",
                &SceneFigures::levelErrorDb, 2},
    SceneColumn{"Low band", "The complex error from 100 to 1400 Hz. Lower is better.",
                &SceneFigures::lowBandErrorDb, 1}};

/// In the order of the menu.
enum class ScenePlot { ByBand, OverTime, Coherence };

PlotData emptyScenePlot(ScenePlot kind, const PlotInput& input) {
    if (kind == ScenePlot::Coherence)
        return input.start(frequencyAxis(), {{"Interaural coherence", 0, 1.05}});
    return input.start(kind == ScenePlot::ByBand ? frequencyAxis(1400) : PlotData::Axis{"Time (s)"},
                       {{"ILD error (dB)", 0, 6}, {"Level error (dB)", 0, 6}});
}

void addSceneCurves(PlotData& plot, ScenePlot kind, const Shown& shown, const SceneErrors& errors) {
    if (kind == ScenePlot::Coherence) {
        plot.series.push_back(
            {shown.name, shown.colour, errors.coherence.hz, errors.coherence.heard});
        return;
    }
    const SceneErrors::Curves& curves = kind == ScenePlot::ByBand ? errors.byBand : errors.overTime;
    // A line over time would bridge the pauses, in which there is nothing to get wrong.
    const bool overTime = kind == ScenePlot::OverTime;
    const Qt::PenStyle line = overTime ? Qt::NoPen : Qt::SolidLine;
    plot.series.push_back(
        {shown.name, shown.colour, curves.x, curves.ildErrorDb, line, 0, overTime});
    plot.series.push_back(
        {shown.name, shown.colour, curves.x, curves.levelErrorDb, line, 1, overTime});
    if (overTime && !curves.x.empty())
        plot.x.most = std::max(plot.x.most, std::ceil(curves.x.back()));
}

QString sceneFigureText(const SceneResults::Result* result, const SceneColumn& figure,
                        const Shown& shown) {
    if (result == nullptr) return shown.problem.isEmpty() ? "…" : QObject::tr("failed");
    if (!result->errors) return QObject::tr("failed");
    const double value = result->errors->figures.*figure.value;
    if (std::isnan(value)) return QObject::tr("none");
    const bool unlike = shown.unlike.hrtf || shown.unlike.band;
    return fixed(value, figure.decimals) + (unlike ? " dB †" : " dB");
}

}  // namespace

SceneErrorsView::SceneErrorsView(Session& session)
    : session_(session),
      results_(session.document, session.designs),
      kinds_(new QComboBox),
      table_(new QTableWidget(0, 1 + count(kSceneColumns))),
      problem_(new Notice("sceneErrorsProblem")) {
    setObjectName("sceneErrors");
    kinds_->setObjectName("scenePlotKind");
    kinds_->setAccessibleName(tr("Plot"));
    kinds_->addItems({tr("By band"), tr("Over time"), tr("Interaural coherence")});
    bar().insertWidget(0, kinds_);

    table_->setObjectName("sceneFigures");
    table_->setHorizontalHeaderItem(0, new QTableWidgetItem(tr("Design")));
    for (int c = 1; const SceneColumn& figure : kSceneColumns) {
        table_->setHorizontalHeaderItem(c, new QTableWidgetItem(figure.name));
        table_->horizontalHeaderItem(c++)->setToolTip(asTooltip(figure.help));
    }
    table_->horizontalHeader()->setSectionResizeMode(QHeaderView::ResizeToContents);
    table_->horizontalHeader()->setSectionResizeMode(0, QHeaderView::Stretch);
    table_->verticalHeader()->hide();
    table_->setSelectionMode(QTableWidget::NoSelection);
    table_->setEditTriggers(QTableWidget::NoEditTriggers);
    table_->setTabKeyNavigation(false);
    table_->setWordWrap(false);
    auto* all = static_cast<QBoxLayout*>(layout());
    all->insertWidget(0, table_);
    all->insertWidget(1, problem_);

    connect(kinds_, &QComboBox::currentIndexChanged, this, &SceneErrorsView::refresh);
    connect(&results_, &SceneResults::updated, this, &SceneErrorsView::refresh);
}

void SceneErrorsView::showEvent(QShowEvent* /*event*/) {
    results_.setWanted(true);
}

void SceneErrorsView::hideEvent(QHideEvent* /*event*/) {
    results_.setWanted(false);
}

void SceneErrorsView::changeEvent(QEvent* event) {
    PlotFrame::changeEvent(event);
    if (event->type() == QEvent::PaletteChange || event->type() == QEvent::FontChange) refresh();
}

void SceneErrorsView::refresh() {
    if (!isVisible()) return;
    fillTable();
    view().setData(plotFor(PlotInput::Use::Window));
}

void SceneErrorsView::fillTable() {
    const std::vector<Shown> designs = session_.designs.all();
    table_->setVisible(session_.project().scene.simulated());
    table_->setRowCount(count(designs));
    QString problem;
    for (int r = 0; r < count(designs); ++r) {
        const Shown& shown = designs[r];
        const SceneResults::Result* result = results_.of(shown);
        const bool stale = r == 0 && !session_.designs.problem().text.empty();
        const QString name = shown.name + (stale ? tr(" (the last good design)") : "");
        table_->setItem(r, 0, new QTableWidgetItem(swatch(theme::colour(shown.colour)), name));
        table_->item(r, 0)->setToolTip(asTooltip(name));
        for (int c = 1; const SceneColumn& figure : kSceneColumns) {
            auto* cell = new QTableWidgetItem(sceneFigureText(result, figure, shown));
            cell->setTextAlignment(Qt::AlignCenter);
            if (cell->text().endsWith("†"))
                cell->setToolTip(
                    asTooltip(tr("Scored against another HRTF or over another band.")));
            table_->setItem(r, c++, cell);
        }
        if (result != nullptr && problem.isEmpty()) problem = result->problem;
    }
    problem_->say(problem, true);

    constexpr int kMostVisibleRows = 4;
    const int line = fontMetrics().height() + 5;
    table_->verticalHeader()->setMinimumSectionSize(line);
    table_->verticalHeader()->setDefaultSectionSize(line);
    table_->horizontalHeader()->setFixedHeight(line);
    const int rows = std::min(count(designs), theme::presenting() ? 3 : kMostVisibleRows);
    table_->setFixedHeight(line * (1 + rows) + 2 * table_->frameWidth());
}

PlotData SceneErrorsView::plotFor(PlotInput::Use use) const {
    const std::optional<PlotInput> input = PlotInput::from(session_.designs, session_.studies, use);
    if (!input) return {.x = frequencyAxis(), .panels = {{"ILD error (dB)", 0, 6}}};
    const auto kind = static_cast<ScenePlot>(kinds_->currentIndex());
    PlotData plot = emptyScenePlot(kind, *input);
    // The table names the designs in their colours.
    if (use == PlotInput::Use::Window) plot.key.clear();
    if (!session_.project().scene.simulated()) {
        plot.note = tr("A recorded scene has no true reference\nto measure errors against.");
        return plot;
    }
    for (const Shown& shown : input->designs) {
        const SceneResults::Result* result = results_.of(shown);
        if (result != nullptr && result->errors) addSceneCurves(plot, kind, shown, *result->errors);
    }
    const SceneResults::Result* live = results_.of(input->designs.front());
    if (kind != ScenePlot::Coherence) {
        addGuide(plot, "JND", 1, 0);
        plot.fitPanels();
    } else if (live != nullptr && live->errors) {
        const SceneErrors::Coherence& coherence = live->errors->coherence;
        plot.series.push_back({"Reference", theme::kReference, coherence.hz, coherence.reference});
        plot.key.push_back({"Reference", theme::kReference});
    }
    return plot;
}

}  // namespace earmatch
