#include "ui/plots/plot_kinds.h"

#include "ui/widgets/theme.h"

namespace earmatch {

const std::vector<PlotKind>& plotKinds() {
    static const std::vector<PlotKind> all = {
        {"error", "Error by frequency", errorPlot},
        {"ild", "ILD by azimuth", ildPlot},
        {"itd", "ITD by azimuth", itdPlot},
        {"order", "Effective order", orderPlot},
        {"ild-band", "ILD error by band", ildByBandPlot},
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

std::optional<PlotInput> PlotInput::from(const Designs& all, const Studies& studies) {
    if (!all.live()) return std::nullopt;
    PlotInput input{all.all(), studies};
    std::erase_if(input.designs, [](const Shown& shown) { return !shown.outcome; });
    return input;
}

PlotData PlotInput::start(PlotData::Axis x, std::vector<PlotData::Axis> panels) const {
    PlotData plot{std::move(x), std::move(panels)};
    for (const Shown& shown : designs) plot.key.push_back({shown.name, shown.colour});
    return plot;
}

PlotData::Axis frequencyAxis(double fromHz) {
    return {"Frequency (Hz)", fromHz, 20'000, true};
}

PlotData::Axis azimuthAxis() {
    return {"Azimuth (°), left is positive", -180, 180, false, 45};
}

void addGuide(PlotData& plot, const QString& name, double value, int panel) {
    plot.series.push_back({name, theme::kGuide, {plot.x.least, plot.x.most}, {value, value}, Qt::DashLine, panel});
    plot.key.push_back({name, theme::kGuide, Qt::DashLine});
}

}  // namespace earmatch
