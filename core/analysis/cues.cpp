#include "core/analysis/cues.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <complex>
#include <span>
#include <vector>

#include "core/acoustics/field.h"
#include "core/base/aligned.h"
#include "core/base/cache.h"
#include "core/base/numbers.h"
#include "core/dsp/kernels.h"
#include "core/dsp/rows.h"
#include "core/dsp/spectrum.h"

namespace earmatch {
namespace {

/// The ear follows the fine structure up to the first, and FoV 2024 gives its figures up to the
/// second.
constexpr double kTimeCuesToHz = 1500;
constexpr double kLevelCuesToHz = 3000;
/// They span ±1.28 ms, well past any head's time difference.
constexpr int kLags = 129;
constexpr double kLagStepS = 20e-6;

double lagS(double index) {
    return (index - (kLags - 1) * 0.5) * kLagStepS;
}

/// For each bin a row of cosines and one of sines over the lags, weighted by the low-pass. With the
/// real and imaginary parts of a cross spectrum as factors, their sum is the cross-correlation.
Floats lagTable(const Frequencies& frequencies, int bins) {
    Rows table = Rows::ofReals({.size = bins, .inner = 2, .width = padded(kLags)});
    for (int k = 0; k < bins; ++k) {
        // The power response of an eighth-order Butterworth filter, since both ears pass through
        // it.
        const double weight = 1 / (1 + std::pow(frequencies.hz(k) / kTimeCuesToHz, 16));
        for (int i = 0; i < kLags; ++i) {
            const double phase = 2 * kPi * frequencies.hz(k) * lagS(i);
            table.row(k, 0)[i] = narrow(weight * std::cos(phase));
            table.row(k, 1)[i] = narrow(weight * std::sin(phase));
        }
    }
    return {table.data(), table.data() + table.floats()};
}

/// The vertex of a parabola through the highest point and its neighbours.
double peakLagS(const Floats& correlation) {
    const auto peak = std::max_element(correlation.begin() + 1, correlation.begin() + kLags - 1);
    if (*peak == 0) return 0;
    const double before = peak[-1];
    const double after = peak[1];
    const double curvature = before - 2.0 * *peak + after;
    const double offset =
        curvature < 0 ? std::clamp((before - after) / (2 * curvature), -1.0, 1.0) : 0;
    return lagS(static_cast<double>(peak - correlation.begin()) + offset);
}

}  // namespace

std::vector<Curve> ildByBand(const Field& ears, const AuditoryBands& bands) {
    assert(ears.channels() == kEars && bands.endBin() <= ears.bins());
    constexpr int kBinsAtOnce =
        8;  // they stay in the first-level cache while every band takes its share
    Rows powers = Rows::ofReals({.size = kBinsAtOnce, .inner = kEars, .width = ears.width()});
    Rows energies = Rows::ofReals({.size = bands.size(), .inner = kEars, .width = ears.width()},
                                  narrow(kTinyPower));
    for (int first = 0; first < bands.bins; first += kBinsAtOnce) {
        const int bins = std::min(kBinsAtOnce, bands.bins - first);
        for (int i = 0; i < bins; ++i) {
            for (int ear = 0; ear < kEars; ++ear)
                kernels::power(ears.row(bands.firstBin + first + i, ear), ears.width(),
                               powers.row(i, ear));
        }
        for (int band = 0; band < bands.size(); ++band)
            kernels::accumulate(bands.ofBand(band).subspan(first, bins), powers.data(),
                                powers.step(), powers.step(), energies.row(band));
    }
    std::vector<Curve> ildDb(bands.size(), Curve(ears.directions()));
    for (int band = 0; band < bands.size(); ++band) {
        const float* left = energies.row(band, 0);
        const float* right = energies.row(band, 1);
        for (int q = 0; q < ears.directions(); ++q)
            ildDb[band][q] = decibels(1.0 * left[q] / right[q]);
    }
    return ildDb;
}

Curve itdUs(const Field& ears) {
    assert(ears.channels() == kEars);
    static Cache<Frequencies, Floats> tables({.results = 4});
    const int bins =
        ears.frequencies().upTo(2 * kTimeCuesToHz);  // where the low-pass is 48 dB down
    const int width = padded(kLags);
    const auto table =
        tables.get(ears.frequencies(), [&] { return lagTable(ears.frequencies(), bins); });

    Curve lagsUs(ears.directions());
    std::vector<Complex> cross(bins);
    const std::span realAndImaginary(reinterpret_cast<const float*>(cross.data()),
                                     2 * cross.size());
    Floats correlation(width);
    for (int q = 0; q < ears.directions(); ++q) {
        for (int k = 0; k < bins; ++k) cross[k] = ears.at(k, 0, q) * std::conj(ears.at(k, 1, q));
        std::ranges::fill(correlation, 0.0F);
        kernels::accumulate(realAndImaginary, table->data(), width, width, correlation.data());
        lagsUs[q] = 1e6 * peakLagS(correlation);
    }
    return lagsUs;
}

Cues cuesOf(const Field& ears, const std::vector<Curve>& ildDb) {
    const int size = ears.directions();
    const int levelBins = ears.frequencies().upTo(kLevelCuesToHz);
    const int timeBins = ears.frequencies().upTo(kTimeCuesToHz);
    const Curve zeros(size);
    Cues cues{.ildDb = zeros,
              .itdUs = itdUs(ears),
              .gainDb = zeros,
              .lowIldDb = zeros,
              .coherence = zeros,
              .ipdDeg = zeros};
    for (const Curve& band : ildDb) {
        for (int q = 0; q < size; ++q) cues.ildDb[q] += band[q] / count(ildDb);
    }
    constexpr float kToDb = narrow(kDbPerLogPower);
    for (int k = 0; k < levelBins; ++k) {
        for (int q = 0; q < size; ++q) {
            const Complex left = ears.at(k, 0, q);
            const Complex right = ears.at(k, 1, q);
            // These three are the covariance of eq. 7, for one plane wave.
            const Complex cross = left * std::conj(right);
            const float leftPower = std::norm(left) + narrow(kTinyPower);
            const float rightPower = std::norm(right) + narrow(kTinyPower);
            cues.gainDb[q] += kToDb * std::log((leftPower + rightPower) / 2) / narrow(levelBins);
            cues.lowIldDb[q] +=
                kToDb * (std::log(leftPower) - std::log(rightPower)) / narrow(levelBins);
            // The paper prints a logarithm before the coherence. That is a slip, since it can be
            // negative.
            cues.coherence[q] += cross.real() / std::sqrt(1.0 * leftPower * rightPower) / levelBins;
            if (k < timeBins) cues.ipdDeg[q] += degrees(std::arg(cross)) / timeBins;
        }
    }
    return cues;
}

}  // namespace earmatch
