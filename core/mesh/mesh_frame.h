#pragma once

#include <array>
#include <optional>

#include "core/mesh/triangle_mesh.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// Three points of a head, in its file's coordinates.
struct Landmarks {
    Vec3 leftEar, rightEar, nose;
};

/// How a mesh file's coordinates become Earmatch's.
struct MeshFrame {
    double metresPerUnit = 1;
    Vec3 originM;                                                 // in the file's frame
    std::array<Vec3, 3> axes{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};  // where its x, y and z point

    /// Puts the origin between the ears, y through the left one and x under or over the nose, which
    /// then lies on it. Refuses points that do not span a plane.
    static MeshFrame aligning(const Landmarks& landmarks, double metresPerUnit);

    Vec3 turned(const Vec3& v) const { return axes[0] * v.x + axes[1] * v.y + axes[2] * v.z; }
    /// Both of these take and give metres.
    Vec3 fromFile(const Vec3& positionM) const { return turned(positionM - originM); }
    Vec3 toFile(const Vec3& positionM) const;
    /// From the file's own unit. The triangles face outwards even if the axes are left-handed.
    TriangleMesh applied(TriangleMesh mesh) const;
};

/// The metres in a unit for a body whose longest side has this many, if only one usual unit fits.
/// The distance between its ears settles more cases.
std::optional<double> likelyUnit(double longestSide, const std::optional<Landmarks>& landmarks);

}  // namespace earmatch
