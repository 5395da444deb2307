#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "core/base/numbers.h"
#include "core/dsp/fft.h"

namespace earmatch {

/// Equally spaced frequencies.
struct Frequencies {
    double firstHz = 0, stepHz = 0;
    int size = 0;

    /// The bins of a real FFT.
    static Frequencies ofFft(int length, double rateHz) {
        return {0, rateHz / length, length / 2 + 1};
    }

    double hz(int k) const { return firstHz + k * stepHz; }
    /// How many lie below `limitHz`, which is also the index of the first at or above it.
    int below(double limitHz) const {
        return static_cast<int>(
            std::clamp(std::ceil((limitHz - firstHz) / stepHz - 1e-9), 0.0, 1.0 * size));
    }
    /// How many lie at or below `limitHz`.
    int upTo(double limitHz) const { return below(limitHz + 1e-6 * stepHz); }
    std::vector<double> list() const;
    bool operator==(const Frequencies&) const = default;
};

/// The exact response of FIR filters at any equally spaced frequencies, by the chirp z-transform. A
/// response has the same gain whatever its rate, so this is also how measurements are resampled. It
/// is 0 above the filters' Nyquist frequency. One thread uses an object at a time; copies are
/// cheap.
class SpectrumSampler {
public:
    SpectrumSampler(int length, double rateHz, const Frequencies& frequencies);

    /// The response with `advance` samples of delay taken out. It is valid until the next call.
    std::span<const Complex> operator()(std::span<const float> taps, double advance = 0);

private:
    double firstStep_, step_;  // radians per sample
    int size_, valid_;
    ComplexFft fft_;
    std::vector<Complex> before_, chirp_, after_;
};

/// Fades the first `rise` and last `fall` samples with raised cosines.
void taper(std::span<float> samples, int rise, int fall);

}  // namespace earmatch
