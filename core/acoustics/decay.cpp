#include "core/acoustics/decay.h"

#include <cmath>
#include <complex>
#include <numbers>

#include "core/base/numbers.h"

namespace earmatch {
namespace {

/// Filters in place by (1 - z^-2) / ((1 - p z^-1)(1 - p* z^-1)). The gain does not matter to a
/// decay time.
void resonate(std::vector<double>& samples, ComplexD pole) {
    const double a1 = -2 * pole.real();
    const double a2 = std::norm(pole);
    double state1 = 0, state2 = 0;
    for (double& sample : samples) {
        const double in = sample;
        sample = in + state1;
        state1 = state2 - a1 * sample;
        state2 = -in - a2 * sample;
    }
}

/// One of each conjugate pair of the band-pass's six poles: the low-pass prototype's three, through
/// the band-pass and bilinear transforms.
std::array<ComplexD, 3> octavePoles(double centreHz, double rateHz) {
    const double low = std::tan(kPi * centreHz / std::numbers::sqrt2 / rateHz);
    const double high = std::tan(kPi * centreHz * std::numbers::sqrt2 / rateHz);
    std::array<ComplexD, 3> poles;
    for (int i = 0; i < count(poles); ++i) {
        const ComplexD half = std::polar((high - low) / 2, kPi * (2 + i) / 3);
        const ComplexD analogue = half + ComplexD(0, 1) * std::sqrt(low * high - half * half);
        poles[i] = (1.0 + analogue) / (1.0 - analogue);
    }
    return poles;
}

}  // namespace

double decayTimeS(std::span<const double> energies, double stepS) {
    // Schroeder's backward integral, and a straight line through it from −5 to −35 dB: ISO 3382's
    // T30.
    std::vector<double> remaining(energies.size() + 1);
    for (int i = count(energies) - 1; i >= 0; --i) remaining[i] = remaining[i + 1] + energies[i];
    if (!(remaining[0] > 0)) return 0;
    double n = 0, sumT = 0, sumL = 0, sumTT = 0, sumTL = 0;
    for (int i = 0; i < count(energies); ++i) {
        const double level = decibels(remaining[i] / remaining[0]);
        const double t = i * stepS;
        if (level < -35) break;
        if (level > -5) continue;
        n += 1;
        sumT += t;
        sumL += level;
        sumTT += t * t;
        sumTL += t * level;
    }
    const double slope = n < 2 ? 0 : (n * sumTL - sumT * sumL) / (n * sumTT - sumT * sumT);
    return slope < -1e-3 ? -60 / slope : 0;
}

std::vector<double> octaveEnergies(std::span<const float> response, double centreHz,
                                   double rateHz) {
    std::vector<double> samples(response.begin(), response.end());
    for (const ComplexD pole : octavePoles(centreHz, rateHz)) resonate(samples, pole);
    for (double& sample : samples) sample *= sample;
    return samples;
}

ByOctave octaveDecayTimesS(std::span<const float> response, double rateHz) {
    ByOctave timesS{};
    for (int b = 0; b < count(timesS) && kOctavesHz[b] * std::numbers::sqrt2 < rateHz / 2; ++b)
        timesS[b] = decayTimeS(octaveEnergies(response, kOctavesHz[b], rateHz), 1 / rateHz);
    return timesS;
}

}  // namespace earmatch
