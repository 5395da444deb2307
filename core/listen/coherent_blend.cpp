#include "core/listen/coherent_blend.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <complex>
#include <utility>
#include <vector>

#include "core/base/numbers.h"

namespace earmatch {
namespace {

constexpr int kSmoothingBins = 5;  // to either side; keeps the turned filters short

/// W_a D W_b^H, for one ear's rows.
ComplexD crossPower(const Blendable& a, const Blendable& b, int bin, int ear) {
    ComplexD sum = 0;
    for (int m = 0; m < a.mixing.channels; ++m)
        sum += ComplexD(a.timesDiffuse.at(bin, ear)[m] * std::conj(b.mixing.at(bin, ear)[m]));
    return sum;
}

/// The weight of `b` in a bin where the two have this diffuse-field coherence c. They then differ
/// by 2 (1 − c) of their power. At kMixable that is 15 dB down, which is more than a head shadows
/// below 1.5 kHz, so no direction can cancel and the weight is the share itself. Under it the
/// passage steepens about its middle, in proportion to that difference. kSteepening sets how fast:
/// at c = 0.8 the passage takes a twelfth of the way, which is under half a degree of yaw.
double smoothWeight(double share, double coherence) {
    constexpr double kMixable = 0.985;
    constexpr double kSteepening = 60;
    const double steepness = 1 + kSteepening * std::max(0.0, kMixable - coherence);
    return std::clamp(0.5 + (share - 0.5) * steepness, 0.0, 1.0);
}

/// The same for the highs, where the shadow is deep. At kAlike the difference is 33 dB down, below
/// what even the far ear gets, and they may be mixed freely. At kUnlike it is 25 dB down, and could
/// cancel there.
double steppedWeight(double share, double coherence) {
    constexpr double kUnlike = 0.9985;
    constexpr double kAlike = 0.99975;
    const double likeness = std::clamp((coherence - kUnlike) / (kAlike - kUnlike), 0.0, 1.0);
    return std::lerp(std::round(share), share, likeness);
}

/// How one ear's filters of two poses relate in a diffuse field, by bin.
struct Relation {
    Relation(const Blendable& a, const Blendable& b, int ear)
        : powerA(a.mixing.bins), powerB(a.mixing.bins), coherence(a.mixing.bins) {
        for (int k = 0; k < a.mixing.bins; ++k) {
            powerA[k] = std::max(crossPower(a, a, k, ear).real(), square(kTinyPower));
            powerB[k] = std::max(crossPower(b, b, k, ear).real(), square(kTinyPower));
            coherence[k] = crossPower(b, a, k, ear) / std::sqrt(powerA[k] * powerB[k]);
        }
    }

    ComplexD smoothedCoherence(int bin) const {
        const int first = std::max(0, bin - kSmoothingBins);
        const int last = std::min(count(coherence) - 1, bin + kSmoothingBins);
        ComplexD mean = 0;
        for (int k = first; k <= last; ++k) mean += coherence[k] / (last - first + 1.0);
        return mean;
    }

    /// The gain that gives the mix of weight `t`, with its parts so turned, a power that lies as
    /// far between theirs.
    double restoringGain(int bin, double t, ComplexD turnA, ComplexD turnB) const {
        constexpr double kMostPowerGain = 2;  // what an even mix of unrelated filters loses
        const double cross = (coherence[bin] * turnB * std::conj(turnA)).real() *
                             std::sqrt(powerA[bin] * powerB[bin]);
        const double mixed =
            square(1 - t) * powerA[bin] + square(t) * powerB[bin] + 2 * t * (1 - t) * cross;
        const double wanted = std::lerp(powerA[bin], powerB[bin], t);
        return std::sqrt(std::min(wanted / std::max(mixed, square(kTinyPower)), kMostPowerGain));
    }

    std::vector<double> powerA, powerB;
    std::vector<ComplexD> coherence;  // its phase is that of b against a
};

/// The phase of the next bin. It is followed a little past half a turn, so that it does not flip
/// back and forth there.
double followedPhase(double before, ComplexD coherence) {
    const double followed = before + std::remainder(std::arg(coherence) - before, 2 * kPi);
    return std::abs(followed) > 1.25 * kPi ? std::arg(coherence) : followed;
}

}  // namespace

Blendable::Blendable(Mixing weights, const Covariance& diffuse)
    : mixing(std::move(weights)), timesDiffuse(mixing.bins, mixing.channels) {
    for (int k = 0; k < mixing.bins; ++k) {
        for (int ear = 0; ear < kEars; ++ear)
            diffuse.multiply(k, mixing.at(k, ear), timesDiffuse.at(k, ear));
    }
}

Blendable blendCoherently(const Blendable& a, const Blendable& b, double share,
                          int firstSteppedBin) {
    assert(a.mixing.bins == b.mixing.bins && a.mixing.channels == b.mixing.channels);
    assert(share >= 0 && share <= 1);
    Blendable out = a;
    for (int ear = 0; ear < kEars; ++ear) {
        const Relation relation(a, b, ear);
        double phase = 0;
        for (int k = 0; k < a.mixing.bins; ++k) {
            const ComplexD coherence = relation.smoothedCoherence(k);
            phase = followedPhase(phase, coherence);
            // Both are turned to the phase that lies `share` of the way between them.
            const ComplexD turnA = std::polar(1.0, share * phase);
            const ComplexD turnB = std::polar(1.0, (share - 1) * phase);
            const double magnitude = std::sqrt(std::norm(coherence));
            const double t = k < firstSteppedBin ? smoothWeight(share, magnitude)
                                                 : steppedWeight(share, magnitude);
            const double gain = relation.restoringGain(k, t, turnA, turnB);
            const Complex ofA(gain * (1 - t) * turnA);
            const Complex ofB(gain * t * turnB);
            const auto mix = [&](const Mixing& fromA, const Mixing& fromB, Mixing& mixed) {
                for (int m = 0; m < mixed.channels; ++m)
                    mixed.at(k, ear)[m] = ofA * fromA.at(k, ear)[m] + ofB * fromB.at(k, ear)[m];
            };
            mix(a.mixing, b.mixing, out.mixing);
            mix(a.timesDiffuse, b.timesDiffuse, out.timesDiffuse);
        }
    }
    return out;
}

}  // namespace earmatch
