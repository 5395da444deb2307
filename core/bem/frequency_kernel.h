#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/base/cache.h"
#include "core/base/numbers.h"
#include "core/dsp/spectrum.h"

namespace earmatch {

/// Fills in a response between a few solved frequencies, once its free-field delay is out.
///
/// What is left is an impulse response that is real, starts at about 0 and dies within a
/// millisecond. Its expected power, t e^(−t/τ) from a little before 0, has the covariance
///
///     κ(Δf) = e^(−2πjΔf t₀) / (1 + 2πjΔf τ)²
///
/// and this is the best linear estimate under that. Being real, it gives the conjugates at the
/// negative frequencies for nothing. It fades to 0 over two steps above the last frequency.
class FrequencyKernel {
public:
    /// τ and t₀ follow the step between the frequencies.
    FrequencyKernel(std::span<const double> solvedHz, double stepHz, const Frequencies& wanted);

    /// How many of the wanted frequencies get anything.
    int bins() const { return count(factors_); }
    /// For each solved frequency: the factor of the real part there, then of the imaginary part.
    std::span<const Complex> factorsOf(int bin) const { return factors_[bin]; }

    std::size_t bytes() const { return bytesOf(factors_); }

private:
    std::vector<std::vector<Complex>> factors_;
};

}  // namespace earmatch
