#include <QString>
#include <algorithm>
#include <cmath>
#include <complex>
#include <type_traits>
#include <utility>

#include "core/analysis/effective_order.h"
#include "core/analysis/report.h"
#include "core/analysis/studies.h"
#include "core/base/numbers.h"
#include "core/design/design.h"
#include "core/design/methods.h"
#include "core/design/mixing.h"
#include "core/dsp/signal.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/triangulation.h"
#include "ui/model/designs.h"
#include "ui/plots/plot_kinds.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

/// One curve for each design, with its tolerance band if that has been found.
template <class Part>
void addCurves(PlotData& plot, const PlotInput& input, Part Report::*part, Curve Part::*curve,
               const QString& what = {}, Qt::PenStyle line = Qt::SolidLine,
               Spread Ensemble::*band = nullptr) {
    for (const Shown& shown : input.designs) {
        const Part& curves = shown.outcome->report.*part;
        PlotData::Series series{
            (shown.name + " " + what).trimmed(), shown.colour, curves.hz, curves.*curve, line, 0,
            std::is_same_v<Part, ByBand>};
        addToleranceBand(series, input, shown, band);
        plot.series.push_back(std::move(series));
    }
    if (!what.isEmpty()) plot.key.push_back({what, theme::kGuide, line});
}

void addReference(PlotData& plot, const PlotInput& input, Curve ByFrequency::*curve) {
    addReferences(plot, input, "HRTF", [curve](const Report& report) {
        return std::pair(report.byFrequency.hz, report.byFrequency.*curve);
    });
}

PlotData::Axis errorAxis(const QString& label) {
    return {.label = label, .least = -45, .most = 10, .floor = -90};
}

QString filterName(const PlotInput& input, int ear, int microphone) {
    return input.nameForLive(QString("%1 %2").arg(ear == 0 ? "Left" : "Right").arg(microphone + 1));
}

void addMicrophoneKey(PlotData& plot, int microphones) {
    constexpr int kMostInKey = 12;
    if (microphones > kMostInKey) return;
    for (int m = 0; m < microphones; ++m) plot.key.push_back({QString::number(m + 1), m});
}

}  // namespace

PlotData errorPlot(const PlotInput& input) {
    PlotData plot = input.start(frequencyAxis(), {errorAxis("Error (dB)")});
    addCurves(plot, input, &Report::byFrequency, &ByFrequency::magnitudeErrorDb, "magnitude",
              Qt::SolidLine, &Ensemble::magnitudeErrorDb);
    addCurves(plot, input, &Report::byFrequency, &ByFrequency::complexErrorDb, "complex",
              Qt::DashLine, &Ensemble::complexErrorDb);
    return plot;
}

PlotData designErrorPlot(const PlotInput& input) {
    PlotData plot = input.start(frequencyAxis(), {errorAxis("On the design's own grid (dB)")});
    addCurves(plot, input, &Report::byFrequency, &ByFrequency::designErrorLeftDb, "left ear");
    addCurves(plot, input, &Report::byFrequency, &ByFrequency::designErrorRightDb, "right ear",
              Qt::DashLine);
    return plot;
}

PlotData nmsePlot(const PlotInput& input) {
    PlotData plot = input.start(frequencyAxis(), {errorAxis("NMSE (dB)")});
    addCurves(plot, input, &Report::byFrequency, &ByFrequency::nmseDb, {}, Qt::SolidLine,
              &Ensemble::nmseDb);
    return plot;
}

PlotData orderPlot(const PlotInput& input) {
    // What a few microphones resolve is near 1, and what the ears need goes past 30.
    constexpr double kLowestOrder = 0.5;
    const PlotData::Axis orders{
        .label = "Order", .least = 0.5, .most = 50, .logarithmic = true, .floor = kLowestOrder};
    PlotData plot = input.start(frequencyAxis(), {orders});
    addCurves(plot, input, &Report::byFrequency, &ByFrequency::orderResolved,
              "resolved by the microphones");
    addCurves(plot, input, &Report::byFrequency, &ByFrequency::orderArray,
              "sound field at the array", Qt::DashLine);
    addReference(plot, input, &ByFrequency::orderHrtf);
    if (const Triangulation* triangulation = input.live().design->hrtf.responses->triangulation()) {
        const int highest = highestOrderOfGrid(*triangulation);
        if (std::ranges::max(input.live().report.byFrequency.orderHrtf) >= highest)
            addGuide(plot, "its grid's limit", highest, 0, Qt::DashDotLine);
    }
    return plot;
}

PlotData ildByBandPlot(const PlotInput& input) {
    PlotData plot = input.start(frequencyAxis(1400), {{"ILD error (dB)", 0, 12}});
    addCurves(plot, input, &Report::byBand, &ByBand::ildErrorDb, {}, Qt::SolidLine,
              &Ensemble::ildErrorByBandDb);
    addGuide(plot, "JND", 1, 0);
    return plot;
}

PlotData bandLevelPlot(const PlotInput& input) {
    PlotData plot = input.start(frequencyAxis(1400), {{"Level against the HRTF (dB)", -20, 6}});
    addCurves(plot, input, &Report::byBand, &ByBand::levelDb, {}, Qt::SolidLine,
              &Ensemble::bandLevelDb);
    addGuide(plot, "HRTF", 0, 0);
    return plot;
}

PlotData noiseGainPlot(const PlotInput& input) {
    PlotData plot = input.start(
        frequencyAxis(), {{.label = "Noise gain (dB)", .least = -25, .most = 35, .floor = -50}});
    addCurves(plot, input, &Report::byFrequency, &ByFrequency::noiseGainDb);
    return plot;
}

PlotData coherencePlot(const PlotInput& input) {
    PlotData plot = input.start(frequencyAxis(), {{"Diffuse-field coherence", -1, 1}});
    addCurves(plot, input, &Report::byFrequency, &ByFrequency::coherence);
    addReference(plot, input, &ByFrequency::coherenceReference);
    return plot;
}

PlotData directivityFactorPlot(const PlotInput& input) {
    int most = 0;
    for (const Shown& shown : input.designs)
        most = std::max(most, shown.outcome->design->array.microphones());
    PlotData plot = input.start(frequencyAxis(), {{"Mean directivity factor", 0, 1.1 * most}});
    addCurves(plot, input, &Report::byFrequency, &ByFrequency::directivityFactor);
    return plot;
}

PlotData filtersPlot(const PlotInput& input) {
    const Design& live = *input.live().design;
    const EarFilters& filters = live.filters;
    const double peak =
        std::abs(std::ranges::max(filters.taps, {}, [](float tap) { return std::abs(tap); }));
    const double most = std::max(peak, 1e-30);
    const double msPerTap = 1000.0 / filters.rateHz;
    PlotData plot = input.startForLive({"Time (ms)", 0, filters.length * msPerTap},
                                       {{"Left ear", -most, most}, {"Right ear", -most, most}});
    plot.sharedScale = true;
    const Curve times = Frequencies{0, msPerTap, filters.length}.list();
    for (int i = 0; i < kEars * filters.inputs; ++i) {
        const auto taps = filters.at(i % kEars, i / kEars);
        plot.series.push_back({filterName(input, i % kEars, i / kEars),
                               i / kEars,
                               times,
                               {taps.begin(), taps.end()},
                               Qt::SolidLine,
                               i % kEars});
    }
    addMicrophoneKey(plot, filters.inputs);
    return plot;
}

PlotData filterResponsesPlot(const PlotInput& input) {
    const Design& live = *input.live().design;
    const Frequencies frequencies{
        50, 20, static_cast<int>(std::min(live.options.rateHz / 2, 20'000) / 20) - 2};
    const Mixing response = responseOf(live.filters, frequencies, live.array.gain);
    const auto ofEar = [](const char* label) {
        return PlotData::Axis{.label = label, .least = -50, .most = 20, .floor = -50};
    };
    PlotData plot = input.startForLive(frequencyAxis(), {ofEar("Left (dB)"), ofEar("Right (dB)")});
    plot.sharedScale = true;
    for (int i = 0; i < response.perBin(); ++i) {
        const int ear = i / response.channels;
        const int microphone = i % response.channels;
        plot.series.push_back({filterName(input, ear, microphone),
                               microphone,
                               frequencies.list(),
                               {},
                               Qt::SolidLine,
                               ear});
        for (int k = 0; k < response.bins; ++k)
            plot.series.back().y.push_back(decibels(std::norm(response.at(k)[i])));
    }
    addMicrophoneKey(plot, response.channels);
    return plot;
}

PlotData learningPlot(const PlotInput& input) {
    const Design& live = *input.live().design;
    const PlotData::Axis loss{
        .label = "Weighted loss", .least = 0.01, .most = 50, .logarithmic = true, .floor = 1e-3};
    PlotData plot = input.startForLive({"Step", 0, 1.0 * solverSteps(live.options)}, {loss});
    if (live.learning.empty() && live.settled)
        plot.note = "Only iMagLS learns.\nChoose it as the method.";
    for (const auto& [name, term] : {std::pair("Magnitude", &LossTerms::magnitude),
                                     {"Slope", &LossTerms::slope},
                                     {"ILD", &LossTerms::ild},
                                     {"Guards", &LossTerms::guards}}) {
        PlotData::Series series{input.nameForLive(name), count(plot.series) + 2};
        for (int step = 0; step < count(live.learning); ++step) {
            if (live.learning[step].*term <= 0) continue;
            series.x.push_back(step);
            series.y.push_back(live.learning[step].*term);
        }
        plot.key.push_back({name, series.colour});
        plot.series.push_back(std::move(series));
    }
    return plot;
}

}  // namespace earmatch
