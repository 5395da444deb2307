#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "core/sphere/direction.h"

namespace earmatch {

/// A box along the axes. It starts empty.
struct Bounds {
    Vec3 low{INFINITY, INFINITY, INFINITY};
    Vec3 high{-INFINITY, -INFINITY, -INFINITY};

    void add(const Vec3& point);
    Vec3 centre() const { return (low + high) * 0.5; }
    Vec3 size() const { return high - low; }
    int longestAxis() const;
    double longestSide() const { return size()[longestAxis()]; }
};

/// Indices of vertices, anticlockwise as seen from the air.
using Triangle = std::array<int, 3>;
using Corners = std::array<Vec3, 3>;

/// The corner after this one, and the one before it.
constexpr int nextCorner(int corner) {
    return (corner + 1) % 3;
}
constexpr int previousCorner(int corner) {
    return (corner + 2) % 3;
}

/// Along the normal, and as long as the area.
Vec3 areaVector(const Corners& corners);
/// The corners, weighted by barycentric coordinates.
Vec3 pointOn(const Corners& corners, const Vec3& weights);
Vec3 centroidOf(const Corners& corners);
double longestEdge(const Corners& corners);

struct TriangleMesh {
    std::vector<Vec3> vertices;
    std::vector<Triangle> triangles;

    Corners corners(int triangle) const {
        const Triangle& indices = triangles[triangle];
        return {vertices[indices[0]], vertices[indices[1]], vertices[indices[2]]};
    }
    double area() const;
    /// Of a closed mesh; negative if it is inside out.
    double volume() const;
    Bounds bounds() const;
    /// The mean of the normals around each vertex, by area.
    std::vector<Vec3> vertexNormals() const;
    /// Turns it inside out.
    void flip();

    std::size_t bytes() const {
        return vertices.size() * sizeof(Vec3) + triangles.size() * sizeof(Triangle);
    }
    bool operator==(const TriangleMesh&) const = default;
};

/// Numbers the vertices in the order in which the triangles use them, and drops the others.
TriangleMesh compacted(const TriangleMesh& mesh);

/// The pieces that share no vertex with each other.
std::vector<TriangleMesh> partsOf(const TriangleMesh& mesh);
TriangleMesh joinedParts(const std::vector<TriangleMesh>& parts);

/// Sorts items into groups, two at a time (union-find).
class Groups {
public:
    explicit Groups(int items);

    /// The lowest item of its group.
    int leaderOf(int item);
    void join(int first, int second);

private:
    std::vector<int> parents_;
};

}  // namespace earmatch
