#include "core/mesh/surface.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "core/base/numbers.h"

namespace earmatch {
namespace {

double squaredDistance(const Bounds& box, const Vec3& point) {
    double sum = 0;
    for (int axis = 0; axis < 3; ++axis)
        sum += square(std::max({box.low[axis] - point[axis], point[axis] - box.high[axis], 0.0}));
    return sum;
}

/// `perStep` is one over each part of the ray's direction, and huge where that is 0.
bool rayMeets(const Bounds& box, const Vec3& from, const Vec3& perStep) {
    constexpr double kSlack = 1e-9;  // a flat box must not be missed by rounding
    double enters = 0;
    double leaves = INFINITY;
    for (int axis = 0; axis < 3; ++axis) {
        const double toLow = (box.low[axis] - kSlack - from[axis]) * perStep[axis];
        const double toHigh = (box.high[axis] + kSlack - from[axis]) * perStep[axis];
        enters = std::max(enters, std::min(toLow, toHigh));
        leaves = std::min(leaves, std::max(toLow, toHigh));
    }
    return enters <= leaves;
}

/// How far along a ray it meets a triangle (Möller and Trumbore 1997). A ray through an edge meets
/// the triangles on both sides.
std::optional<double> distanceAlong(const Corners& corners, const Vec3& from, const Vec3& along) {
    constexpr double kSlack = 1e-9;
    const Vec3 first = corners[1] - corners[0];
    const Vec3 second = corners[2] - corners[0];
    const Vec3 offset = from - corners[0];
    const double determinant = dot(first, cross(along, second));
    if (determinant == 0) return std::nullopt;
    const double u = dot(offset, cross(along, second)) / determinant;
    const double v = dot(along, cross(offset, first)) / determinant;
    const double distance = dot(second, cross(offset, first)) / determinant;
    const bool within = u >= -kSlack && v >= -kSlack && u + v <= 1 + kSlack;
    return within && distance > 0 ? std::optional(distance) : std::nullopt;
}

Vec3 nearestOnTriangle(const Corners& corners, const Vec3& to) {
    const Vec3 normal = areaVector(corners);
    bool above = dot(normal, normal) > 0;
    Vec3 onEdge = corners[0];
    for (int c = 0; c < 3; ++c) {
        const Vec3 edge = corners[nextCorner(c)] - corners[c];
        const Vec3 offset = to - corners[c];
        above = above && dot(cross(edge, offset), normal) >= 0;
        const double share = dot(offset, edge) / (dot(edge, edge) + kTinyPower);
        const Vec3 tried = corners[c] + edge * std::clamp(share, 0.0, 1.0);
        if (dot(tried - to, tried - to) < dot(onEdge - to, onEdge - to)) onEdge = tried;
    }
    return above ? to - normal * (dot(to - corners[0], normal) / dot(normal, normal)) : onEdge;
}

}  // namespace

Surface::Surface(TriangleMesh mesh) : mesh_(std::move(mesh)), order_(mesh_.triangles.size()) {
    assert(!mesh_.triangles.empty());
    std::iota(order_.begin(), order_.end(), 0);
    std::vector<Vec3> centroids(order_.size());
    for (const int t : order_) centroids[t] = centroidOf(mesh_.corners(t));
    build(0, count(order_), centroids);
}

// NOLINTNEXTLINE(misc-no-recursion): the depth is the logarithm of the size
void Surface::build(int begin, int end, const std::vector<Vec3>& centroids) {
    constexpr int kLeafTriangles = 4;
    const int node = count(nodes_);
    nodes_.push_back({.begin = begin, .end = end});
    if (end - begin <= kLeafTriangles) {
        for (int i = begin; i < end; ++i) {
            for (const Vec3& corner : mesh_.corners(order_[i])) nodes_[node].box.add(corner);
        }
        return;
    }
    Bounds spread;
    for (int i = begin; i < end; ++i) spread.add(centroids[order_[i]]);
    const int axis = spread.longestAxis();
    const int middle = (begin + end) / 2;
    std::nth_element(order_.begin() + begin, order_.begin() + middle, order_.begin() + end,
                     [&](int a, int b) { return centroids[a][axis] < centroids[b][axis]; });
    build(begin, middle, centroids);
    nodes_[node].second = count(nodes_);
    build(middle, end, centroids);
    for (const int child : {node + 1, nodes_[node].second}) {
        nodes_[node].box.add(nodes_[child].box.low);
        nodes_[node].box.add(nodes_[child].box.high);
    }
}

template <class Enters, class Visit>
void Surface::walk(const Enters& enters, const Visit& visit) const {
    std::array<int, 64> waiting{};  // one for each level of the tree is enough
    for (int size = 1; size > 0;) {
        const int index = waiting[--size];
        const Node& node = nodes_[index];
        if (!enters(node.box)) continue;
        if (node.second == 0) {
            for (int i = node.begin; i < node.end; ++i) visit(order_[i]);
            continue;
        }
        waiting[size++] = node.second;
        waiting[size++] = index + 1;
    }
}

// NOLINTNEXTLINE(misc-no-recursion): as in build()
void Surface::findNearest(int node, const Vec3& to, SurfacePoint& best) const {
    const Node& here = nodes_[node];
    if (here.second == 0) {
        for (int i = here.begin; i < here.end; ++i) {
            const Vec3 tried = nearestOnTriangle(mesh_.corners(order_[i]), to);
            if (const double distance = length(tried - to); distance < best.distance)
                best = {.position = tried, .triangle = order_[i], .distance = distance};
        }
        return;
    }
    // The nearer child goes first, since what it finds often rules the other out.
    std::pair nearer(squaredDistance(nodes_[node + 1].box, to), node + 1);
    std::pair farther(squaredDistance(nodes_[here.second].box, to), here.second);
    if (farther < nearer) std::swap(nearer, farther);
    for (const auto& [squared, child] : {nearer, farther}) {
        if (squared < square(best.distance)) findNearest(child, to, best);
    }
}

SurfacePoint Surface::nearest(const Vec3& to) const {
    SurfacePoint best{.distance = INFINITY};
    findNearest(0, to, best);
    best.normal = normalised(areaVector(mesh_.corners(best.triangle)));
    return best;
}

std::vector<SurfacePoint> Surface::hits(const Vec3& from, const Vec3& along) const {
    std::vector<SurfacePoint> found;
    const auto test = [&](int triangle) {
        const Corners corners = mesh_.corners(triangle);
        if (const std::optional<double> distance = distanceAlong(corners, from, along)) {
            found.push_back({.position = from + along * *distance,
                             .normal = normalised(areaVector(corners)),
                             .triangle = triangle,
                             .distance = *distance});
        }
    };
    Vec3 perStep;
    for (int axis = 0; axis < 3; ++axis)
        perStep[axis] = 1 / (along[axis] != 0 ? along[axis] : kTinyPower);
    walk([&](const Bounds& box) { return rayMeets(box, from, perStep); }, test);
    std::ranges::stable_sort(found, {}, &SurfacePoint::distance);
    return found;
}

std::vector<int> Surface::trianglesNear(const Vec3& point, double reach) const {
    std::vector<int> found;
    walk([&](const Bounds& box) { return squaredDistance(box, point) <= square(reach); },
         [&](int triangle) { found.push_back(triangle); });
    return found;
}

int Surface::windingAround(const Vec3& point, std::optional<int> expected) const {
    const auto exitsAlong = [&](const Vec3& towards) {
        int exits = 0;
        for (const SurfacePoint& hit : hits(point, normalised(towards)))
            exits += dot(hit.normal, towards) > 0 ? 1 : -1;
        return exits;
    };
    // A ray that grazes an edge can miscount. These follow no axis or diagonal, and if two of them
    // disagree, a third decides.
    const int first = exitsAlong({0.53, 0.71, 0.47});
    if (first == expected) return first;
    return first == exitsAlong({-0.67, 0.29, -0.68}) ? first : exitsAlong({0.31, -0.87, -0.38});
}

}  // namespace earmatch
