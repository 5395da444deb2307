#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "core/mesh/triangle_mesh.h"
#include "core/sphere/direction.h"

namespace earmatch {

struct SurfacePoint {
    Vec3 position;
    Vec3 normal;  // of its triangle
    int triangle = 0;
    double distance = 0;  // from where the search began
};

/// A mesh with a tree of boxes over its triangles, to find points on it. Immutable.
class Surface {
public:
    /// The mesh must have a triangle.
    explicit Surface(TriangleMesh mesh);

    const TriangleMesh& mesh() const { return mesh_; }
    std::size_t bytes() const { return mesh_.bytes() + nodes_.size() * sizeof(Node); }

    SurfacePoint nearest(const Vec3& to) const;
    /// Where a ray meets it, the nearest first. `along` has length 1.
    std::vector<SurfacePoint> hits(const Vec3& from, const Vec3& along) const;
    /// The triangles whose boxes come within `reach` of a point, and perhaps a few more.
    std::vector<int> trianglesNear(const Vec3& point, double reach) const;

    /// How many times a closed mesh wraps around a point: 0 in the air and 1 in a body. Any other
    /// number means that the mesh crosses itself. It is twice as quick if it is as `expected`.
    int windingAround(const Vec3& point, std::optional<int> expected = {}) const;
    bool contains(const Vec3& point) const { return windingAround(point) != 0; }

private:
    struct Node {
        Bounds box;
        int begin = 0, end = 0;  // in order_
        int second = 0;          // the second child, or 0 in a leaf; the first is the next node
    };
    void build(int begin, int end, const std::vector<Vec3>& centroids);
    /// Calls `visit(triangle)` for each leaf's triangles that `enters(box)` leads to.
    template <class Enters, class Visit>
    void walk(const Enters& enters, const Visit& visit) const;
    void findNearest(int node, const Vec3& to, SurfacePoint& best) const;

    TriangleMesh mesh_;
    std::vector<int> order_;
    std::vector<Node> nodes_;
};

}  // namespace earmatch
