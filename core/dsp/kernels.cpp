#include "core/dsp/kernels.h"

#include <algorithm>
#include <array>
#include <complex>

#include "core/base/aligned.h"

#define HWY_DISABLED_TARGETS HWY_SSSE3
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/dsp/kernels.cpp"
#include <hwy/foreach_target.h>
// These must follow foreach_target.h.
#include <hwy/cache_control.h>
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace earmatch::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, kLanes>;
using Vector = hn::Vec<Tag>;
constexpr Tag kTag;
constexpr float kTiny = 1e-30F;

HWY_INLINE int lanes() {
    return static_cast<int>(hn::Lanes(kTag));
}
HWY_INLINE Vector load(const float* from) {
    return hn::LoadU(kTag, from);
}
HWY_INLINE void store(Vector v, float* to) {
    hn::StoreU(v, kTag, to);
}
HWY_INLINE Vector all(float value) {
    return hn::Set(kTag, value);
}
HWY_INLINE float total(Vector v) {
    return hn::GetLane(hn::SumOfLanes(kTag, v));
}
HWY_INLINE Vector norm(Vector re, Vector im) {
    return hn::MulAdd(re, re, hn::Mul(im, im));
}
/// (re, im) += (ar, ai) * (br, bi)
HWY_INLINE void addProduct(Vector ar, Vector ai, Vector br, Vector bi, Vector& re, Vector& im) {
    re = hn::NegMulAdd(ai, bi, hn::MulAdd(ar, br, re));
    im = hn::MulAdd(ai, br, hn::MulAdd(ar, bi, im));
}
/// (re, im) += (ar, ai) * conj(br, bi)
HWY_INLINE void addConjugateProduct(Vector ar, Vector ai, Vector br, Vector bi, Vector& re,
                                    Vector& im) {
    re = hn::MulAdd(ai, bi, hn::MulAdd(ar, br, re));
    im = hn::NegMulAdd(ar, bi, hn::MulAdd(ai, br, im));
}

const char* targetName() {
    return hwy::TargetName(HWY_TARGET);
}

void mix(const Complex* weights, const float* rows, int channels, int width, float* ears,
         const float* upcoming) {
    const int step = lanes();
    // Two vectors at a time share each weight, and keep eight sums in flight. An odd last one is
    // done twice.
    for (int q = 0; q < width; q += 2 * step) {
        const int next = q + step < width ? q + step : q;
        Vector leftRe0 = all(0), leftIm0 = all(0), rightRe0 = all(0), rightIm0 = all(0);
        Vector leftRe1 = all(0), leftIm1 = all(0), rightRe1 = all(0), rightIm1 = all(0);
        const float* row = rows;
        for (int c = 0; c < channels; ++c, row += 2 * width) {
            hwy::Prefetch(upcoming);
            hwy::Prefetch(upcoming + 2 * step);
            upcoming += 2 * (next - q + step);
            const Vector re0 = load(row + q), im0 = load(row + width + q);
            const Vector re1 = load(row + next), im1 = load(row + width + next);
            const Complex left = weights[c], right = weights[channels + c];
            addProduct(all(left.real()), all(left.imag()), re0, im0, leftRe0, leftIm0);
            addProduct(all(left.real()), all(left.imag()), re1, im1, leftRe1, leftIm1);
            addProduct(all(right.real()), all(right.imag()), re0, im0, rightRe0, rightIm0);
            addProduct(all(right.real()), all(right.imag()), re1, im1, rightRe1, rightIm1);
        }
        store(leftRe0, ears + q);
        store(leftIm0, ears + width + q);
        store(rightRe0, ears + 2 * width + q);
        store(rightIm0, ears + 3 * width + q);
        store(leftRe1, ears + next);
        store(leftIm1, ears + width + next);
        store(rightRe1, ears + 2 * width + next);
        store(rightIm1, ears + 3 * width + next);
    }
}

void unmix(const float* ears, const float* rows, int channels, int width, Complex* sums,
           const float* upcoming) {
    // Two channels at a time share the loads of the ears. An odd last one is paired with itself.
    for (int c = 0; c < channels; c += 2) {
        const bool pair = c + 1 < channels;
        const float* first = rows + 2 * width * c;
        const float* second = pair ? first + 2 * width : first;
        Vector s0 = all(0), s1 = s0, s2 = s0, s3 = s0, s4 = s0, s5 = s0, s6 = s0, s7 = s0;
        for (int q = 0; q < width; q += lanes()) {
            for (int part = 0; part < (pair ? 4 : 2); ++part, upcoming += lanes())
                hwy::Prefetch(upcoming);
            const Vector leftRe = load(ears + q), leftIm = load(ears + width + q);
            const Vector rightRe = load(ears + 2 * width + q), rightIm = load(ears + 3 * width + q);
            addConjugateProduct(leftRe, leftIm, load(first + q), load(first + width + q), s0, s1);
            addConjugateProduct(rightRe, rightIm, load(first + q), load(first + width + q), s2, s3);
            addConjugateProduct(leftRe, leftIm, load(second + q), load(second + width + q), s4, s5);
            addConjugateProduct(rightRe, rightIm, load(second + q), load(second + width + q), s6,
                                s7);
        }
        sums[c] += Complex(total(s0), total(s1));
        sums[channels + c] += Complex(total(s2), total(s3));
        if (!pair) break;
        sums[c + 1] += Complex(total(s4), total(s5));
        sums[channels + c + 1] += Complex(total(s6), total(s7));
    }
}

void correlate(const float* row, const float* weights, const float* rows, int channels, int width,
               ComplexD* sums) {
    const hn::CappedTag<double, kLanes> wide;
    const hn::Rebind<float, decltype(wide)> half;
    for (int c = 0; c < channels; ++c, rows += 2 * width) {
        auto sumRe = hn::Zero(wide), sumIm = hn::Zero(wide);
        for (int q = 0; q < width; q += static_cast<int>(hn::Lanes(wide))) {
            const auto weight = hn::PromoteTo(wide, hn::LoadU(half, weights + q));
            const auto ar = hn::PromoteTo(wide, hn::LoadU(half, row + q));
            const auto ai = hn::PromoteTo(wide, hn::LoadU(half, row + width + q));
            const auto br = hn::PromoteTo(wide, hn::LoadU(half, rows + q));
            const auto bi = hn::PromoteTo(wide, hn::LoadU(half, rows + width + q));
            sumRe = hn::MulAdd(weight, hn::MulAdd(ar, br, hn::Mul(ai, bi)), sumRe);
            sumIm = hn::MulAdd(weight, hn::MulSub(ai, br, hn::Mul(ar, bi)), sumIm);
        }
        sums[c] = {hn::GetLane(hn::SumOfLanes(wide, sumRe)),
                   hn::GetLane(hn::SumOfLanes(wide, sumIm))};
    }
}

/// combine() for four vectors, which share each factor and keep eight sums in flight.
HWY_INLINE void combineFour(const Complex* factors, int size, const float* row, int width,
                            float* out) {
    const int second = lanes(), third = 2 * lanes(), fourth = 3 * lanes();
    Vector re0 = all(0), re1 = all(0), re2 = all(0), re3 = all(0);
    Vector im0 = all(0), im1 = all(0), im2 = all(0), im3 = all(0);
    for (int n = 0; n < size; ++n, row += width) {
        const Vector re = all(factors[n].real()), im = all(factors[n].imag());
        re0 = hn::MulAdd(re, load(row), re0);
        im0 = hn::MulAdd(im, load(row), im0);
        re1 = hn::MulAdd(re, load(row + second), re1);
        im1 = hn::MulAdd(im, load(row + second), im1);
        re2 = hn::MulAdd(re, load(row + third), re2);
        im2 = hn::MulAdd(im, load(row + third), im2);
        re3 = hn::MulAdd(re, load(row + fourth), re3);
        im3 = hn::MulAdd(im, load(row + fourth), im3);
    }
    store(re0, out);
    store(re1, out + second);
    store(re2, out + third);
    store(re3, out + fourth);
    store(im0, out + width);
    store(im1, out + width + second);
    store(im2, out + width + third);
    store(im3, out + width + fourth);
}

void combine(const Complex* factors, int size, const float* realRows, int width, float* out) {
    const int step = lanes();
    int q = 0;
    for (; q + 4 * step <= width; q += 4 * step)
        combineFour(factors, size, realRows + q, width, out + q);
    // The rest goes two vectors at a time. An odd last one is done twice.
    for (; q < width; q += 2 * step) {
        const int next = q + step < width ? q + step : q;
        Vector re0 = all(0), im0 = re0, re1 = re0, im1 = re0;
        const float* row = realRows;
        for (int n = 0; n < size; ++n, row += width) {
            const Vector re = all(factors[n].real()), im = all(factors[n].imag());
            re0 = hn::MulAdd(re, load(row + q), re0);
            im0 = hn::MulAdd(im, load(row + q), im0);
            re1 = hn::MulAdd(re, load(row + next), re1);
            im1 = hn::MulAdd(im, load(row + next), im1);
        }
        store(re0, out + q);
        store(im0, out + width + q);
        store(re1, out + next);
        store(im1, out + width + next);
    }
}

/// accumulate() for four vectors, which share each factor and keep eight sums in flight.
HWY_INLINE void accumulateFour(const float* factors, int size, const float* row, int step,
                               float* out) {
    const int second = lanes(), third = 2 * lanes(), fourth = 3 * lanes();
    Vector even0 = load(out), even1 = load(out + second), even2 = load(out + third),
           even3 = load(out + fourth);
    Vector odd0 = all(0), odd1 = all(0), odd2 = all(0), odd3 = all(0);
    for (int n = 0; n < size; n += 2, row += 2 * step) {
        even0 = hn::MulAdd(all(factors[n]), load(row), even0);
        even1 = hn::MulAdd(all(factors[n]), load(row + second), even1);
        even2 = hn::MulAdd(all(factors[n]), load(row + third), even2);
        even3 = hn::MulAdd(all(factors[n]), load(row + fourth), even3);
        if (n + 1 == size) break;
        odd0 = hn::MulAdd(all(factors[n + 1]), load(row + step), odd0);
        odd1 = hn::MulAdd(all(factors[n + 1]), load(row + step + second), odd1);
        odd2 = hn::MulAdd(all(factors[n + 1]), load(row + step + third), odd2);
        odd3 = hn::MulAdd(all(factors[n + 1]), load(row + step + fourth), odd3);
    }
    store(hn::Add(even0, odd0), out);
    store(hn::Add(even1, odd1), out + second);
    store(hn::Add(even2, odd2), out + third);
    store(hn::Add(even3, odd3), out + fourth);
}

void accumulate(const float* factors, int size, const float* rows, int step, int width,
                float* out) {
    int q = 0;
    for (; q + 4 * lanes() <= width; q += 4 * lanes())
        accumulateFour(factors, size, rows + q, step, out + q);
    for (; q < width; q += lanes()) {
        Vector even = load(out + q), odd = all(0);
        const float* row = rows + q;
        int n = 0;
        for (; n + 1 < size; n += 2, row += 2 * step) {
            even = hn::MulAdd(all(factors[n]), load(row), even);
            odd = hn::MulAdd(all(factors[n + 1]), load(row + step), odd);
        }
        if (n < size) even = hn::MulAdd(all(factors[n]), load(row), even);
        store(hn::Add(even, odd), out + q);
    }
}

void multiplyAdd(const float* a, const float* b, int rows, int width, float* sum) {
    for (int n = 0; n < rows; ++n, a += 2 * width, b += 2 * width) {
        for (int q = 0; q < width; q += lanes()) {
            Vector re = load(sum + q), im = load(sum + width + q);
            addProduct(load(a + q), load(a + width + q), load(b + q), load(b + width + q), re, im);
            store(re, sum + q);
            store(im, sum + width + q);
        }
    }
}

/// A processor fetches ahead in a few rows at once, but not in all those of a large array. One row
/// at a time would instead spend its time on storing the sums.
constexpr int kChannelsAtOnce = 8;

/// (re, im) = the weighted sum of the channels before `end`, at column q. That of the channels
/// before `first` is read from the complex row `earlier`.
HWY_INLINE void sumChannels(const Complex* weights, const float* rows, int first, int end,
                            int width, int q, const float* earlier, Vector& re, Vector& im) {
    re = first == 0 ? all(0) : load(earlier + q);
    im = first == 0 ? all(0) : load(earlier + width + q);
    const float* row = rows + 2 * width * first + q;
    for (int c = first; c < end; ++c, row += 2 * width)
        addProduct(all(weights[c].real()), all(weights[c].imag()), load(row), load(row + width), re,
                   im);
}

void weightedSum(const Complex* weights, const float* rows, int channels, int width, float* out) {
    for (int first = 0; first < channels; first += kChannelsAtOnce) {
        const int end = std::min(first + kChannelsAtOnce, channels);
        for (int q = 0; q < width; q += lanes()) {
            Vector re = all(0), im = re;
            sumChannels(weights, rows, first, end, width, q, out, re, im);
            store(re, out + q);
            store(im, out + width + q);
        }
    }
}

void addBeamPowers(const Complex* weights, const float* rows, int channels, int width,
                   float* scratch, float* sums) {
    // The last channels, which are all of a small array's, go straight into the power.
    const int firstOfLast = std::max(channels - kChannelsAtOnce, 0);
    weightedSum(weights, rows, firstOfLast, width, scratch);
    for (int q = 0; q < width; q += lanes()) {
        Vector re = all(0), im = re;
        sumChannels(weights, rows, firstOfLast, channels, width, q, scratch, re, im);
        store(hn::Add(load(sums + q), norm(re, im)), sums + q);
    }
}

void power(const float* row, int width, float* out) {
    for (int q = 0; q < width; q += lanes())
        store(norm(load(row + q), load(row + width + q)), out + q);
}

/// Gives (re, im) the magnitude `size`.
HWY_INLINE void setMagnitude(Vector size, Vector& re, Vector& im) {
    const auto vanished = hn::Lt(norm(re, im), all(kTiny));
    re = hn::IfThenElse(vanished, all(1), re);
    const Vector gain = hn::Div(size, hn::Sqrt(norm(re, im)));
    re = hn::Mul(re, gain);
    im = hn::Mul(im, gain);
}

void imposePhase(const float* magnitudeFrom, const float* phaseFrom, int width, float* out) {
    for (int q = 0; q < width; q += lanes()) {
        Vector re = load(phaseFrom + q), im = load(phaseFrom + width + q);
        setMagnitude(hn::Sqrt(norm(load(magnitudeFrom + q), load(magnitudeFrom + width + q))), re,
                     im);
        store(re, out + q);
        store(im, out + width + q);
    }
}

void blendResponses(const float* const* responses, const float* weights, int size,
                    double firstPhase, double phaseStep, int width, float* out) {
    std::array<float, 2 * kLanes> start{};
    const ComplexD turn = std::polar(1.0, phaseStep);
    ComplexD phasor = std::polar(1.0, firstPhase);
    for (int i = 0; i < lanes(); ++i, phasor *= turn) {
        start[i] = narrow(phasor.real());
        start[kLanes + i] = narrow(phasor.imag());
    }
    const Vector startRe = load(start.data()), startIm = load(start.data() + kLanes);
    const ComplexD leap = std::polar(1.0, phaseStep * lanes());
    ComplexD offset = 1;
    for (int q = 0; q < width; q += lanes(), offset *= leap) {
        Vector re = all(0), im = re, magnitude = re, turnRe = re, turnIm = re, outRe = re,
               outIm = re;
        for (int n = 0; n < size; ++n) {
            re = hn::MulAdd(all(weights[n]), load(responses[n] + q), re);
            im = hn::MulAdd(all(weights[n]), load(responses[n] + width + q), im);
            magnitude = hn::MulAdd(all(weights[n]), load(responses[n] + 2 * width + q), magnitude);
        }
        setMagnitude(magnitude, re, im);
        addProduct(startRe, startIm, all(narrow(offset.real())), all(narrow(offset.imag())), turnRe,
                   turnIm);
        addProduct(re, im, turnRe, turnIm, outRe, outIm);
        store(outRe, out + q);
        store(outIm, out + width + q);
    }
}

HWY_INLINE Vector ratioDb(Vector above, Vector below) {
    const Vector ratio = hn::Div(hn::Add(above, all(kTiny)), hn::Add(below, all(kTiny)));
    return hn::Mul(all(10), hn::Log10(kTag, hn::Min(hn::Max(ratio, all(1e-20F)), all(1e20F))));
}

void relativeErrorsDb(const float* heard, const float* wanted, int width, float* complexDb,
                      float* magnitudeDb) {
    for (int q = 0; q < width; q += lanes()) {
        const Vector zr = load(heard + q), zi = load(heard + width + q);
        const Vector hr = load(wanted + q), hi = load(wanted + width + q);
        const Vector gap = hn::Sub(hn::Sqrt(norm(zr, zi)), hn::Sqrt(norm(hr, hi)));
        store(ratioDb(norm(hn::Sub(zr, hr), hn::Sub(zi, hi)), norm(hr, hi)), complexDb + q);
        store(ratioDb(hn::Mul(gap, gap), norm(hr, hi)), magnitudeDb + q);
    }
}

void magnitudeError(float* row, const float* target, float scale, int width, float* error) {
    for (int q = 0; q < width; q += lanes()) {
        const Vector re = load(row + q), im = load(row + width + q);
        const Vector magnitude = hn::Sqrt(hn::Add(norm(re, im), all(kTiny)));
        const Vector inverse = hn::Div(all(1), magnitude);
        store(hn::MulSub(all(scale), magnitude, load(target + q)), error + q);
        store(hn::Mul(re, inverse), row + q);
        store(hn::Mul(im, inverse), row + width + q);
    }
}

void magnitudeGradient(const float* before, const float* e, const float* after,
                       const float* weights, float a, float b, int width, float* phasors,
                       MagnitudeSums* sums) {
    Vector errorSum = all(0), slopeSum = all(0);
    for (int q = 0; q < width; q += lanes()) {
        const Vector error = load(e + q), weight = load(weights + q);
        const Vector rise = hn::Sub(error, load(before + q)),
                     fall = hn::Sub(error, load(after + q));
        errorSum = hn::MulAdd(hn::Mul(weight, error), error, errorSum);
        slopeSum = hn::MulAdd(hn::Mul(weight, rise), rise, slopeSum);
        const Vector pull =
            hn::Mul(weight, hn::MulAdd(all(a), error, hn::Mul(all(b), hn::Add(rise, fall))));
        store(hn::Mul(pull, load(phasors + q)), phasors + q);
        store(hn::Mul(pull, load(phasors + width + q)), phasors + width + q);
    }
    *sums = {total(errorSum), total(slopeSum)};
}

void scale(const float* factors, int width, float* row) {
    for (int q = 0; q < width; q += lanes()) {
        store(hn::Mul(load(factors + q), load(row + q)), row + q);
        store(hn::Mul(load(factors + q), load(row + width + q)), row + width + q);
    }
}

void multiply(const float* factors, int width, float* row) {
    for (int q = 0; q < width; q += lanes()) {
        Vector re = all(0), im = all(0);
        addProduct(load(factors + q), load(factors + width + q), load(row + q),
                   load(row + width + q), re, im);
        store(re, row + q);
        store(im, row + width + q);
    }
}

float dot(const float* a, const float* b, int width) {
    Vector sum = all(0);
    for (int q = 0; q < width; q += lanes()) sum = hn::MulAdd(load(a + q), load(b + q), sum);
    return total(sum);
}

}  // namespace earmatch::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace earmatch::kernels {

HWY_EXPORT(targetName);
std::string instructionSet() {
    return HWY_DYNAMIC_DISPATCH(targetName)();
}

HWY_EXPORT(mix);
void mix(const Complex* weights, const float* rows, int channels, int width, float* ears,
         const float* upcoming) {
    HWY_DYNAMIC_DISPATCH(mix)
    (weights, rows, channels, width, ears, upcoming != nullptr ? upcoming : rows);
}

HWY_EXPORT(unmix);
void unmix(const float* ears, const float* rows, int channels, int width, Complex* sums,
           const float* upcoming) {
    HWY_DYNAMIC_DISPATCH(unmix)(ears, rows, channels, width, sums, upcoming);
}

HWY_EXPORT(correlate);
void correlate(const float* row, const float* weights, const float* rows, int channels, int width,
               ComplexD* sums) {
    HWY_DYNAMIC_DISPATCH(correlate)(row, weights, rows, channels, width, sums);
}

HWY_EXPORT(combine);
void combine(std::span<const Complex> factors, const float* realRows, int width, float* out) {
    HWY_DYNAMIC_DISPATCH(combine)(factors.data(), count(factors), realRows, width, out);
}

HWY_EXPORT(accumulate);
void accumulate(std::span<const float> factors, const float* rows, int step, int width,
                float* out) {
    HWY_DYNAMIC_DISPATCH(accumulate)(factors.data(), count(factors), rows, step, width, out);
}

HWY_EXPORT(multiplyAdd);
void multiplyAdd(const float* a, const float* b, int rows, int width, float* sum) {
    HWY_DYNAMIC_DISPATCH(multiplyAdd)(a, b, rows, width, sum);
}

HWY_EXPORT(weightedSum);
void weightedSum(const Complex* weights, const float* rows, int channels, int width, float* out) {
    HWY_DYNAMIC_DISPATCH(weightedSum)(weights, rows, channels, width, out);
}

HWY_EXPORT(addBeamPowers);
void addBeamPowers(const Complex* weights, const float* rows, int channels, int width,
                   float* scratch, float* sums) {
    HWY_DYNAMIC_DISPATCH(addBeamPowers)(weights, rows, channels, width, scratch, sums);
}

HWY_EXPORT(power);
void power(const float* row, int width, float* out) {
    HWY_DYNAMIC_DISPATCH(power)(row, width, out);
}

HWY_EXPORT(imposePhase);
void imposePhase(const float* magnitudeFrom, const float* phaseFrom, int width, float* out) {
    HWY_DYNAMIC_DISPATCH(imposePhase)(magnitudeFrom, phaseFrom, width, out);
}

HWY_EXPORT(blendResponses);
void blendResponses(std::span<const float* const> responses, std::span<const float> weights,
                    double firstPhase, double phaseStep, int width, float* out) {
    const auto kernel = HWY_DYNAMIC_DISPATCH(blendResponses);
    kernel(responses.data(), weights.data(), count(weights), firstPhase, phaseStep, width, out);
}

HWY_EXPORT(relativeErrorsDb);
void relativeErrorsDb(const float* heard, const float* wanted, int width, float* complexDb,
                      float* magnitudeDb) {
    HWY_DYNAMIC_DISPATCH(relativeErrorsDb)(heard, wanted, width, complexDb, magnitudeDb);
}

HWY_EXPORT(magnitudeError);
void magnitudeError(float* row, const float* target, float scale, int width, float* error) {
    HWY_DYNAMIC_DISPATCH(magnitudeError)(row, target, scale, width, error);
}

HWY_EXPORT(magnitudeGradient);
MagnitudeSums magnitudeGradient(const float* before, const float* e, const float* after,
                                const float* weights, float a, float b, int width, float* phasors) {
    MagnitudeSums sums;
    HWY_DYNAMIC_DISPATCH(magnitudeGradient)(before, e, after, weights, a, b, width, phasors, &sums);
    return sums;
}

HWY_EXPORT(scale);
void scale(const float* factors, int width, float* row) {
    HWY_DYNAMIC_DISPATCH(scale)(factors, width, row);
}

HWY_EXPORT(multiply);
void multiply(const float* factors, int width, float* row) {
    HWY_DYNAMIC_DISPATCH(multiply)(factors, width, row);
}

HWY_EXPORT(dot);
float dot(const float* a, const float* b, int width) {
    return HWY_DYNAMIC_DISPATCH(dot)(a, b, width);
}

}  // namespace earmatch::kernels
#endif
