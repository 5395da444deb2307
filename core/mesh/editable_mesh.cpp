#include "core/mesh/editable_mesh.h"

#include <algorithm>
#include <cassert>
#include <utility>

#include "core/base/numbers.h"

namespace earmatch {
namespace {

constexpr Triangle kRemovedTriangle = {-1, -1, -1};

}  // namespace

EditableMesh::EditableMesh(TriangleMesh closed)
    : mesh_(std::move(closed)),
      around_(mesh_.vertices.size()),
      liveVertices_(count(mesh_.vertices)) {
    constexpr int kUsualTriangles = 8;
    for (std::vector<int>& triangles : around_) triangles.reserve(kUsualTriangles);
    for (int t = 0; t < count(mesh_.triangles); ++t) {
        for (const int v : mesh_.triangles[t]) around_[v].push_back(t);
    }
}

TriangleMesh EditableMesh::result() const {
    TriangleMesh live = mesh_;
    std::erase(live.triangles, kRemovedTriangle);
    return compacted(live);
}

int EditableMesh::following(int vertex, int index) const {
    const Triangle& indices = mesh_.triangles[index];
    return indices[0] == vertex ? indices[1] : indices[1] == vertex ? indices[2] : indices[0];
}

std::vector<EditableMesh::Edge> EditableMesh::edgesBetween(double shortest, double longest) const {
    std::vector<Edge> edges;
    for (const Triangle& indices : mesh_.triangles) {
        for (int c = 0; c < 3; ++c) {
            const int from = indices[c];
            const int to = indices[nextCorner(c)];
            if (from >= to) continue;  // the other side lists it, or the triangle is gone
            const double size = length(position(to) - position(from));
            if (size >= shortest && size <= longest) edges.push_back({from, to, size});
        }
    }
    std::ranges::stable_sort(edges, {}, &Edge::length);
    return edges;
}

bool EditableMesh::areJoined(int first, int second) const {
    return std::ranges::any_of(around_[first],
                               [&](int t) { return following(first, t) == second; });
}

EditableMesh::Wings EditableMesh::wingsOf(const Edge& edge) const {
    Wings wings;
    for (const int t : around_[edge.from]) {
        const int next = following(edge.from, t);
        const int last = following(next, t);
        if (next == edge.to) {
            wings.left = t;
            wings.leftTip = last;
        } else if (last == edge.to) {
            wings.right = t;
            wings.rightTip = next;
        }
    }
    assert(wings.left >= 0 && wings.right >= 0);
    return wings;
}

int EditableMesh::split(const Edge& edge) {
    const Wings wings = wingsOf(edge);
    const int middle = vertexSlots();
    mesh_.vertices.push_back((position(edge.from) + position(edge.to)) * 0.5);
    around_.emplace_back();
    ++liveVertices_;
    remove(wings.left);
    remove(wings.right);
    add({edge.from, middle, wings.leftTip});
    add({middle, edge.to, wings.leftTip});
    add({edge.to, middle, wings.rightTip});
    add({middle, edge.from, wings.rightTip});
    return middle;
}

bool EditableMesh::canCollapse(const Edge& edge) const {
    const auto shared = std::ranges::count_if(
        around_[edge.from], [&](int t) { return areJoined(edge.to, following(edge.from, t)); });
    const bool isTetrahedron = count(around_[edge.from]) == 3 && count(around_[edge.to]) == 3;
    return shared == 2 && !isTetrahedron;
}

void EditableMesh::collapse(const Edge& edge) {
    const Wings wings = wingsOf(edge);
    remove(wings.left);
    remove(wings.right);
    for (const int t : std::exchange(around_[edge.to], {})) {
        std::ranges::replace(mesh_.triangles[t], edge.to, edge.from);
        around_[edge.from].push_back(t);
    }
    --liveVertices_;
}

void EditableMesh::flip(const Edge& edge) {
    const Wings wings = wingsOf(edge);
    assert(wings.leftTip != wings.rightTip && !areJoined(wings.leftTip, wings.rightTip));
    remove(wings.left);
    remove(wings.right);
    add({edge.from, wings.rightTip, wings.leftTip});
    add({edge.to, wings.leftTip, wings.rightTip});
}

void EditableMesh::add(const Triangle& triangle) {
    if (freeTriangles_.empty()) {
        freeTriangles_.push_back(count(mesh_.triangles));
        mesh_.triangles.emplace_back();
    }
    const int index = freeTriangles_.back();
    freeTriangles_.pop_back();
    mesh_.triangles[index] = triangle;
    for (const int v : triangle) around_[v].push_back(index);
}

void EditableMesh::remove(int index) {
    for (const int v : mesh_.triangles[index]) std::erase(around_[v], index);
    mesh_.triangles[index] = kRemovedTriangle;
    freeTriangles_.push_back(index);
}

}  // namespace earmatch
