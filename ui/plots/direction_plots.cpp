#include <QString>
#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/acoustics/array.h"
#include "core/analysis/report.h"
#include "core/analysis/studies.h"
#include "core/base/numbers.h"
#include "core/dsp/spectrum.h"
#include "ui/model/designs.h"
#include "ui/plots/plot_data.h"
#include "ui/plots/plot_kinds.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

/// One cue for each design, and for their references.
PlotData cuePlot(const PlotInput& input, std::vector<PlotData::Axis> panels, Curve Cues::*cue,
                 Spread Ensemble::*band = nullptr) {
    PlotData plot = input.start(azimuthAxis(), std::move(panels));
    for (const Shown& shown : input.designs) {
        const ByAzimuth& curves = shown.outcome->report.byAzimuth;
        plot.series.push_back({shown.name, shown.colour, curves.degrees, curves.heard.*cue});
        addToleranceBand(plot.series.back(), input, shown, band);
    }
    addReferences(plot, input, "Reference", [cue](const Report& report) {
        return std::pair(report.byAzimuth.degrees, report.byAzimuth.reference.*cue);
    });
    return plot;
}

/// The cue above its error.
std::vector<PlotData::Axis> withError(PlotData::Axis cue, PlotData::Axis error) {
    cue.height = 1.4;
    return {std::move(cue), std::move(error)};
}

/// Levels are shown against the HRTF's mean, since sets are stored at any gain.
Curve againstMeanOfHrtf(Curve levelsDb, const ByAzimuth& curves) {
    const double meanDb = mean(curves.reference.gainDb);
    for (double& levelDb : levelsDb) levelDb -= meanDb;
    return levelsDb;
}

PlotData::Axis polarLevels(const QString& label) {
    return {.label = label, .least = -20, .most = 10, .tickStep = 10, .floor = -30};
}

}  // namespace

PlotData ildPlot(const PlotInput& input) {
    PlotData plot = cuePlot(input, withError({"ILD (dB)", -30, 30}, {"Error (dB)", 0, 12}),
                            &Cues::ildDb, &Ensemble::ildDb);
    for (const Shown& shown : input.designs) {
        const ByAzimuth& curves = shown.outcome->report.byAzimuth;
        plot.series.push_back({shown.name + " error", shown.colour, curves.degrees,
                               curves.ildErrorDb, Qt::SolidLine, 1});
        addToleranceBand(plot.series.back(), input, shown, &Ensemble::ildErrorByAzimuthDb);
    }
    addGuide(plot, "JND", 1, 1);
    return plot;
}

PlotData itdPlot(const PlotInput& input) {
    PlotData plot = cuePlot(input, withError({"ITD (µs)", -950, 950}, {"Error (µs)", 0, 260}),
                            &Cues::itdUs, &Ensemble::itdUs);
    for (const Shown& shown : input.designs) {
        const ByAzimuth& curves = shown.outcome->report.byAzimuth;
        Curve errors(curves.degrees.size());
        std::ranges::transform(curves.heard.itdUs, curves.reference.itdUs, errors.begin(),
                               [](double a, double b) { return std::abs(a - b); });
        plot.series.push_back(
            {shown.name + " error", shown.colour, curves.degrees, errors, Qt::SolidLine, 1});
    }
    // People notice about 20 µs in front, and about 100 µs at the sides.
    PlotData::Series noticeable{"JND", theme::kGuide, input.live().report.byAzimuth.degrees,
                                {},    Qt::DashLine,  1};
    for (const double azimuth : noticeable.x)
        noticeable.y.push_back(20 + 80 * std::abs(std::sin(radians(azimuth))));
    plot.series.push_back(std::move(noticeable));
    plot.key.push_back({"JND", theme::kGuide, Qt::DashLine});
    return plot;
}

PlotData errorMapPlot(const PlotInput& input) {
    const Report& report = input.live().report;
    PlotData plot =
        input.startForLive(azimuthAxis(), {{"Frequency (kHz)", 0, report.basis.topHz / 1000}});
    plot.map = {{"Magnitude error (dB)", -30, 10},
                report.byAzimuth.degrees,
                report.byFrequency.hz,
                report.byAzimuth.magnitudeErrorDb};
    for (double& frequency : plot.map->y) frequency /= 1000;
    return plot;
}

PlotData polarGainPlot(const PlotInput& input) {
    PlotData plot = input.start(azimuthAxis(), {polarLevels("Gain up to 3 kHz (dB)")});
    plot.polar = true;
    for (const Shown& shown : input.designs) {
        const ByAzimuth& curves = shown.outcome->report.byAzimuth;
        plot.series.push_back({shown.name, shown.colour, curves.degrees,
                               againstMeanOfHrtf(curves.heard.gainDb, curves)});
    }
    addReferences(plot, input, "Target: +6 dB in the cone", [](const Report& report) {
        return std::pair(report.byAzimuth.degrees,
                         againstMeanOfHrtf(report.byAzimuth.targetGainDb, report.byAzimuth));
    });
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
    const int microphone =
        std::clamp(input.studies.selectedMicrophone(), 0, array.microphones() - 1);
    const std::vector<double> hz = {500, 2000, 8000};
    PlotData plot = input.startForLive(azimuthAxis(), {polarLevels("Level (dB)")});
    plot.polar = true;
    plot.key.push_back({QString("Microphone %1:").arg(microphone + 1), theme::kGuide, Qt::NoPen});
    for (const Curve& levels : directivityDb(array, microphone, hz)) {
        const int i = count(plot.series);
        const QString name = QString("%1 Hz").arg(hz[i]);
        plot.series.push_back(
            {input.nameForLive(name), i + 2, Frequencies{0, 2, count(levels)}.list(), levels});
        for (double& azimuth : plot.series.back().x) azimuth = wrapDegrees(azimuth);
        plot.key.push_back({name, i + 2});
    }
    return plot;
}

}  // namespace earmatch
