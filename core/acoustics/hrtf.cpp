#include "core/acoustics/hrtf.h"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <memory>
#include <numeric>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "core/acoustics/altered_responses.h"
#include "core/acoustics/array.h"
#include "core/acoustics/field.h"
#include "core/acoustics/measured_set.h"
#include "core/acoustics/retiming.h"
#include "core/acoustics/source_distance.h"
#include "core/acoustics/sphere_model.h"
#include "core/base/aligned.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/dsp/kernels.h"
#include "core/dsp/signal.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "core/sphere/harmonics.h"
#include "core/sphere/triangulation.h"

namespace earmatch {
namespace {

/// How much earlier and louder receiver 0 is than receiver 1 for sound from the left, by a
/// least-squares fit.
struct Sidedness {
    double earlierS = 0, louderDb = 0;
};

Sidedness sidednessOf(const Measurements& set) {
    Sidedness fit;
    double scale = 1e-9;
    for (int q = 0; q < count(set.directions); q += 1 + count(set.directions) / 200) {
        const double left = set.directions[q].y;
        const double lag =
            onsetOf(set.at(q, 1)) + set.delayAt(q, 1) - onsetOf(set.at(q, 0)) - set.delayAt(q, 0);
        fit.earlierS += left * lag / set.rateHz;
        fit.louderDb += left * (decibels(energy(set.at(q, 0))) - decibels(energy(set.at(q, 1))));
        scale += left * left;
    }
    // A set in the median plane has no sides to judge, and passes.
    if (scale < 0.1) return {.earlierS = 1, .louderDb = 1};
    return {.earlierS = fit.earlierS / scale, .louderDb = fit.louderDb / scale};
}

void mendTiming(Measurements& ears, const HrtfOptions& options, Hrtf& hrtf) {
    // Such an error alone leaves -17 dB at 750 Hz, which is about the best that six microphones
    // reach there.
    constexpr double kHarmfulS = 30e-6;
    if (options.retime) {
        hrtf.description += fmt::format(", re-timed by {:.0f} µs RMS", 1e6 * retimeEars(ears));
    } else if (const double errorS = earTimingErrorS(ears); errorS > kHarmfulS) {
        hrtf.warnings.push_back(fmt::format(
            "The HRTF's directions differ in timing by {:.0f} µs RMS, which raises the low-band "
            "error and the effective order. Turn on ⟦hrtf-retime⟧ to even that out.",
            1e6 * errorS));
    }
}

void checkSides(Measurements& ears, Hrtf& hrtf) {
    constexpr double kNoticeableS = 1e-4;
    constexpr double kNoticeableDb = 1;
    const Sidedness sidedness = sidednessOf(ears);
    const bool fromSpectra = std::isfinite(ears.band.highHz);
    if (sidedness.earlierS < -kNoticeableS && sidedness.louderDb > 0 && fromSpectra) {
        reverseTime(ears);
        hrtf.warnings.emplace_back(
            "The HRTF's louder ear is its later one, so its spectra were read with the opposite "
            "sign of phase.");
    } else if (sidedness.earlierS < -kNoticeableS) {
        hrtf.warnings.emplace_back(
            "The HRTF's left ear hears sound from the left later. If the ears are swapped, turn on "
            "⟦hrtf-swap-ears⟧; if the azimuths run clockwise, ⟦hrtf-mirror⟧.");
    } else if (sidedness.earlierS < kNoticeableS && std::abs(sidedness.louderDb) < kNoticeableDb) {
        hrtf.warnings.emplace_back(
            "The HRTF has almost no time difference between the ears, and no level difference "
            "either. These may be headphone responses.");
    } else if (sidedness.earlierS < kNoticeableS) {
        hrtf.warnings.emplace_back(
            "The HRTF has almost no time difference between the ears; it may be a minimum-phase "
            "set saved without its delays.");
    }
}

/// At low frequencies a sphere's time difference grows in step with its radius (Kuhn 1977), so a
/// set's own gives the size of its head. One that no head could have, as in a minimum-phase set,
/// gives the usual size.
double headRadiusOf(const TransferFunctions& ears, double distanceM) {
    constexpr double kSmallestM = 0.06;
    constexpr double kLargestM = 0.11;
    const auto phaseDifference = [](const TransferFunctions& head) {
        // Up to 450 Hz the phase between the ears stays under half a turn.
        const Field sides = head.sample({direction(90), direction(-90)},
                                        {.firstHz = 250, .stepHz = 100, .size = 3});
        double sum = 0;
        for (int k = 0; k < sides.bins(); ++k) {
            for (int nearEar = 0; nearEar < kEars; ++nearEar)
                sum += std::arg(sides.at(k, nearEar, nearEar) *
                                std::conj(sides.at(k, 1 - nearEar, nearEar)));
        }
        return sum;
    };
    const double usualM = centredEars().radiusM;
    const double radiusM =
        usualM * phaseDifference(ears) / phaseDifference(SphereModel(centredEars(), distanceM));
    return radiusM >= kSmallestM && radiusM <= kLargestM ? radiusM : usualM;
}

/// Checks and mends one distance's responses, and says in `hrtf` what they are.
HrtfShell shellOf(Measurements ears, const HrtfOptions& options, Hrtf& hrtf) {
    ears = withoutRepeats(std::move(ears));
    const double level = energy(ears.taps) / count(ears.delays);
    if (level < 1e-14 || level > 1e14)
        fail("Its level is {:.0f} dB. Scale it to within 140 dB of unity.", decibels(level));
    checkSides(ears, hrtf);
    hrtf.description = fmt::format("{} directions, {} taps at {:.4g} kHz", ears.directions.size(),
                                   ears.length, ears.rateHz / 1000);
    mendTiming(ears, options, hrtf);
    if (std::string sparse = sparseGridWarning(ears.directions, SetUse::Hrtf); !sparse.empty())
        hrtf.warnings.push_back(std::move(sparse));
    // A source in the head is a placeholder, not a distance.
    constexpr double kNearestM = 0.1;
    const double distanceM =
        options.firstEdition || ears.distanceM() < kNearestM ? INFINITY : ears.distanceM();
    const auto responses =
        std::make_shared<MeasuredSet>(std::move(ears), MeasuredSet::OffRing::SameLateralAngle);
    return {.responses = responses,
            .distanceM = distanceM,
            .headRadiusM = headRadiusOf(*responses, distanceM)};
}

double lowBandPower(const TransferFunctions& ears) {
    const Field field = ears.sample(horizonGrid(24).directions, {200, 200, 5});
    return kernels::dot(field.row(0), field.row(0), 2 * kEars * field.width() * field.bins());
}

/// Some files keep the 1/r of their nearer distances, and some do not. So each gets the level of
/// the farthest.
void addNearerShell(Measurements ears, const HrtfOptions& options, Hrtf& hrtf) {
    Hrtf unheeded;  // its faults are those of the farthest again
    HrtfShell shell = shellOf(std::move(ears), options, unheeded);
    if (std::isinf(shell.distanceM)) return;
    const TransferFunctionsPtr expected =
        earsAtDistance({.shells = {hrtf.shells.back()}}, shell.distanceM);
    const float gain =
        narrow(std::sqrt(lowBandPower(*expected) / (lowBandPower(*shell.responses) + 1e-30)));
    shell.responses = std::make_shared<AlteredResponses>(shell.responses, std::vector(kEars, gain));
    hrtf.shells.insert(hrtf.shells.end() - 1, shell);
}

Layout earsOnSphere(double azimuthDeg) {
    constexpr double kRadiusM = 0.0875;
    return {
        {{"left", direction(azimuthDeg) * kRadiusM}, {"right", direction(-azimuthDeg) * kRadiusM}},
        true,
        kRadiusM};
}

}  // namespace

std::size_t Hrtf::bytes() const {
    std::size_t sum = 0;
    for (const HrtfShell& shell : shells) sum += shell.responses->bytes();
    return sum;
}

Hrtf measuredHrtf(std::string name, Measurements measurements, const HrtfOptions& options) {
    if (measurements.receivers != kEars) {
        fail(
            "It has {} receiver{}, and an HRTF set has two ears. If it holds an array, load it as "
            "the array.",
            measurements.receivers, measurements.receivers == 1 ? "" : "s");
    }
    if (options.swapEars) {
        std::vector<int> all(measurements.directions.size());
        std::iota(all.begin(), all.end(), 0);
        measurements = subset(measurements, all, {1, 0});
    }
    for (Vec3& v : measurements.directions) v.y = options.mirror ? -v.y : v.y;
    Hrtf hrtf{.name = std::move(name),
              .topHz = std::min(measurements.band.highHz, measurements.rateHz / 2)};
    if (!options.firstEdition)
        hrtf.survey =
            std::make_shared<DirectionSurvey>(screen(measurements, SetUse::Hrtf, options.leaveOut));
    hrtf.warnings = measurements.warnings;

    std::vector<Measurements> sets = splitByDistance(std::move(measurements));
    hrtf.shells = {shellOf(std::move(sets.back()), options, hrtf)};
    sets.pop_back();
    for (Measurements& nearer : sets) addNearerShell(std::move(nearer), options, hrtf);
    if (count(hrtf.shells) > 1) {
        hrtf.description +=
            fmt::format(", at {} distances from {:.3g} to {:.3g} m", hrtf.shells.size(),
                        hrtf.shells.front().distanceM, hrtf.shells.back().distanceM);
    }
    hrtf.responses = hrtf.planeWaves = earsAtDistance(hrtf, INFINITY);

    const Triangulation& triangulation = *hrtf.responses->triangulation();
    if (const std::string gaps = describeGaps(triangulation); !gaps.empty()) {
        hrtf.warnings.push_back(fmt::format("The HRTF was measured {}; {}.", gaps,
                                            triangulation.isRing()
                                                ? "the design covers only the horizon"
                                                : "the rest is interpolated"));
    }
    if (hrtf.topHz < 20'000) {
        hrtf.warnings.push_back(fmt::format(
            "The HRTF ends at {:.0f} Hz, and so do the filters and figures.", hrtf.topHz));
    }
    return hrtf;
}

const Layout& sphericalHeadEars() {
    static const Layout ears = earsOnSphere(100);
    return ears;
}

const Layout& centredEars() {
    static const Layout ears = earsOnSphere(90);
    return ears;
}

Hrtf sphericalHead() {
    const auto model = std::make_shared<SphereModel>(sphericalHeadEars());
    return {.name = "Spherical head",
            .description = "A rigid sphere of radius 8.75 cm, with ears at ±100°",
            .responses = model,
            .planeWaves = model,
            .ears = sphericalHeadEars()};
}

Hrtf limitedToOrder(const Hrtf& hrtf, int order, int rateHz) {
    // The first grid is exact up to order 47, and the second dense enough to interpolate any order
    // that is offered.
    const Grid from = gaussGrid(48, 96);
    const Grid to = sphereGrid(3000);
    const ImpulseResponses full = impulseResponses(*hrtf.planeWaves, from.directions, rateHz);
    const int harmonics = harmonicCount(order);
    const int width = kEars * full.length;

    // This is BSM 2020, eq. 6.
    // Truncation acts on each tap alike, so it is done in time: to harmonics, then back to
    // directions.
    std::vector<float> analysis(static_cast<std::size_t>(harmonics) * from.size());
    parallelFor(from.size(), [&](int q) {
        const std::vector<double> values = realHarmonics(order, from.directions[q]);
        for (int i = 0; i < harmonics; ++i)
            analysis[i * from.size() + q] = narrow(values[i] * from.weights[q]);
    });
    Floats coefficients(static_cast<std::size_t>(harmonics) * width);
    parallelRuns(harmonics, 32, [&](int begin, int end) {
        for (int q = 0; q < from.size(); q += 32) {
            for (int i = begin; i < end; ++i) {
                kernels::accumulate({&analysis[i * from.size() + q], 32}, full.at(q, 0).data(),
                                    width, width, &coefficients[i * width]);
            }
        }
    });
    Measurements limited{.rateHz = 1.0 * rateHz, .directions = to.directions};
    limited.allocate(to.directions.size(), kEars, full.length);
    parallelFor(to.size(), [&](int q) {
        const std::vector<double> values = realHarmonics(order, to.directions[q]);
        const std::vector<float> factors(values.begin(), values.end());
        for (int i = 0; i < harmonics; i += 32) {
            kernels::accumulate(std::span(factors).subspan(i, std::min(32, harmonics - i)),
                                &coefficients[i * width], width, width, limited.at(q, 0).data());
        }
    });
    Hrtf result = hrtf;
    result.distanceM = INFINITY;
    result.responses = result.planeWaves = std::make_shared<MeasuredSet>(
        std::move(limited), MeasuredSet::OffRing::SameLateralAngle, full.lead);
    return result;
}

}  // namespace earmatch
