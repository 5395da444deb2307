#include "core/dsp/spectrum.h"

#include <algorithm>
#include <cassert>
#include <complex>
#include <span>
#include <vector>

#include "core/base/numbers.h"

namespace earmatch {

std::vector<double> Frequencies::list() const {
    std::vector<double> values(size);
    for (int k = 0; k < size; ++k) values[k] = hz(k);
    return values;
}

SpectrumSampler::SpectrumSampler(int length, double rateHz, const Frequencies& frequencies)
    : firstStep_(2 * kPi * frequencies.firstHz / rateHz),
      step_(2 * kPi * frequencies.stepHz / rateHz),
      size_(frequencies.size),
      valid_(frequencies.upTo(rateHz / 2)),
      fft_(fastFftSize(length + frequencies.size - 1)),
      before_(length),
      after_(valid_) {
    // Bluestein's algorithm: n k = (n^2 + k^2 - (k - n)^2) / 2 turns the sum over n into a
    // convolution with a chirp.
    const auto chirpAt = [&](int n) { return std::polar(1.0, step_ * square(n) / 2); };
    const std::span<Complex> data = fft_.data();
    for (int n = 0; n < length; ++n)
        before_[n] = Complex(std::polar(1.0, -firstStep_ * n) * std::conj(chirpAt(n)));
    for (int k = 0; k < valid_; ++k)
        after_[k] = Complex(std::conj(chirpAt(k)) / static_cast<double>(data.size()));
    for (int n = 1 - length; n < size_; ++n)
        data[(n + count(data)) % count(data)] = Complex(chirpAt(n));
    fft_.forward();
    chirp_.assign(data.begin(), data.end());
}

std::span<const Complex> SpectrumSampler::operator()(std::span<const float> taps, double advance) {
    assert(taps.size() <= before_.size());
    const std::span<Complex> data = fft_.data();
    for (int n = 0; n < count(taps); ++n) data[n] = taps[n] * before_[n];
    std::fill(data.begin() + count(taps), data.end(), Complex());
    fft_.forward();
    for (int i = 0; i < count(data); ++i) data[i] *= chirp_[i];
    fft_.inverse();
    const ComplexD turn = std::polar(1.0, step_ * advance);
    ComplexD phasor = std::polar(1.0, firstStep_ * advance);
    for (int k = 0; k < valid_; ++k, phasor *= turn) data[k] *= after_[k] * Complex(phasor);
    std::fill(data.begin() + valid_, data.begin() + size_, Complex());
    return data.first(size_);
}

void taper(std::span<float> samples, int rise, int fall) {
    assert(rise <= count(samples) && fall <= count(samples));
    for (int i = 0; i < rise; ++i) samples[i] *= narrow(raisedCosine((i + 0.5) / rise));
    for (int i = 0; i < fall; ++i)
        samples[samples.size() - 1 - i] *= narrow(raisedCosine((i + 0.5) / fall));
}

}  // namespace earmatch
