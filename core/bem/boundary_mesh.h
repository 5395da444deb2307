#pragma once

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "core/base/numbers.h"
#include "core/bem/green_kernels.h"
#include "core/bem/static_integrals.h"
#include "core/mesh/surface.h"
#include "core/mesh/triangle_mesh.h"
#include "core/sphere/direction.h"

/// Sound around a rigid body, by Galerkin boundary elements.
///
/// Time goes as e^(jωt), as everywhere in Earmatch, so G = e^(−jkr) / (4πr). Normals point into the
/// air. The pressure p on the skin is linear on each triangle: a sum of shape functions φ, one for
/// each vertex. In the air the pressure is p_inc + Kp, where K is the double layer, ∫ ∂G/∂n_y p.
/// Inside the body that same sum is 0.
///
/// Burton and Miller (1971) add that equation's normal derivative to it, which rids it of the
/// resonances of the body's inside:
///
///     (½M − K − jβW) p = ∫ φ (p_inc − jβ ∂p_inc/∂n)
///     W = ∬ G (curl φ · curl ψ − k² (nₓ·n_y) φ ψ)
///
/// M is the mass matrix, ∫ φ ψ.
namespace earmatch {

/// A closed mesh in the form that the kernels read. Its origin is the centre of the body's ball.
/// Immutable.
class BoundaryMesh {
public:
    explicit BoundaryMesh(TriangleMesh closed);

    const Surface& surface() const { return surface_; }
    const TriangleMesh& mesh() const { return surface_.mesh(); }
    int unknowns() const { return count(mesh().vertices); }
    std::span<const kernels::Element> elements() const { return elements_; }
    std::span<const kernels::ElementBlock> blocks() const { return blocks_; }
    /// The distance from a triangle's centroid to its farthest corner, and the largest of those.
    double reachM(int triangle) const { return reachesM_[triangle]; }
    double longestReachM() const { return longestReachM_; }

private:
    Surface surface_;
    std::vector<kernels::Element> elements_;
    std::vector<kernels::ElementBlock> blocks_;
    std::vector<double> reachesM_;
    double longestReachM_ = 0;
};
using BoundaryMeshPtr = std::shared_ptr<const BoundaryMesh>;

/// Kp at one point, which may be as near to the mesh as it likes, for any frequency.
class DoubleLayer {
public:
    /// The mesh must outlive it.
    DoubleLayer(const BoundaryMesh& mesh, const Vec3& pointM);

    /// Adds `weight` times each vertex's share in Kp to `row`.
    void addTo(Complex* row, double k, double weight) const;

private:
    /// The kernels' floats would not do for a triangle this near.
    struct NearTriangle {
        int index;
        SourceTriangle source;
        StaticIntegrals exact;
    };
    /// 4π times the integrals of ∂G/∂n with each corner's shape function.
    std::array<ComplexD, 3> integralsOver(const NearTriangle& near, double k) const;

    const BoundaryMesh* mesh_;
    Vec3 pointM_;
    std::vector<NearTriangle> near_;
};

inline double wavenumberOf(double hz) {
    return 2 * kPi * hz / kSpeedOfSound;
}

}  // namespace earmatch
