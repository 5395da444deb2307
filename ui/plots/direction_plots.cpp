#include "ui/plots/plot_kinds.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

/// One cue for each design, and the live design's reference.
PlotData cuePlot(const PlotInput& input, std::vector<PlotData::Axis> panels, Curve Cues::*cue,
                 Spread Ensemble::*band = nullptr) {
    PlotData plot = input.start(azimuthAxis(), std::move(panels));
    for (const Shown& shown : input.designs) {
        const ByAzimuth& curves = shown.outcome->report.byAzimuth;
        PlotData::Series& series =
            plot.series.emplace_back(PlotData::Series{shown.name, shown.colour, curves.degrees, curves.heard.*cue});
        if (const auto& faulty = input.studies.of(shown.outcome).tolerances; faulty && band != nullptr) {
            series.low = ((*faulty).*band).low;
            series.high = ((*faulty).*band).high;
        }
    }
    const ByAzimuth& live = input.live().report.byAzimuth;
    plot.series.push_back({"Reference", theme::kReference, live.degrees, live.reference.*cue});
    plot.key.push_back({"Reference", theme::kReference});
    return plot;
}

}  // namespace

PlotData ildPlot(const PlotInput& input) {
    PlotData plot = cuePlot(input, {{"ILD (dB)", -30, 30, false, 20}, {"Error (dB)", 0, 12, false, 5}}, &Cues::ildDb,
                            &Ensemble::ildDb);
    for (const Shown& shown : input.designs) {
        const ByAzimuth& curves = shown.outcome->report.byAzimuth;
        plot.series.push_back(
            {shown.name + " error", shown.colour, curves.degrees, curves.ildErrorDb, Qt::SolidLine, 1});
        if (const auto& faulty = input.studies.of(shown.outcome).tolerances) {
            plot.series.back().low = faulty->ildErrorByAzimuthDb.low;
            plot.series.back().high = faulty->ildErrorByAzimuthDb.high;
        }
    }
    addGuide(plot, "JND", 1, 1);
    return plot;
}

PlotData itdPlot(const PlotInput& input) {
    PlotData plot = cuePlot(input, {{"ITD (µs)", -950, 950, false, 500}, {"Error (µs)", 0, 260, false, 100}},
                            &Cues::itdUs, &Ensemble::itdUs);
    for (const Shown& shown : input.designs) {
        const ByAzimuth& curves = shown.outcome->report.byAzimuth;
        Curve errors(curves.degrees.size());
        std::ranges::transform(curves.heard.itdUs, curves.reference.itdUs, errors.begin(),
                               [](double a, double b) { return std::abs(a - b); });
        plot.series.push_back({shown.name + " error", shown.colour, curves.degrees, errors, Qt::SolidLine, 1});
    }
    // People notice about 20 µs in front, and about 100 µs at the sides.
    PlotData::Series noticeable{"JND", theme::kGuide, input.live().report.byAzimuth.degrees, {}, Qt::DashLine, 1};
    for (const double azimuth : noticeable.x) noticeable.y.push_back(20 + 80 * std::abs(std::sin(radians(azimuth))));
    plot.series.push_back(std::move(noticeable));
    plot.key.push_back({"JND", theme::kGuide, Qt::DashLine});
    return plot;
}

PlotData errorMapPlot(const PlotInput& input) {
    const Report& report = input.live().report;
    PlotData plot{azimuthAxis(), {{"Frequency (kHz)", 0, 20}}};
    plot.map = {{"Magnitude error (dB)", -30, 10},
                report.byAzimuth.degrees,
                report.byFrequency.hz,
                report.byAzimuth.magnitudeErrorDb};
    for (double& frequency : plot.map->y) frequency /= 1000;
    return plot;
}

PlotData polarGainPlot(const PlotInput& input) {
    PlotData plot = cuePlot(input, {{"Gain up to 3 kHz (dB)", -20, 10, false, 10}}, &Cues::gainDb);
    plot.polar = true;
    plot.series.back().y = input.live().report.byAzimuth.targetGainDb;
    plot.series.back().name = plot.key.back().name = "Target: +6 dB in the cone";
    // Levels are shown against the HRTF's mean, since sets are stored at any gain.
    for (int i = 0; i < count(plot.series); ++i) {
        const double meanDb =
            mean(input.designs[i < count(input.designs) ? i : 0].outcome->report.byAzimuth.reference.gainDb);
        for (double& gainDb : plot.series[i].y) gainDb -= meanDb;
    }
    return plot;
}

PlotData lowIldPlot(const PlotInput& input) {
    return cuePlot(input, {{"ILD up to 3 kHz (dB)", -15, 15}}, &Cues::lowIldDb);
}

PlotData icPlot(const PlotInput& input) {
    return cuePlot(input, {{"IC up to 3 kHz", -1, 1.05}}, &Cues::coherence);
}

PlotData ipdPlot(const PlotInput& input) {
    return cuePlot(input, {{"IPD up to 1.5 kHz (°)", -135, 135, false, 45}}, &Cues::ipdDeg);
}

PlotData microphonePlot(const PlotInput& input) {
    const Array& array = input.live().design->array;
    const int microphone = std::clamp(input.studies.selectedMicrophone(), 0, array.microphones() - 1);
    const std::vector<double> hz = {500, 2000, 8000};
    PlotData plot{azimuthAxis(), {{"Level (dB)", -20, 10, false, 10}}};
    plot.polar = true;
    plot.key.push_back({QString("Microphone %1:").arg(microphone + 1), theme::kGuide, Qt::NoPen});
    for (const Curve& levels : directivityDb(array, microphone, hz)) {
        const int i = count(plot.series);
        plot.series.push_back({QString("%1 Hz").arg(hz[i]), i + 2, Frequencies{0, 2, count(levels)}.list(), levels});
        for (double& azimuth : plot.series.back().x) azimuth = wrapDegrees(azimuth);
        plot.key.push_back({plot.series.back().name, i + 2});
    }
    return plot;
}

}  // namespace earmatch
