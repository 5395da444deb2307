#include "core/acoustics/measurements.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <numeric>
#include <set>
#include <span>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/dsp/fft.h"
#include "core/dsp/signal.h"

namespace earmatch {
namespace {

/// One spectrum at the bins of a real FFT. Between known frequencies, magnitude and unwrapped phase
/// are interpolated.
void fillBins(const std::vector<double>& hz, std::span<const Complex> known, double stepHz,
              std::span<Complex> bins) {
    std::vector<double> at, magnitudes, phases;
    if (hz.front() > 0) {
        at = {0};
        magnitudes = {std::abs(known.front())};
        phases = {0};
    }
    for (int i = 0; i < count(hz); ++i) {
        // The next phase is expected to go on as the last ones did, which survives steps of more
        // than half a turn.
        const int n = count(at);
        const double slope = n > 1 ? (phases[n - 1] - phases[n - 2]) / (at[n - 1] - at[n - 2]) : 0;
        const double expected = n > 0 ? phases.back() + slope * (hz[i] - at.back()) : 0;
        phases.push_back(expected + std::remainder(std::arg(known[i]) - expected, 2 * kPi));
        magnitudes.push_back(std::abs(known[i]));
        at.push_back(hz[i]);
    }
    for (int k = 0; k < count(bins); ++k) {
        bins[k] = Complex(std::polar(interpolate(at, magnitudes, k * stepHz),
                                     interpolate(at, phases, k * stepHz)));
    }
}

/// Spectra taken about the head's centre start before time 0. Turns all taps so that the loudest is
/// a quarter in.
void unwrapInTime(Measurements& measurements) {
    std::vector<double> profile(measurements.length);
    for (std::size_t i = 0; i < measurements.taps.size(); ++i)
        profile[i % profile.size()] += square(measurements.taps[i]);
    const int loudest =
        static_cast<int>(std::max_element(profile.begin(), profile.end()) - profile.begin());
    const int first =
        (loudest - measurements.length / 4 + measurements.length) % measurements.length;
    for (auto row = measurements.taps.begin(); row != measurements.taps.end();
         row += measurements.length) {
        std::rotate(row, row + first, row + measurements.length);
    }
}

/// The indices of those directions that no earlier one equals, to within a few thousandths of a
/// degree.
std::vector<int> firstOfEach(const Directions& directions) {
    std::set<std::array<int, 3>> seen;
    std::vector<int> firsts;
    for (int q = 0; q < count(directions); ++q) {
        const Vec3 v =
            directions[q] * 20'011;  // a prime, so that round coordinates lie on no border
        if (seen.insert({nearestInt(v.x), nearestInt(v.y), nearestInt(v.z)}).second)
            firsts.push_back(q);
    }
    return firsts;
}

}  // namespace

void checkMeasuredSize(std::size_t directions, std::size_t receivers, std::size_t taps) {
    if (directions == 0 || receivers == 0 || taps == 0)
        fail("It holds no responses. Export it again with its data.");
    const auto within = [](std::size_t size, std::size_t limit, const char* what) {
        if (size > limit)
            fail("It holds {} {}, and the limit is {}. Export a smaller part of it.", size, what,
                 limit);
    };
    within(directions, limits::kMeasuredDirections, "directions");
    within(receivers, limits::kMicrophones, "receivers");
    within(taps, limits::kMeasuredTaps, "samples for each response");
    within(directions * receivers * taps, limits::kMeasuredSamples, "samples");
}

void Measurements::allocate(std::size_t directionCount, std::size_t receiverCount,
                            std::size_t tapCount) {
    checkMeasuredSize(directionCount, receiverCount, tapCount);
    receivers = static_cast<int>(receiverCount);
    length = static_cast<int>(tapCount);
    taps.assign(directionCount * receiverCount * tapCount, 0.0F);
    delays.assign(directionCount * receiverCount, 0.0);
}

void checkMeasuredValues(const Measurements& measurements) {
    if (!(measurements.rateHz >= 4000 && measurements.rateHz <= 1e6)) {
        fail("Its sampling rate is {} Hz. Store a rate from 4000 to 1000000 Hz in it.",
             measurements.rateHz);
    }
    for (int q = 0; q < count(measurements.directions); ++q) {
        bool finite = std::isfinite(length(measurements.directions[q]));
        for (int r = 0; r < measurements.receivers; ++r) {
            // netCDF fills what was never written with 1e37.
            const auto taps = measurements.at(q, r);
            finite = finite &&
                     std::all_of(taps.begin(), taps.end(),
                                 [](float tap) { return std::abs(tap) < 1e30F; }) &&
                     std::abs(measurements.delays[q * measurements.receivers + r]) < 1e7;
        }
        if (!finite) {
            fail(
                "Measurement {} holds a number that is missing or not finite (NaN or infinity). "
                "Mend or remove that measurement.",
                q + 1);
        }
    }
    if (energy(measurements.taps) == 0)
        fail("Its responses are all zero. Export it again with its data.");
}

Measurements subset(const Measurements& all, const std::vector<int>& directions,
                    const std::vector<int>& receivers) {
    Measurements part{.rateHz = all.rateHz,
                      .band = all.band,
                      .warnings = all.warnings,
                      .inFile = all.directionsInFile()};
    part.allocate(directions.size(), receivers.size(), all.length);
    for (int q = 0; q < count(directions); ++q) {
        part.directions.push_back(all.directions[directions[q]]);
        part.places.push_back(all.placeOf(directions[q]));
        if (!all.distancesM.empty()) part.distancesM.push_back(all.distancesM[directions[q]]);
        for (int r = 0; r < part.receivers; ++r) {
            std::ranges::copy(all.at(directions[q], receivers[r]), part.at(q, r).begin());
            part.delays[q * part.receivers + r] =
                all.delays[directions[q] * all.receivers + receivers[r]];
        }
    }
    if (!all.receiversM.empty()) {
        for (const int receiver : receivers) part.receiversM.push_back(all.receiversM[receiver]);
    }
    return part;
}

Measurements subset(const Measurements& all, const std::vector<int>& directions) {
    std::vector<int> receivers(all.receivers);
    std::iota(receivers.begin(), receivers.end(), 0);
    return subset(all, directions, receivers);
}

std::vector<Measurements> splitByDistance(Measurements all) {
    constexpr double kNextShell = 1.04;  // a step in distance that no rig's unevenness makes
    std::vector<int> order(all.distancesM.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](int q) { return all.distancesM[q]; });
    std::vector<std::vector<int>> shells;
    for (const int q : order) {
        if (shells.empty() || all.distancesM[q] > kNextShell * all.distancesM[shells.back().back()])
            shells.emplace_back();
        shells.back().push_back(q);
    }
    // Loudspeakers at unequal distances still make one set, if no direction is measured twice over.
    const std::size_t largest =
        shells.empty() ? 0 : std::ranges::max(shells, {}, &std::vector<int>::size).size();
    const bool one = count(shells) <= 1 ||
                     (10 * firstOfEach(all.directions).size() > 9 * order.size() && largest < 200);
    std::vector<Measurements> sets;
    if (one) {
        sets.push_back(std::move(all));
        return sets;
    }
    for (std::vector<int>& shell : shells) {
        std::ranges::sort(shell);
        if (2 * shell.size() >= largest) sets.push_back(subset(all, shell));
    }
    return sets;
}

Measurements withoutRepeats(Measurements measurements) {
    const std::vector<int> kept = firstOfEach(measurements.directions);
    return kept.size() == measurements.directions.size() ? std::move(measurements)
                                                         : subset(measurements, kept);
}

Measurements fromSpectra(const std::vector<double>& hz, std::span<const Complex> spectra,
                         Directions directions, int receivers) {
    const bool rising = std::adjacent_find(hz.begin(), hz.end(),
                                           [](double a, double b) { return !(a < b); }) == hz.end();
    if (count(hz) < 4 || !rising || hz.front() < 0 || !(hz.back() >= 2000 && hz.back() <= 5e5)) {
        fail(
            "Its frequencies must be at least four, rise, and reach 2000 Hz or more. Store them in "
            "hertz.");
    }
    const double meanStepHz = (hz.back() - hz.front()) / (count(hz) - 1);
    const bool even = std::abs(hz[1] - hz[0] - meanStepHz) < 1e-3 * meanStepHz;
    constexpr int kBinsForUnevenSteps = 512;  // 21 ms of response for a set up to 24 kHz
    const int lastBin =
        even ? nearestInt(std::min(hz.back() / meanStepHz, 1e6)) : kBinsForUnevenSteps;

    Measurements out{
        .rateHz = 2 * hz.back(), .directions = std::move(directions), .band = {0, hz.back()}};
    out.allocate(out.directions.size(), receivers, 2 * lastBin);
    RealFft fft(out.length);
    for (int row = 0; row < count(out.delays); ++row) {
        fillBins(hz, spectra.subspan(row * hz.size(), hz.size()), hz.back() / lastBin,
                 fft.spectrum());
        fft.inverse();
        std::ranges::transform(fft.time(), out.at(row / receivers, row % receivers).begin(),
                               [&](float sample) { return sample / narrow(out.length); });
    }
    checkMeasuredValues(out);
    unwrapInTime(out);
    return out;
}

void reverseTime(Measurements& measurements) {
    for (auto row = measurements.taps.begin(); row != measurements.taps.end();
         row += measurements.length) {
        std::reverse(row, row + measurements.length);
    }
    for (double& delay : measurements.delays) delay = -delay;
    unwrapInTime(measurements);
}

double onsetOf(std::span<const float> taps) {
    constexpr double kShare = 0.1;
    double missing = kShare * energy(taps);
    if (!(missing > 0)) return 0;
    for (int n = 0; n < count(taps); ++n) {
        // Each tap's energy is spread over its sample, in such a way that a lone impulse has its
        // own place as its onset.
        if (square(taps[n]) >= missing) return n + missing / square(taps[n]) - kShare;
        missing -= square(taps[n]);
    }
    return 0;
}

std::vector<double> diffusePower(const Measurements& measurements, const Frequencies& frequencies) {
    SpectrumSampler sampler(measurements.length, measurements.rateHz, frequencies);
    std::vector<double> power(frequencies.size);
    const int size = count(measurements.directions);
    const int used = std::min(size, 400);
    for (int i = 0; i < used; ++i) {
        for (int r = 0; r < measurements.receivers; ++r) {
            const auto spectrum = sampler(measurements.at(i * size / used, r));
            for (int k = 0; k < frequencies.size; ++k) power[k] += std::norm(ComplexD(spectrum[k]));
        }
    }
    for (double& value : power) value /= used * measurements.receivers;
    return power;
}

}  // namespace earmatch
