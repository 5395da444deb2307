#include "core/mesh/triangle_mesh.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/base/numbers.h"

namespace earmatch {

void Bounds::add(const Vec3& point) {
    for (int axis = 0; axis < 3; ++axis) {
        low[axis] = std::min(low[axis], point[axis]);
        high[axis] = std::max(high[axis], point[axis]);
    }
}

int Bounds::longestAxis() const {
    const Vec3 sides = size();
    if (sides.x >= sides.y && sides.x >= sides.z) return 0;
    return sides.y >= sides.z ? 1 : 2;
}

Vec3 areaVector(const Corners& corners) {
    return cross(corners[1] - corners[0], corners[2] - corners[0]) * 0.5;
}

Vec3 pointOn(const Corners& corners, const Vec3& weights) {
    return corners[0] * weights.x + corners[1] * weights.y + corners[2] * weights.z;
}

Vec3 centroidOf(const Corners& corners) {
    return (corners[0] + corners[1] + corners[2]) * (1.0 / 3);
}

double longestEdge(const Corners& corners) {
    return std::max({length(corners[1] - corners[0]), length(corners[2] - corners[1]),
                     length(corners[0] - corners[2])});
}

double TriangleMesh::area() const {
    double sum = 0;
    for (int t = 0; t < count(triangles); ++t) sum += length(areaVector(corners(t)));
    return sum;
}

double TriangleMesh::volume() const {
    // Cones from a point among the vertices, so that a flat sheet has none wherever it lies.
    Vec3 apex;
    for (const Vec3& vertex : vertices) apex = apex + vertex * (1.0 / count(vertices));
    double sum = 0;
    for (int t = 0; t < count(triangles); ++t)
        sum += dot(corners(t)[0] - apex, areaVector(corners(t))) / 3;
    return sum;
}

Bounds TriangleMesh::bounds() const {
    Bounds box;
    for (const Vec3& vertex : vertices) box.add(vertex);
    return box;
}

std::vector<Vec3> TriangleMesh::vertexNormals() const {
    std::vector<Vec3> normals(vertices.size());
    for (int t = 0; t < count(triangles); ++t) {
        const Vec3 normal = areaVector(corners(t));
        for (const int v : triangles[t]) normals[v] = normals[v] + normal;
    }
    std::ranges::transform(normals, normals.begin(), normalised);
    return normals;
}

void TriangleMesh::flip() {
    for (Triangle& triangle : triangles) std::swap(triangle[1], triangle[2]);
}

TriangleMesh compacted(const TriangleMesh& mesh) {
    TriangleMesh result{.triangles = mesh.triangles};
    std::vector<int> numbers(mesh.vertices.size(), -1);
    for (Triangle& triangle : result.triangles) {
        for (int& v : triangle) {
            if (numbers[v] < 0) {
                numbers[v] = count(result.vertices);
                result.vertices.push_back(mesh.vertices[v]);
            }
            v = numbers[v];
        }
    }
    return result;
}

std::vector<TriangleMesh> partsOf(const TriangleMesh& mesh) {
    Groups linked(count(mesh.vertices));
    for (const Triangle& triangle : mesh.triangles) {
        linked.join(triangle[0], triangle[1]);
        linked.join(triangle[0], triangle[2]);
    }
    std::vector<TriangleMesh> parts;
    std::vector<int> partOfLeader(mesh.vertices.size(), -1);
    std::vector<int> numbers(mesh.vertices.size(), -1);  // within their parts
    for (Triangle triangle : mesh.triangles) {
        int& index = partOfLeader[linked.leaderOf(triangle[0])];
        if (index < 0) {
            index = count(parts);
            parts.emplace_back();
        }
        TriangleMesh& part = parts[index];
        for (int& v : triangle) {
            if (numbers[v] < 0) {
                numbers[v] = count(part.vertices);
                part.vertices.push_back(mesh.vertices[v]);
            }
            v = numbers[v];
        }
        part.triangles.push_back(triangle);
    }
    return parts;
}

TriangleMesh joinedParts(const std::vector<TriangleMesh>& parts) {
    TriangleMesh whole;
    for (const TriangleMesh& part : parts) {
        const int first = count(whole.vertices);
        whole.vertices.insert(whole.vertices.end(), part.vertices.begin(), part.vertices.end());
        for (const Triangle& t : part.triangles)
            whole.triangles.push_back({first + t[0], first + t[1], first + t[2]});
    }
    return whole;
}

Groups::Groups(int items) : parents_(items) {
    std::iota(parents_.begin(), parents_.end(), 0);
}

int Groups::leaderOf(int item) {
    while (parents_[item] != item) {
        parents_[item] = parents_[parents_[item]];  // halves the way for the next time
        item = parents_[item];
    }
    return item;
}

void Groups::join(int first, int second) {
    const int a = leaderOf(first);
    const int b = leaderOf(second);
    parents_[std::max(a, b)] = std::min(a, b);
}

}  // namespace earmatch
