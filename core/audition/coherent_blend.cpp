#include "core/audition/coherent_blend.h"

namespace earmatch {
namespace {

constexpr int kSmoothingBins = 5;  // to either side; keeps the turned filters short

ComplexD crossPower(const Blendable& a, const Blendable& b, int bin, int ear) {
    ComplexD sum = 0;
    for (int m = 0; m < a.mixing.channels; ++m)
        sum += ComplexD(a.timesDiffuse.at(bin, ear)[m] * std::conj(b.mixing.at(bin, ear)[m]));
    return sum;
}

/// The weight of `b` in a bin where the two have this diffuse-field coherence. Under 0.985 the passage steepens, until
/// at 0.8 it takes a twelfth of the way.
double smoothWeight(double share, double coherence) {
    const double steepness = 1 + 60 * std::max(0.0, 0.985 - coherence);
    return std::clamp(0.5 + (share - 0.5) * steepness, 0.0, 1.0);
}

/// Filters of coherence c differ by 2 (1 - c) of their power. At kAlike that is 33 dB down, below what even the far ear
/// gets, and they may be mixed freely. At kUnlike it is 25 dB down, and could cancel there.
double steppedWeight(double share, double coherence) {
    constexpr double kUnlike = 0.9985, kAlike = 0.99975;
    const double likeness = std::clamp((coherence - kUnlike) / (kAlike - kUnlike), 0.0, 1.0);
    return std::lerp(std::round(share), share, likeness);
}

}  // namespace

Blendable::Blendable(Mixing weights, const Covariance& diffuse)
    : mixing(std::move(weights)), timesDiffuse(mixing.bins, mixing.channels) {
    for (int k = 0; k < mixing.bins; ++k) {
        for (int ear = 0; ear < kEars; ++ear) diffuse.multiply(k, mixing.at(k, ear), timesDiffuse.at(k, ear));
    }
}

Blendable blendCoherently(const Blendable& a, const Blendable& b, double share, int firstSteppedBin) {
    Blendable out = a;
    const int bins = a.mixing.bins;
    std::vector<ComplexD> coherence(bins);
    std::vector<double> powerA(bins), powerB(bins);
    for (int ear = 0; ear < kEars; ++ear) {
        for (int k = 0; k < bins; ++k) {
            powerA[k] = std::max(crossPower(a, a, k, ear).real(), 1e-60);
            powerB[k] = std::max(crossPower(b, b, k, ear).real(), 1e-60);
            coherence[k] = crossPower(b, a, k, ear) / std::sqrt(powerA[k] * powerB[k]);
        }
        double phase = 0;
        for (int k = 0; k < bins; ++k) {
            ComplexD smooth = 0;
            const int first = std::max(0, k - kSmoothingBins), last = std::min(bins - 1, k + kSmoothingBins);
            for (int i = first; i <= last; ++i) smooth += coherence[i] / (last - first + 1.0);
            // The phase is followed a little past half a turn, so that it does not flip back and forth there.
            phase += std::remainder(std::arg(smooth) - phase, 2 * kPi);
            if (std::abs(phase) > 1.25 * kPi) phase = std::arg(smooth);

            const double t = (k < firstSteppedBin ? smoothWeight : steppedWeight)(share, std::sqrt(std::norm(smooth)));
            const ComplexD turnA = std::polar(1.0, share * phase), turnB = std::polar(1.0, (share - 1) * phase);
            const double alike = (coherence[k] * turnB * std::conj(turnA)).real() * std::sqrt(powerA[k] * powerB[k]);
            const double mixed = square(1 - t) * powerA[k] + square(t) * powerB[k] + 2 * t * (1 - t) * alike;
            const double gain = std::sqrt(std::min(std::lerp(powerA[k], powerB[k], t) / std::max(mixed, 1e-60), 2.0));
            const Complex fromA(gain * (1 - t) * turnA), fromB(gain * t * turnB);
            for (const auto part : {&Blendable::mixing, &Blendable::timesDiffuse}) {
                for (int m = 0; m < a.mixing.channels; ++m) {
                    (out.*part).at(k, ear)[m] = fromA * (a.*part).at(k, ear)[m] + fromB * (b.*part).at(k, ear)[m];
                }
            }
        }
    }
    return out;
}

}  // namespace earmatch
