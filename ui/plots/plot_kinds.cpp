#include "ui/plots/plot_kinds.h"

#include <QString>
#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/analysis/report.h"
#include "core/analysis/studies.h"
#include "core/base/numbers.h"
#include "core/bem/solved_body.h"
#include "core/design/design.h"
#include "core/project/finished_study.h"
#include "core/project/project.h"
#include "ui/model/designs.h"
#include "ui/widgets/theme.h"

namespace earmatch {

namespace {

/// Every plot names the band that is not solved, and those by frequency show it too.
void markStandIn(PlotData& plot, const PlotInput& input) {
    double solvedToHz = INFINITY;
    for (const Shown& shown : input.designs) {
        const Design& design = *shown.outcome->design;
        for (const SolvedBodyPtr& mesh : {design.array.layout.mesh, design.hrtf.ears.mesh}) {
            if (mesh != nullptr) solvedToHz = std::min(solvedToHz, mesh->topHz());
        }
    }
    if (solvedToHz >= frequencyAxis().most) return;
    if (plot.x.label == frequencyAxis().label) plot.standInFrom = solvedToHz;
    const QString words = solvedToHz == 0
                              ? QString("Not solved: a sphere stands in")
                              : QString("Over %1 kHz a sphere stands in").arg(solvedToHz / 1000);
    plot.key.push_back({words, theme::kGuide, Qt::NoPen});
}

}  // namespace

const std::vector<PlotKind>& plotKinds() {
    static const std::vector<PlotKind> all = {
        {"error", "Error by frequency", errorPlot},
        {"ild", "ILD by azimuth", ildPlot},
        {"itd", "ITD by azimuth", itdPlot},
        {"order", "Effective order", orderPlot},
        {"ild-band", "ILD error by band", ildByBandPlot},
        {"ild-elevation", "ILD error by elevation", ildByElevationPlot},
        {"ild-map", "ILD error, all directions", ildMapPlot},
        {"wrong-direction", "Cost of a wrong direction", wrongDirectionPlot},
        {"band-level", "Band level", bandLevelPlot},
        {"noise-gain", "Noise gain", noiseGainPlot},
        {"error-map", "Error map", errorMapPlot},
        {"filters", "Filter taps", filtersPlot},
        {"filter-responses", "Filter responses", filterResponsesPlot},
        {"design-error", "Design error", designErrorPlot},
        {"nmse", "NMSE", nmsePlot},
        {"learning", "Learning curves", learningPlot},
        {"polar-gain", "Zoom: gain", polarGainPlot},
        {"low-ild", "Zoom: ILD", lowIldPlot},
        {"ic", "Zoom: IC", icPlot},
        {"ipd", "Zoom: IPD", ipdPlot},
        {"coherence", "Diffuse coherence", coherencePlot},
        {"directivity-factor", "Directivity factor", directivityFactorPlot},
        {"microphone", "Microphone directivity", microphonePlot},
        {"rotation", "Against head rotation", rotationPlot, Study::Rotation},
        {"distance", "Against distance", distancePlot, Study::Distance},
        {"hrtfs-azimuth", "Many HRTFs: azimuth", listenersByAzimuthPlot, Study::Hrtfs},
        {"hrtfs-frequency", "Many HRTFs: frequency", listenersByFrequencyPlot, Study::Hrtfs},
        {"worth", "Loss of a microphone", worthPlot, Study::Worth},
        {"count", "Best error by count", countPlot, Study::Count},
    };
    return all;
}

const PlotKind& findPlotKind(const std::string& key) {
    const auto found = std::ranges::find(plotKinds(), key, &PlotKind::key);
    return found == plotKinds().end() ? plotKinds().front() : *found;
}

PlotData PlotKind::fitted(const PlotInput& input) const {
    PlotData plot = make(input);
    if (plot.note.isEmpty() && !study) markStandIn(plot, input);
    if (plot.note.isEmpty()) plot.fitPanels();
    return plot;
}

std::optional<PlotInput> PlotInput::from(const Designs& all, const Studies& studies, Use use) {
    if (!all.live()) return std::nullopt;
    PlotInput input{all.all(), studies, use};
    std::erase_if(input.designs, [](const Shown& shown) { return !shown.outcome; });
    Shown& live = input.designs.front();
    if (use != Use::Window) {
        const QString name = QString::fromStdString(suggestedName(live.setup));
        live.name =
            std::ranges::count(input.designs, name, &Shown::name) == 0 ? name : name + " (live)";
    }
    if (!all.problem().text.empty()) live.name += " (last good)";
    for (Shown& shown : input.designs) shown.name += shown.unlike.any() ? " †" : "";
    return input;
}

PlotData PlotInput::start(PlotData::Axis x, std::vector<PlotData::Axis> panels) const {
    PlotData plot{std::move(x), std::move(panels)};
    if (use != Use::Export && count(designs) > kMostNamesInKey) return plot;
    for (const Shown& shown : designs) plot.key.push_back({shown.name, shown.colour});
    const bool anyUnlike = std::ranges::any_of(designs, &Unlikeness::any, &Shown::unlike);
    if (use == Use::Export && anyUnlike)
        plot.key.push_back({"† scored otherwise", theme::kGuide, Qt::NoPen});
    return plot;
}

PlotData PlotInput::startForLive(PlotData::Axis x, std::vector<PlotData::Axis> panels) const {
    PlotData plot{std::move(x), std::move(panels)};
    if (use != Use::Window || count(designs) > 1)
        plot.key.push_back({designs.front().name, theme::kGuide, Qt::NoPen});
    return plot;
}

QString PlotInput::nameForLive(const QString& curve) const {
    return use == Use::Window ? curve : designs.front().name + ": " + curve;
}

PlotData::Axis frequencyAxis(double fromHz) {
    return {"Frequency (Hz)", fromHz, 20'000, true};
}

PlotData::Axis azimuthAxis() {
    return {"Azimuth (°), left is positive", -180, 180, false, 45};
}

void addGuide(PlotData& plot, const QString& name, double value, int panel, Qt::PenStyle line) {
    plot.series.push_back(
        {name, theme::kGuide, {plot.x.least, plot.x.most}, {value, value}, line, panel});
    plot.key.push_back({name, theme::kGuide, line});
}

void addReferences(PlotData& plot, const PlotInput& input, const QString& name,
                   const std::function<std::pair<Curve, Curve>(const Report&)>& curveOf) {
    const auto [x, y] = curveOf(input.live().report);
    plot.series.push_back({name, theme::kReference, x, y});
    plot.key.push_back({name, theme::kReference});
    std::vector<std::pair<HrtfSpec, double>> drawn;
    for (const Shown& shown : input.designs) {
        const std::pair ears(shown.setup.ears(), shown.setup.design.distanceM);
        if (!shown.unlike.reference() || std::ranges::count(drawn, ears) > 0) continue;
        drawn.push_back(ears);
        const auto [ownX, ownY] = curveOf(shown.outcome->report);
        plot.series.push_back({name + " of " + shown.name, shown.colour, ownX, ownY, Qt::DotLine});
    }
    if (!drawn.empty()) plot.key.push_back({"that of a † pin", theme::kGuide, Qt::DotLine});
}

void addToleranceBand(PlotData::Series& series, const PlotInput& input, const Shown& shown,
                      Spread Ensemble::*band) {
    const FinishedStudyPtr study =
        band == nullptr ? nullptr : input.studies.of(Study::Tolerances, shown);
    if (!study || (study->tolerances.*band).x.size() != series.x.size()) return;
    series.low = (study->tolerances.*band).low;
    series.high = (study->tolerances.*band).high;
}

}  // namespace earmatch
