#pragma once

#include <cstddef>
#include <stop_token>
#include <string>
#include <vector>

#include "core/mesh/triangle_mesh.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// A scan or a CAD export, made into the closed skin of a body as far as that can be done. It is in
/// the file's own unit and axes.
struct MendedMesh {
    /// If there is a fault, this is only good for showing it.
    TriangleMesh mesh;
    /// A phrase for each kind of repair, such as "3 small holes were closed".
    std::vector<std::string> repairs;
    /// Why it is no body, with the remedy; else empty.
    std::string fault;
    std::vector<Vec3> faultAt;
    /// Where it crosses itself too little to be refused.
    std::vector<Vec3> smallCrossingsAt;
    /// The one large opening that was closed. It is a neck only if it faces down, which is for the
    /// caller to say.
    std::vector<Vec3> openingRim;
    Vec3 openingFaces;

    std::size_t bytes() const { return mesh.bytes(); }
};

/// Welds, orients and closes the triangles, drops specks and inner parts, and evens out a mesh that
/// is very fine or very coarse. Every vertex must be finite.
MendedMesh mended(TriangleMesh soup, const std::stop_token& stop = {});

/// A place in a sentence, as in "x 12.5, y −3, z 80".
std::string describePlace(const std::vector<Vec3>& points);

}  // namespace earmatch
