#pragma once

#include <vector>

#include "core/base/numbers.h"
#include "core/mesh/triangle_mesh.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// A closed mesh whose edges can be split, collapsed and flipped. Each edge has one triangle on
/// either side, before and after. Vertices keep their numbers.
class EditableMesh {
public:
    struct Edge {
        int from = 0, to = 0;
        double length = 0;
    };
    /// The triangles on the two sides of an edge, and the third corner of each.
    struct Wings {
        int left = -1, right = -1;
        int leftTip = -1, rightTip = -1;
    };

    explicit EditableMesh(TriangleMesh closed);

    TriangleMesh result() const;
    /// Counts those that are gone too.
    int vertexSlots() const { return count(mesh_.vertices); }
    int liveVertices() const { return liveVertices_; }
    const Vec3& position(int vertex) const { return mesh_.vertices[vertex]; }
    const std::vector<int>& trianglesAround(int vertex) const { return around_[vertex]; }
    const Triangle& triangle(int index) const { return mesh_.triangles[index]; }
    Corners corners(int index) const { return mesh_.corners(index); }
    /// The vertex that follows `vertex` in one of its triangles. Over all of them, these are its
    /// neighbours.
    int following(int vertex, int index) const;

    /// Those with a length in this range, the shortest first.
    std::vector<Edge> edgesBetween(double shortest, double longest) const;
    bool areJoined(int first, int second) const;
    /// The two must be joined.
    Wings wingsOf(const Edge& edge) const;

    void move(int vertex, const Vec3& to) { mesh_.vertices[vertex] = to; }
    /// Returns the new vertex, in the middle.
    int split(const Edge& edge);
    /// False where the surface would be pinched: on a loop of three edges that is no triangle.
    bool canCollapse(const Edge& edge) const;
    /// `edge.from` stays, and `edge.to` goes.
    void collapse(const Edge& edge);
    /// Joins the wings' tips in its place. They must not be joined yet.
    void flip(const Edge& edge);

private:
    void add(const Triangle& triangle);
    void remove(int index);

    TriangleMesh mesh_;
    std::vector<std::vector<int>> around_;
    std::vector<int> freeTriangles_;
    int liveVertices_;
};

}  // namespace earmatch
