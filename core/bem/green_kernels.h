#pragma once

#include <array>
#include <span>

#include "core/base/aligned.h"

/// The inner loops of the boundary elements, in the widest vector instructions that the processor
/// has. See boundary_mesh.h for the notation. Each triangle is integrated at three points, one half
/// way from its centroid to each corner, where that corner's shape function is 2/3 and the others'
/// 1/6.
namespace earmatch::kernels {

/// Points that are nearer than this coincide, and only the finite part of G counts between them.
constexpr double kCoincidentM = 1e-7;

/// One triangle, if `Number` is a float.
template <class Number>
struct ElementOf {
    using Vector = std::array<Number, 3>;

    std::array<Vector, 3> points;
    std::array<Vector, 3> edges;  // each lies opposite the corner of its number
    Vector normal;
    Number area;
};
using Element = ElementOf<float>;
using Lane = std::array<float, kLanes>;
/// kLanes triangles side by side. Those that only fill it up are all zeros.
using ElementBlock = ElementOf<Lane>;

/// For each corner of each triangle of a block: the real parts, then the imaginary ones.
using CornerValues = std::array<std::array<Lane, 2>, 3>;

/// Adds −K − jβW between a block of source triangles and every test triangle to `byVertex`, which
/// has an entry for each vertex of the test triangles.
void addBoundaryOperator(const ElementBlock& sources, std::span<const Element> tests,
                         const std::array<int, 3>* testVertices, float k, float beta,
                         CornerValues* byVertex);

/// For each block, the double-layer potential at `point` of each corner's shape function.
void doubleLayerAt(const std::array<float, 3>& point, std::span<const ElementBlock> sources,
                   float k, CornerValues* byBlock);

}  // namespace earmatch::kernels
