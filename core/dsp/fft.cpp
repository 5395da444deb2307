#include "core/dsp/fft.h"

#include <fftw3.h>
#include <algorithm>
#include <bit>
#include <cassert>
#include <map>
#include <mutex>
#include <utility>

namespace earmatch {
namespace {

enum class Transform { RealForward, RealInverse, Forward, Inverse };

fftwf_complex* raw(Complex* values) {
    return reinterpret_cast<fftwf_complex*>(values);
}

fftwf_plan planFor(Transform transform, int size) {
    static std::mutex mutex;
    static auto& plans =
        *new std::map<std::pair<Transform, int>, fftwf_plan>;  // threads may outlive main()
    const std::scoped_lock lock(mutex);
    fftwf_plan& plan = plans[{transform, size}];
    if (plan != nullptr) return plan;
    Aligned<Complex> from(size + 1), to(size + 1);
    auto* real = reinterpret_cast<float*>(from.data());
    switch (transform) {
        case Transform::RealForward:
            return plan = fftwf_plan_dft_r2c_1d(size, real, raw(to.data()), FFTW_ESTIMATE);
        case Transform::RealInverse:
            return plan = fftwf_plan_dft_c2r_1d(size, raw(to.data()), real, FFTW_ESTIMATE);
        default:
            const int sign = transform == Transform::Forward ? FFTW_FORWARD : FFTW_BACKWARD;
            return plan = fftwf_plan_dft_1d(size, raw(from.data()), raw(to.data()), sign,
                                            FFTW_ESTIMATE);
    }
}

}  // namespace

RealFft::RealFft(int size)
    : time_(size),
      spectrum_(size / 2 + 1),
      forward_(planFor(Transform::RealForward, size)),
      inverse_(planFor(Transform::RealInverse, size)) {}

void RealFft::forward() {
    fftwf_execute_dft_r2c(forward_, time_.data(), raw(spectrum_.data()));
}

void RealFft::inverse() {
    fftwf_execute_dft_c2r(inverse_, raw(spectrum_.data()), time_.data());
}

void RealFft::forwardToRow(std::span<const float> samples, float* row, float gain) {
    assert(count(samples) <= size());
    std::fill(std::copy(samples.begin(), samples.end(), time_.begin()), time_.end(), 0.0F);
    forward();
    const int used = bins();
    const int width = rowWidth();
    const auto* __restrict parts = reinterpret_cast<const float*>(spectrum_.data());
    for (int k = 0; k < used; ++k) {
        row[k] = gain * parts[2 * k];
        row[width + k] = gain * parts[2 * k + 1];
    }
    std::fill(row + used, row + width, 0.0F);
    std::fill(row + width + used, row + 2 * width, 0.0F);
}

void RealFft::inverseFromRow(const float* row) {
    const int used = bins();
    const int width = rowWidth();
    auto* __restrict parts = reinterpret_cast<float*>(spectrum_.data());
    for (int k = 0; k < used; ++k) {
        parts[2 * k] = row[k];
        parts[2 * k + 1] = row[width + k];
    }
    inverse();
}

ComplexFft::ComplexFft(int size)
    : data_(size),
      scratch_(size),
      forward_(planFor(Transform::Forward, size)),
      inverse_(planFor(Transform::Inverse, size)) {}

void ComplexFft::forward() {
    std::copy(data_.begin(), data_.end(), scratch_.begin());
    fftwf_execute_dft(forward_, raw(scratch_.data()), raw(data_.data()));
}

void ComplexFft::inverse() {
    std::copy(data_.begin(), data_.end(), scratch_.begin());
    fftwf_execute_dft(inverse_, raw(scratch_.data()), raw(data_.data()));
}

int fastFftSize(int least) {
    const int whole = static_cast<int>(std::bit_ceil(static_cast<unsigned>(std::max(least, 16))));
    // A power of two, or three or five times one.
    for (const int eighths : {5, 6}) {
        if (whole / 8 * eighths >= least) return whole / 8 * eighths;
    }
    return whole;
}

}  // namespace earmatch
