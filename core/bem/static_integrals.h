#pragma once

#include <array>

#include "core/mesh/triangle_mesh.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// Integrals over a flat triangle, for a point at the distance r from the running one and at the
/// height h above the plane. They are the terms of G and ∂G/∂n, as series in k, that three points
/// cannot integrate nearby. A Vec3 has one for each corner's shape function φ.
struct StaticIntegrals {
    Vec3 inverse;         // ∫ φ / r
    Vec3 solidAngle;      // ∫ φ h / r³
    double distance = 0;  // ∫ r
};

/// A triangle that is ready to be integrated over from many points.
class SourceTriangle {
public:
    explicit SourceTriangle(const Corners& corners);

    const Corners& corners() const { return corners_; }
    const Vec3& normal() const { return normal_; }
    double area() const { return area_; }
    double heightOf(const Vec3& point) const { return dot(point - corners_[0], normal_); }

    /// In closed form, as sums over the edges (Wilton et al. 1984; Graglia 1993). In the triangle's
    /// own plane the solid angle is 0, which is its principal value.
    StaticIntegrals exactly(const Vec3& point) const;
    /// As the kernels take them.
    StaticIntegrals byThreePoints(const Vec3& point) const;

private:
    Corners corners_;
    Vec3 normal_;
    double area_;
    // By the corner at which an edge starts.
    std::array<Vec3, 3> along_, outwards_;
    std::array<Vec3, 3> gradients_;  // of the shape functions
};

/// The barycentric coordinates of the kernels' three points.
inline constexpr std::array<Vec3, 3> kThreePoints = {
    {{2.0 / 3, 1.0 / 6, 1.0 / 6}, {1.0 / 6, 2.0 / 3, 1.0 / 6}, {1.0 / 6, 1.0 / 6, 2.0 / 3}}};

}  // namespace earmatch
