#pragma once

#include <span>

#include "core/base/aligned.h"
#include "core/base/numbers.h"

struct fftwf_plan_s;

namespace earmatch {

/// A real FFT with its own buffers. One thread uses an object at a time; only the constructor
/// allocates or locks. Plans are shared, and chosen without timing, so that results repeat from run
/// to run.
class RealFft {
public:
    explicit RealFft(int size);

    int size() const { return count(time_); }
    int bins() const { return count(spectrum_); }
    std::span<float> time() { return time_; }
    std::span<Complex> spectrum() { return spectrum_; }

    /// time() to spectrum(), with exp(-j w t).
    void forward();
    /// spectrum() to size() times time(). It spoils spectrum().
    void inverse();

    /// The width of a complex row that holds bins(); see kernels.h.
    int rowWidth() const { return padded(bins()); }
    /// Pads `samples` with zeros and writes their spectrum, times `gain`, as a complex row.
    void forwardToRow(std::span<const float> samples, float* row, float gain = 1);
    /// A complex row to size() times time().
    void inverseFromRow(const float* row);

private:
    Floats time_;
    Aligned<Complex> spectrum_;
    fftwf_plan_s *forward_, *inverse_;
};

/// A complex FFT in place, with the same rules as RealFft.
class ComplexFft {
public:
    explicit ComplexFft(int size);

    std::span<Complex> data() { return data_; }
    void forward();
    /// Not divided by the size.
    void inverse();

private:
    Aligned<Complex> data_, scratch_;
    fftwf_plan_s *forward_, *inverse_;
};

/// The smallest size of at least `least` that FFTW is quick at.
int fastFftSize(int least);

}  // namespace earmatch
