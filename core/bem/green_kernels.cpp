#include "core/bem/green_kernels.h"

#include <array>

#include "core/base/numbers.h"

#define HWY_DISABLED_TARGETS HWY_SSSE3
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/bem/green_kernels.cpp"
#include <hwy/foreach_target.h>
// This must follow foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace earmatch::kernels::green::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, kLanes>;
using Vector = hn::Vec<Tag>;
using Triple = std::array<float, 3>;
using LaneTriple = std::array<Lane, 3>;
constexpr Tag kTag;

HWY_INLINE int lanes() {
    return static_cast<int>(hn::Lanes(kTag));
}
HWY_INLINE Vector load(const Lane& from, int q) {
    return hn::LoadU(kTag, from.data() + q);
}
HWY_INLINE void store(Vector v, Lane& to, int q) {
    hn::StoreU(v, kTag, to.data() + q);
}
HWY_INLINE Vector all(double value) {
    return hn::Set(kTag, static_cast<float>(value));
}
HWY_INLINE Vector all(float value) {
    return hn::Set(kTag, value);
}
HWY_INLINE Vector dot(const Triple& a, const LaneTriple& b, int q) {
    const Vector last = hn::Mul(all(a[2]), load(b[2], q));
    return hn::MulAdd(all(a[0]), load(b[0], q), hn::MulAdd(all(a[1]), load(b[1], q), last));
}

/// How far a point lies above the planes of the triangles.
HWY_INLINE Vector heightAbove(const ElementBlock& sources, const Triple& point, int q) {
    Vector height = all(0.0);
    for (int axis = 0; axis < 3; ++axis) {
        const Vector offset = hn::Sub(all(point[axis]), load(sources.points[0][axis], q));
        height = hn::MulAdd(offset, load(sources.normal[axis], q), height);
    }
    return height;
}

/// The processor's estimate, improved by Newton's rule. On x86 it has 12 bits, and elsewhere 8.
HWY_INLINE Vector inverseRoot(Vector x) {
    constexpr int kSteps = HWY_ARCH_X86 && HWY_TARGET <= HWY_SSE4 ? 1 : 2;
    Vector y = hn::ApproximateReciprocalSqrt(x);
    for (int step = 0; step < kSteps; ++step)
        y = hn::Mul(y, hn::NegMulAdd(hn::Mul(hn::Mul(all(0.5), x), y), y, all(1.5)));
    return y;
}

/// Whole turns are taken out, and the rest is two polynomials in the turns that remain. They are
/// least-squares fits at Chebyshev points, and err by under 1e-5.
HWY_INLINE void cosineAndSine(Vector angle, Vector& cosine, Vector& sine) {
    const Vector turns = hn::Mul(angle, all(0.5 / kPi));
    const Vector x = hn::Sub(turns, hn::Round(turns));
    const Vector xx = hn::Mul(x, x);
    Vector s = hn::MulAdd(xx, all(32.768902), all(-74.470978));
    s = hn::MulAdd(xx, s, all(81.365499));
    s = hn::MulAdd(xx, s, all(-41.331123));
    sine = hn::Mul(x, hn::MulAdd(xx, s, all(6.2830541)));
    Vector c = hn::MulAdd(xx, all(-21.146338), all(58.842214));
    c = hn::MulAdd(xx, c, all(-85.284552));
    c = hn::MulAdd(xx, c, all(64.930072));
    c = hn::MulAdd(xx, c, all(-19.739043));
    cosine = hn::MulAdd(xx, c, all(1.0));
}

/// g = 4πG = e^(−jkr) / r, and d = 4π ∂G/∂n = height × (1 + jkr) g / r².
HWY_INLINE void green(const Triple& point, const LaneTriple& sources, Vector height, float k, int q,
                      Vector& gRe, Vector& gIm, Vector& dRe, Vector& dIm) {
    Vector squared = all(0.0);
    for (int axis = 0; axis < 3; ++axis) {
        const Vector offset = hn::Sub(all(point[axis]), load(sources[axis], q));
        squared = hn::MulAdd(offset, offset, squared);
    }
    const auto apart = hn::Gt(squared, all(kCoincidentM * kCoincidentM));
    const Vector inverse = hn::IfThenElseZero(apart, inverseRoot(squared));
    const Vector kr = hn::Mul(hn::Mul(all(k), squared), inverse);
    Vector cosine = kr;
    Vector sine = kr;
    cosineAndSine(kr, cosine, sine);
    gRe = hn::Mul(cosine, inverse);
    gIm = hn::Neg(hn::IfThenElse(apart, hn::Mul(sine, inverse), all(k)));
    const Vector factor = hn::Mul(height, hn::Mul(inverse, inverse));
    dRe = hn::Mul(factor, hn::NegMulAdd(kr, gIm, gRe));
    dIm = hn::Mul(factor, hn::MulAdd(kr, gRe, gIm));
}

/// Turns values at the three points into their sums with each corner's shape function, times 6.
HWY_INLINE void toCorners(Lane& first, Lane& second, Lane& third, int q) {
    const Vector sum = hn::Add(load(first, q), hn::Add(load(second, q), load(third, q)));
    store(hn::MulAdd(all(3.0), load(first, q), sum), first, q);
    store(hn::MulAdd(all(3.0), load(second, q), sum), second, q);
    store(hn::MulAdd(all(3.0), load(third, q), sum), third, q);
}

HWY_INLINE void addPair(const ElementBlock& sources, const Element& test,
                        const std::array<int, 3>& vertices, float k, float beta, int q,
                        CornerValues* byVertex) {
    // The terms with two shape functions are −d + jβk² (nₓ·n_y) g, by test point and source point.
    std::array<CornerValues, 3> terms;
    const Vector coupling = hn::Mul(all(beta * k * k), dot(test.normal, sources.normal, q));
    Vector sumRe = all(0.0);
    Vector sumIm = all(0.0);
    for (int i = 0; i < 3; ++i) {
        const Vector height = heightAbove(sources, test.points[i], q);
        for (int j = 0; j < 3; ++j) {
            Vector gRe = height, gIm = height, dRe = height, dIm = height;
            green(test.points[i], sources.points[j], height, k, q, gRe, gIm, dRe, dIm);
            sumRe = hn::Add(sumRe, gRe);
            sumIm = hn::Add(sumIm, gIm);
            store(hn::Neg(hn::MulAdd(coupling, gIm, dRe)), terms[i][j][0], q);
            store(hn::Sub(hn::Mul(coupling, gRe), dIm), terms[i][j][1], q);
        }
    }
    for (int part = 0; part < 2; ++part) {
        for (int i = 0; i < 3; ++i)
            toCorners(terms[i][0][part], terms[i][1][part], terms[i][2][part], q);
        for (int j = 0; j < 3; ++j)
            toCorners(terms[0][j][part], terms[1][j][part], terms[2][j][part], q);
    }

    // Each point stands for a third of its area. The curl of a shape function is its opposite edge
    // over twice the area, so in the term −jβ (curl φ · curl ψ) g the areas cancel.
    constexpr double kPerPair = 1 / (9 * 4 * kPi);
    const Vector weight = hn::Mul(all(test.area * kPerPair / 36), load(sources.area, q));
    const Vector curlRe = hn::Mul(all(beta * kPerPair / 4), sumIm);
    const Vector curlIm = hn::Mul(all(-beta * kPerPair / 4), sumRe);
    for (int a = 0; a < 3; ++a) {
        CornerValues& sums = byVertex[vertices[a]];
        for (int b = 0; b < 3; ++b) {
            const Vector edges = dot(test.edges[a], sources.edges[b], q);
            const Vector re = hn::MulAdd(edges, curlRe, load(sums[b][0], q));
            const Vector im = hn::MulAdd(edges, curlIm, load(sums[b][1], q));
            store(hn::MulAdd(weight, load(terms[a][b][0], q), re), sums[b][0], q);
            store(hn::MulAdd(weight, load(terms[a][b][1], q), im), sums[b][1], q);
        }
    }
}

void addBoundaryOperator(const ElementBlock* sources, const Element* tests, int size,
                         const std::array<int, 3>* testVertices, float k, float beta,
                         CornerValues* byVertex) {
    for (int t = 0; t < size; ++t) {
        for (int q = 0; q < kLanes; q += lanes())
            addPair(*sources, tests[t], testVertices[t], k, beta, q, byVertex);
    }
}

void doubleLayerAt(const Triple* point, const ElementBlock* sources, int size, float k,
                   CornerValues* byBlock) {
    for (int block = 0; block < size; ++block) {
        CornerValues& values = byBlock[block];
        for (int q = 0; q < kLanes; q += lanes()) {
            const Vector weight = hn::Mul(all(1 / (3 * 6 * 4 * kPi)), load(sources[block].area, q));
            const Vector height = heightAbove(sources[block], *point, q);
            for (int j = 0; j < 3; ++j) {
                Vector gRe = height, gIm = height, dRe = height, dIm = height;
                green(*point, sources[block].points[j], height, k, q, gRe, gIm, dRe, dIm);
                store(hn::Mul(weight, dRe), values[j][0], q);
                store(hn::Mul(weight, dIm), values[j][1], q);
            }
            for (int part = 0; part < 2; ++part)
                toCorners(values[0][part], values[1][part], values[2][part], q);
        }
    }
}

}  // namespace earmatch::kernels::green::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace earmatch::kernels {
namespace green {

HWY_EXPORT(addBoundaryOperator);
HWY_EXPORT(doubleLayerAt);

auto bestBoundaryOperator() {
    return HWY_DYNAMIC_DISPATCH(addBoundaryOperator);
}

auto bestDoubleLayer() {
    return HWY_DYNAMIC_DISPATCH(doubleLayerAt);
}

}  // namespace green

void addBoundaryOperator(const ElementBlock& sources, std::span<const Element> tests,
                         const std::array<int, 3>* testVertices, float k, float beta,
                         CornerValues* byVertex) {
    const auto kernel = green::bestBoundaryOperator();
    kernel(&sources, tests.data(), count(tests), testVertices, k, beta, byVertex);
}

void doubleLayerAt(const std::array<float, 3>& point, std::span<const ElementBlock> sources,
                   float k, CornerValues* byBlock) {
    green::bestDoubleLayer()(&point, sources.data(), count(sources), k, byBlock);
}

}  // namespace earmatch::kernels
#endif
