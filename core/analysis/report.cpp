#include "core/analysis/report.h"

#include <fmt/format.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <iterator>
#include <string>

#include "core/acoustics/array.h"
#include "core/acoustics/source_distance.h"
#include "core/analysis/effective_order.h"
#include "core/base/aligned.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/base/text.h"
#include "core/design/methods.h"
#include "core/design/mixing.h"
#include "core/design/problem.h"
#include "core/dsp/bands.h"
#include "core/dsp/kernels.h"
#include "core/dsp/rows.h"
#include "core/sphere/grid.h"
#include "core/sphere/triangulation.h"

namespace earmatch {
namespace {

/// BSM 2020, eq. 14: the squared error and the passed noise, over the HRTF's power.
std::array<Curve, kEars> designErrorDb(const Problem& problem, const Mixing& mixing) {
    const SampledResponses& sphere = problem.sphere;
    const int width = sphere.width();
    std::array<Curve, kEars> errors{Curve(mixing.bins), Curve(mixing.bins)};
    parallelRuns(mixing.bins, 32, [&](int begin, int end) {
        Rows error = earRows(width);
        Floats power(width);
        const auto meanPower = [&](const float* row) -> double {
            kernels::power(row, width, power.data());
            return kernels::dot(power.data(), sphere.weights.data(), width) + kTinyPower;
        };
        for (int k = begin; k < end; ++k) {
            sphere.reproduce(mixing, k, error.data());
            addScaled(-1, sphere.hrtf->row(k), error.floats(), error.data());
            for (int ear = 0; ear < kEars; ++ear) {
                double noise = 0;
                for (int m = 0; m < mixing.channels; ++m)
                    noise += problem.loading * std::norm(mixing.at(k, ear)[m]);
                errors[ear][k] = decibels((meanPower(error.row(ear)) + noise) /
                                          meanPower(sphere.hrtf->row(k, ear)));
            }
        }
    });
    return errors;
}

ScoreBasis basisOf(const Design& design) {
    // As in measureErrors(), a measured array gives the directions, or else the HRTF.
    const Triangulation* ofArray = design.array.responses->triangulation();
    const Triangulation* triangulation =
        ofArray != nullptr ? ofArray : design.hrtf.responses->triangulation();
    ScoreBasis basis{
        .directions = "sphere",
        .topHz = std::min(topHz(design.array, design.hrtf, design.options.rateHz), kHighBandToHz),
        .distanceM = design.options.distanceM};
    if (triangulation == nullptr || describeGaps(*triangulation).empty()) return basis;
    const std::string span = fmt::format("{:.0f}° to {:.0f}°", triangulation->lowestElevationDeg(),
                                         triangulation->highestElevationDeg());
    basis.directions = triangulation->isRing() ? "ring" : replaced(span, "-", "−");
    return basis;
}

}  // namespace

Report analyse(const Design& design) {
    Report report = measureErrors(design);
    report.basis = basisOf(design);
    ByFrequency& curves = report.byFrequency;
    const Problem problem(design.array, design.hrtf, design.options);
    const Curve binsHz = problem.bins.list();
    const auto atTestFrequencies = [&](const Curve& byBin) {
        Curve values(curves.hz.size());
        std::ranges::transform(curves.hz, values.begin(),
                               [&](double hz) { return interpolate(binsHz, byBin, hz); });
        return values;
    };
    const auto errors = designErrorDb(problem, design.mixing);
    curves.designErrorLeftDb = atTestFrequencies(errors[0]);
    curves.designErrorRightDb = atTestFrequencies(errors[1]);
    curves.directivityFactor = atTestFrequencies(meanDirectivityFactor(problem));
    const bool onRing =
        isRing(problem.sphere.sources.grid.directions) || isRing(problem.sphere.sources.fromHead);
    for (const double factor : curves.directivityFactor)
        curves.orderResolved.push_back(orderFromDirectivity(factor, onRing));
    curves.orderHrtf = effectiveOrder(*design.hrtf.planeWaves, 1, curves.hz);
    curves.orderArray = effectiveOrder(*atDistance(design.array, INFINITY).responses,
                                       design.array.microphones(), curves.hz);

    if ((findMethod(design.options.method).reads & Method::kSource) != 0)
        report.wrongDirection = costOfWrongDirection(design);

    for (const std::string& text : design.array.warnings)
        report.warnings.push_back({Topic::Array, text});
    for (const std::string& text : design.hrtf.warnings)
        report.warnings.push_back({Topic::Hrtf, text});
    std::ranges::copy(distanceWarnings(design.array, design.hrtf),
                      std::back_inserter(report.warnings));
    if (design.options.adaptive) {
        report.warnings.push_back({Topic::General,
                                   "These figures, and exported filters, are without ⟦adaptive⟧. "
                                   "Only the errors in a scene show it."});
    }
    // The taper then takes so much off the filters that their response is no longer the design's.
    constexpr double kMostRimDb = -25;
    if (report.summary.rimEnergyDb > kMostRimDb) {
        report.warnings.push_back(
            {Topic::General, fmt::format("The filters have not died away by their ends (rim energy "
                                         "{:.0f} dB). Use more taps or a lower SNR.",
                                         report.summary.rimEnergyDb)});
    }
    return report;
}

}  // namespace earmatch
