#include "core/acoustics/retiming.h"

#include "core/base/parallel.h"
#include "core/dsp/signal.h"
#include "core/sphere/grid.h"

namespace earmatch {
namespace {

constexpr Frequencies kLowBand{100, 50, 27};
constexpr int kRounds = 6;

/// The delay within a millisecond that best lines up a cross spectrum.
double bestLagS(const std::vector<Complex>& cross) {
    const auto fit = [&](double lagS) {
        double sum = 0;
        for (int k = 0; k < kLowBand.size; ++k)
            sum += (ComplexD(cross[k]) * std::polar(1.0, 2 * kPi * kLowBand.hz(k) * lagS)).real();
        return sum;
    };
    double best = 0;
    for (const double stepS : {1e-4, 1e-5, 1e-6}) {
        std::pair<double, double> peak{fit(best), best};
        for (int i = -10; i <= 10; ++i) peak = std::max(peak, {fit(best + i * stepS), best + i * stepS});
        best = peak.second;
    }
    return best;
}

}  // namespace

double retime(Measurements& measurements) {
    const int size = count(measurements.directions), row = measurements.receivers * kLowBand.size;
    std::vector<Complex> spectra;
    SpectrumSampler sampler(measurements.length, measurements.rateHz, kLowBand);
    const float unit = narrow(1 / std::sqrt(energy(measurements.taps) / size));
    for (int i = 0; i < count(measurements.delays); ++i) {
        for (const Complex value : sampler(measurements.at(i / measurements.receivers, i % measurements.receivers),
                                           -measurements.delays[i])) {
            spectra.push_back(value * unit);
        }
    }
    const double spacing = isRing(measurements.directions) ? 2 * kPi / size : std::sqrt(4 * kPi / size);
    const double width = std::min(2 * spacing, radians(25)), leastCosine = std::cos(std::max(3 * width, 1.5 * spacing));

    std::vector<double> totalS(size), lagsS(size);
    for (int round = 0; round < kRounds; ++round) {
        parallelFor(size, [&](int q) {
            std::vector<Complex> cross(kLowBand.size);
            for (int other = 0; other < size; ++other) {
                const double cosine = dot(measurements.directions[q], measurements.directions[other]);
                if (cosine < leastCosine) continue;
                const float weight = narrow(std::exp((cosine - 1) / square(width)));
                for (int i = 0; i < row; ++i)
                    cross[i % kLowBand.size] += weight * spectra[q * row + i] * std::conj(spectra[other * row + i]);
            }
            lagsS[q] = bestLagS(cross);
        });
        for (int q = 0; q < size; ++q) {
            totalS[q] += lagsS[q];
            for (int i = 0; i < row; ++i)
                spectra[q * row + i] *= Complex(std::polar(1.0, 2 * kPi * kLowBand.hz(i % kLowBand.size) * lagsS[q]));
        }
    }
    const double meanS = mean(totalS);
    double sum = 0;
    for (int q = 0; q < size; ++q) {
        const double late = (totalS[q] - meanS) * measurements.rateHz;
        for (int r = 0; r < measurements.receivers; ++r) measurements.delays[q * measurements.receivers + r] -= late;
        sum += square(late);
    }
    return std::sqrt(sum / size);
}

}  // namespace earmatch
