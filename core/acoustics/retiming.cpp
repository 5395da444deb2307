#include "core/acoustics/retiming.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <complex>
#include <utility>
#include <vector>

#include "core/acoustics/field.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/sphere_model.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/dsp/signal.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"

namespace earmatch {
namespace {

/// Below 1.5 kHz, where the phase matters and changes smoothly from one direction to the next.
constexpr Frequencies kLowBand{.firstHz = 100, .stepHz = 50, .size = 27};
constexpr Frequencies kEarBand{.firstHz = 200, .stepHz = 50, .size = 27};
/// Each round lines every direction up with neighbours that the round before has already improved.
constexpr int kRounds = 6;

/// The delay within a millisecond that best lines up a cross spectrum.
double bestLagS(const std::vector<Complex>& cross, const Frequencies& band) {
    const auto fit = [&](double lagS) {
        const ComplexD turn = std::polar(1.0, 2 * kPi * band.stepHz * lagS);
        ComplexD advance = std::polar(1.0, 2 * kPi * band.firstHz * lagS);
        double sum = 0;
        for (int k = 0; k < band.size; ++k, advance *= turn)
            sum += (ComplexD(cross[k]) * advance).real();
        return sum;
    };
    // Three searches, each ten times finer, around the best so far.
    double best = 0;
    for (const double stepS : {1e-4, 1e-5, 1e-6}) {
        std::pair<double, double> peak{fit(best), best};
        for (int i = -10; i <= 10; ++i)
            peak = std::max(peak, {fit(best + i * stepS), best + i * stepS});
        best = peak.second;
    }
    return best;
}

/// For each direction, the cross spectrum of the ears with a spherical head's, summed over both.
std::vector<std::vector<Complex>> againstSphericalHead(const Measurements& ears) {
    const Field model = SphereModel(centredEars()).sample(ears.directions, kEarBand);
    const float unit = narrow(1 / std::sqrt(energy(ears.taps) / count(ears.directions)));
    SpectrumSampler sampler(ears.length, ears.rateHz, kEarBand);
    std::vector crosses(ears.directions.size(), std::vector<Complex>(kEarBand.size));
    for (int q = 0; q < count(crosses); ++q) {
        for (int ear = 0; ear < kEars; ++ear) {
            const auto measured = sampler(ears.at(q, ear), -ears.delayAt(q, ear));
            for (int k = 0; k < kEarBand.size; ++k)
                crosses[q][k] += unit * measured[k] * std::conj(model.at(k, ear, q));
        }
    }
    return crosses;
}

/// How much later each direction is than the model, once the phase that all directions share is
/// taken out.
std::vector<double> lagsOf(const std::vector<std::vector<Complex>>& crosses) {
    constexpr int kEarRounds = 2;  // the second has a shared phase that the lags no longer blur
    std::vector<double> lagsS(crosses.size());
    for (int round = 0; round < kEarRounds; ++round) {
        std::vector<ComplexD> shared(kEarBand.size);
        for (int q = 0; q < count(crosses); ++q) {
            for (int k = 0; k < kEarBand.size; ++k)
                shared[k] +=
                    ComplexD(crosses[q][k]) * std::polar(1.0, 2 * kPi * kEarBand.hz(k) * lagsS[q]);
        }
        for (ComplexD& value : shared) value = std::polar(1.0, -std::arg(value));
        parallelRuns(count(crosses), 64, [&](int begin, int end) {
            for (int q = begin; q < end; ++q) {
                std::vector<Complex> own = crosses[q];
                for (int k = 0; k < kEarBand.size; ++k) own[k] *= Complex(shared[k]);
                lagsS[q] = bestLagS(own, kEarBand);
            }
        });
    }
    return lagsS;
}

/// A real head is wider or narrower than the model, which makes the sides smoothly earlier or later
/// than the median plane. That part of the lags, which goes with y², is no error and stays. The odd
/// terms are fitted beside it so that an open cap or a head off centre is not taken for it.
void keepHeadWidth(const Directions& directions, std::vector<double>& lagsS) {
    using Terms = Eigen::Matrix<double, 5, 1>;
    constexpr double kRidge = 1e-3;  // for sets on one ring, where z says nothing
    Eigen::Matrix<double, 5, 5> normal =
        kRidge * count(directions) * Eigen::Matrix<double, 5, 5>::Identity();
    Terms projected = Terms::Zero();
    for (int q = 0; q < count(directions); ++q) {
        const Vec3& v = directions[q];
        const Terms terms(1, v.x, v.y, v.z, v.y * v.y);
        normal += terms * terms.transpose();
        projected += terms * lagsS[q];
    }
    const double widthS = normal.ldlt().solve(projected)(4);
    for (int q = 0; q < count(directions); ++q) lagsS[q] -= widthS * square(directions[q].y);
}

/// With a mean of 0.
std::vector<double> earTimingErrorsS(const Measurements& ears) {
    std::vector<double> lagsS = lagsOf(againstSphericalHead(ears));
    keepHeadWidth(ears.directions, lagsS);
    const double meanS = mean(lagsS);
    // Dummy heads that were measured with one loudspeaker still depart from the model by about this
    // much. So only the share of the lags' power that lies above it is taken for error, as by a
    // Wiener filter.
    constexpr double kRealDepartureS = 15e-6;
    const double share =
        1 - square(kRealDepartureS / std::max(standardDeviation(lagsS), kRealDepartureS));
    for (double& lagS : lagsS) lagS = share * (lagS - meanS);
    return lagsS;
}

}  // namespace

double retimeEars(Measurements& ears) {
    const std::vector<double> errorsS = earTimingErrorsS(ears);
    for (int row = 0; row < count(ears.delays); ++row)
        ears.delays[row] -= errorsS[row / kEars] * ears.rateHz;
    return standardDeviation(errorsS);
}

double earTimingErrorS(const Measurements& ears) {
    constexpr int kMostDirections = 199;  // a prime, so that no grid's rings fall in step with it
    std::vector<int> some(std::min(count(ears.directions), kMostDirections));
    for (int i = 0; i < count(some); ++i) some[i] = i * count(ears.directions) / count(some);
    return standardDeviation(earTimingErrorsS(subset(ears, some, {0, 1})));
}

double retime(Measurements& measurements) {
    const int size = count(measurements.directions);
    const int row = measurements.receivers * kLowBand.size;
    std::vector<Complex> spectra;
    SpectrumSampler sampler(measurements.length, measurements.rateHz, kLowBand);
    const float unit = narrow(1 / std::sqrt(energy(measurements.taps) / size));
    for (int i = 0; i < count(measurements.delays); ++i) {
        for (const Complex value :
             sampler(measurements.at(i / measurements.receivers, i % measurements.receivers),
                     -measurements.delays[i])) {
            spectra.push_back(value * unit);
        }
    }
    const double spacing =
        isRing(measurements.directions) ? 2 * kPi / size : std::sqrt(4 * kPi / size);
    // The neighbours count by a Gaussian of their angle, two spacings wide, and cut off at three of
    // its widths.
    const double width = std::min(2 * spacing, radians(25));
    const double leastCosine = std::cos(std::max(3 * width, 1.5 * spacing));

    std::vector<double> totalS(size), lagsS(size);
    for (int round = 0; round < kRounds; ++round) {
        parallelFor(size, [&](int q) {
            std::vector<Complex> cross(kLowBand.size);
            for (int other = 0; other < size; ++other) {
                const double cosine =
                    dot(measurements.directions[q], measurements.directions[other]);
                if (cosine < leastCosine) continue;
                const float weight = narrow(std::exp((cosine - 1) / square(width)));
                for (int i = 0; i < row; ++i)
                    cross[i % kLowBand.size] +=
                        weight * spectra[q * row + i] * std::conj(spectra[other * row + i]);
            }
            lagsS[q] = bestLagS(cross, kLowBand);
        });
        for (int q = 0; q < size; ++q) {
            totalS[q] += lagsS[q];
            for (int i = 0; i < row; ++i)
                spectra[q * row + i] *=
                    Complex(std::polar(1.0, 2 * kPi * kLowBand.hz(i % kLowBand.size) * lagsS[q]));
        }
    }
    const double meanS = mean(totalS);
    double sum = 0;
    for (int q = 0; q < size; ++q) {
        const double late = (totalS[q] - meanS) * measurements.rateHz;
        for (int r = 0; r < measurements.receivers; ++r)
            measurements.delays[q * measurements.receivers + r] -= late;
        sum += square(late);
    }
    return std::sqrt(sum / size);
}

}  // namespace earmatch
