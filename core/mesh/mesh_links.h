#pragma once

#include <vector>

#include "core/mesh/triangle_mesh.h"
#include "core/sphere/direction.h"

/// The steps that turn a soup of triangles into sheets, whatever its unit.
namespace earmatch {

/// Edges are numbered 3 × triangle + the corner at which they start.
constexpr int kOpenEdge = -1;
constexpr int kBranchingEdge = -2;  // three triangles or more meet at it

/// For each edge: the same edge in the triangle on its other side, or one of the two constants.
std::vector<int> edgesAcross(const TriangleMesh& mesh);

/// Merges vertices that are equal, and those on open edges that are within `tolerance`. Drops
/// triangles that then repeat a corner, or repeat another triangle.
TriangleMesh welded(TriangleMesh soup, double tolerance);

struct Orientation {
    int flipped = 0;
    int oneSidedAt = -1;  // a triangle at which no choice agrees with its neighbours
};
/// Flips triangles until each faces the way that its neighbours do.
Orientation orientAlike(TriangleMesh& mesh);

/// Where sheets touch in a point, each gets a vertex of its own. The mesh must be oriented.
TriangleMesh withoutPinches(const TriangleMesh& mesh);

/// The vertices around each hole, in the order in which a triangle that filled it would have them.
/// The mesh must be oriented and have no pinches.
std::vector<std::vector<int>> holesOf(const TriangleMesh& mesh);

/// What filled a hole.
struct Patch {
    std::vector<Vec3> rim;
    Vec3 facing;
    double area = 0;
};
/// The time grows with the square of a rim's length.
std::vector<Patch> fillHoles(TriangleMesh& mesh, const std::vector<std::vector<int>>& rims);

}  // namespace earmatch
