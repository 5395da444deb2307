#include "core/analysis/cues.h"

#include "core/base/memo.h"
#include "core/dsp/kernels.h"

namespace earmatch {
namespace {

constexpr double kTimeCuesToHz = 1500, kLevelCuesToHz = 3000;
constexpr int kLags = 129;
constexpr double kLagStepS = 20e-6;

/// For each bin a row of cosines and one of sines over the lags, weighted by the low-pass.
Floats lagTable(const Frequencies& frequencies, int bins) {
    const int width = padded(kLags);
    Floats table(std::size_t{2} * bins * width);
    for (int k = 0; k < bins; ++k) {
        // The power response of an eighth-order Butterworth filter, since both ears pass through it.
        const double weight = 1 / (1 + std::pow(frequencies.hz(k) / kTimeCuesToHz, 16));
        for (int i = 0; i < kLags; ++i) {
            const double phase = 2 * kPi * frequencies.hz(k) * (i - (kLags - 1) * 0.5) * kLagStepS;
            table[2 * k * width + i] = narrow(weight * std::cos(phase));
            table[(2 * k + 1) * width + i] = narrow(weight * std::sin(phase));
        }
    }
    return table;
}

}  // namespace

std::vector<Curve> ildByBand(const Field& ears, const AuditoryBands& bands) {
    constexpr int kRun = 8;
    const int width = ears.width(), both = kEars * width;
    Floats power(kRun * both), energies(bands.size() * both, 1e-30F);
    for (int first = 0; first < bands.bins; first += kRun) {
        const int size = std::min(kRun, bands.bins - first);
        for (int i = 0; i < kEars * size; ++i)
            kernels::power(ears.row(bands.firstBin + first, i), width, &power[i * width]);
        for (int band = 0; band < bands.size(); ++band) {
            kernels::accumulate(bands.ofBand(band).subspan(first, size), power.data(), both, both,
                                &energies[band * both]);
        }
    }
    std::vector<Curve> ild(bands.size(), Curve(ears.directions()));
    for (int band = 0; band < bands.size(); ++band) {
        const float* left = &energies[band * both];
        for (int q = 0; q < ears.directions(); ++q) ild[band][q] = decibels(1.0 * left[q] / left[width + q]);
    }
    return ild;
}

Curve itdUs(const Field& ears) {
    static Memo<Frequencies, Floats> tables(4);
    const int bins = ears.frequencies().upTo(2 * kTimeCuesToHz), width = padded(kLags);
    const auto table = tables.get(ears.frequencies(), [&] { return lagTable(ears.frequencies(), bins); });
    Curve lags(ears.directions());
    std::vector<Complex> cross(bins);
    Floats correlation(width);
    for (int q = 0; q < ears.directions(); ++q) {
        for (int k = 0; k < bins; ++k) cross[k] = ears.at(k, 0, q) * std::conj(ears.at(k, 1, q));
        std::ranges::fill(correlation, 0.0F);
        kernels::accumulate({reinterpret_cast<const float*>(cross.data()), 2 * cross.size()}, table->data(), width,
                            width, correlation.data());
        const auto peak = std::max_element(correlation.begin() + 1, correlation.begin() + kLags - 1);
        const double curvature = 1.0 * peak[-1] - 2.0 * peak[0] + peak[1];
        const double offset = curvature < 0 ? std::clamp((1.0 * peak[-1] - peak[1]) / (2 * curvature), -1.0, 1.0) : 0;
        const double index = static_cast<double>(peak - correlation.begin()) + offset;
        lags[q] = *peak == 0 ? 0 : 1e6 * kLagStepS * (index - (kLags - 1) * 0.5);
    }
    return lags;
}

Cues cuesOf(const Field& ears, const std::vector<Curve>& ildDb) {
    const int size = ears.directions();
    const int levelBins = ears.frequencies().upTo(kLevelCuesToHz), timeBins = ears.frequencies().upTo(kTimeCuesToHz);
    Cues cues{Curve(size), itdUs(ears), Curve(size), Curve(size), Curve(size), Curve(size)};
    for (const Curve& band : ildDb) {
        for (int q = 0; q < size; ++q) cues.ildDb[q] += band[q] / count(ildDb);
    }
    constexpr float kDbPerNeper = narrow(10 / std::numbers::ln10);
    for (int k = 0; k < levelBins; ++k) {
        for (int q = 0; q < size; ++q) {
            const Complex left = ears.at(k, 0, q), right = ears.at(k, 1, q), cross = left * std::conj(right);
            const float leftPower = std::norm(left) + 1e-30F, rightPower = std::norm(right) + 1e-30F;
            cues.gainDb[q] += kDbPerNeper * std::log((leftPower + rightPower) / 2) / narrow(levelBins);
            cues.lowIldDb[q] += kDbPerNeper * (std::log(leftPower) - std::log(rightPower)) / narrow(levelBins);
            cues.coherence[q] += cross.real() / std::sqrt(1.0 * leftPower * rightPower) / levelBins;
            if (k < timeBins) cues.ipdDeg[q] += degrees(std::arg(cross)) / timeBins;
        }
    }
    return cues;
}

}  // namespace earmatch
