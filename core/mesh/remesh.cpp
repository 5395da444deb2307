#include "core/mesh/remesh.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/mesh/editable_mesh.h"
#include "core/mesh/quadric.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

/// Botsch and Kobbelt's bounds on an edge, against the usual one.
constexpr double kLongestEdge = 4.0 / 3;
constexpr double kShortestEdge = 4.0 / 5;

/// 1 for an equilateral triangle, and 0 for one with no area.
double roundnessOf(const Corners& corners) {
    double squares = kTinyPower;
    for (int c = 0; c < 3; ++c) {
        const Vec3 edge = corners[nextCorner(c)] - corners[c];
        squares += dot(edge, edge);
    }
    return 4 * std::numbers::sqrt3 * length(areaVector(corners)) / squares;
}

double angleAt(const Vec3& tip, const Vec3& first, const Vec3& second) {
    return std::atan2(length(cross(first - tip, second - tip)), dot(first - tip, second - tip));
}

class Remesher {
public:
    using Edge = EditableMesh::Edge;

    Remesher(TriangleMesh closed, const RemeshGoal& goal, std::stop_token stop)
        : mesh_(std::move(closed)), goal_(goal), stop_(std::move(stop)) {
        for (int v = 0; v < mesh_.vertexSlots(); ++v) quadrics_.push_back(planesAround(v));
    }

    TriangleMesh run() {
        constexpr int kRounds = 3;
        constexpr int kMostWidenings = 10;
        constexpr double kWidening = 1.3;
        shortenLongEdges();
        for (int round = 0; round < kRounds; ++round) improve();
        for (int i = 0; i < kMostWidenings && mesh_.liveVertices() > goal_.mostVertices; ++i) {
            goal_.toleranceM *= kWidening;
            improve();
        }
        return mesh_.result();
    }

private:
    Quadric planesAround(int vertex) const {
        Quadric planes;
        for (const int t : mesh_.trianglesAround(vertex)) {
            // A huge face of a CAD model must not outvote the small ones beside it.
            const Vec3 normal = areaVector(mesh_.corners(t));
            const double weight = std::min(length(normal), square(goal_.edgeM));
            planes.addPlane(normalised(normal), mesh_.position(vertex), weight);
        }
        return planes;
    }

    /// Splitting a sliver gives more slivers. So the limit is only halved at a time, and they are
    /// cleared away in between.
    void shortenLongEdges() {
        const double finalM = kLongestEdge * goal_.edgeM;
        const std::vector<Edge> tooLong = mesh_.edgesBetween(finalM, INFINITY);
        for (longestM_ = tooLong.empty() ? finalM : tooLong.back().length; longestM_ > finalM;) {
            longestM_ = std::max(longestM_ / 2, finalM);
            while (splitLongEdges()) throwIfStopped(stop_);
            flipEdges();
            collapseEdges(goal_.edgeM / 2);
        }
    }

    void improve() {
        collapseEdges(kShortestEdge * goal_.edgeM);
        flipEdges();
        smooth();
        flipEdges();
    }

    bool splitLongEdges() {
        std::vector<Edge> edges = mesh_.edgesBetween(longestM_, INFINITY);
        std::ranges::reverse(edges);
        for (const Edge& edge : edges) quadrics_.push_back(planesAround(mesh_.split(edge)));
        return !edges.empty();
    }

    /// Whether the triangles around the ends of `edge` stay sound if both ends go to `target`.
    /// With equal ends it is the move of one vertex.
    bool allows(const Edge& edge, const Vec3& target) const {
        constexpr double kLeastCosine = 0.5;     // a triangle turns by 60° at most
        constexpr double kFairRoundness = 0.35;  // the smallest angle is then about 12°
        constexpr double kNoArea = 1e-4;         // in roundness; such a triangle faces no way
        double worstBefore = kFairRoundness;
        double worstAfter = 1;
        for (const int end : {edge.from, edge.to}) {
            for (const int t : mesh_.trianglesAround(end)) {
                const int next = mesh_.following(end, t);
                const int last = mesh_.following(next, t);
                const Corners before = mesh_.corners(t);
                const double roundness = roundnessOf(before);
                worstBefore = std::min(worstBefore, roundness);
                const int other = end == edge.from ? edge.to : edge.from;
                if (next == other || last == other) continue;  // it goes with the edge
                const Corners after = {target, mesh_.position(next), mesh_.position(last)};
                const double cosine =
                    dot(normalised(areaVector(before)), normalised(areaVector(after)));
                if (roundness > kNoArea && cosine < kLeastCosine) return false;
                if (length(after[1] - target) > longestM_) return false;
                worstAfter = std::min(worstAfter, roundnessOf(after));
            }
            if (edge.from == edge.to) break;
        }
        return worstAfter >= worstBefore;
    }

    bool tryToCollapse(const Edge& edge) {
        constexpr double kPull = 1e-3;  // leaves a crease by under 1% of the edge
        const Quadric both = quadrics_[edge.from] + quadrics_[edge.to];
        const Vec3 from = mesh_.position(edge.from);
        const Vec3 to = mesh_.position(edge.to);
        for (const Vec3& wanted : {(from + to) * 0.5, from, to}) {
            const Vec3 target = both.bestPointNear(wanted, kPull);
            if (both.rmsDistance(target) > goal_.toleranceM) return false;
            if (!allows(edge, target)) continue;
            if (!mesh_.canCollapse(edge)) return false;
            mesh_.collapse(edge);
            mesh_.move(edge.from, target);
            quadrics_[edge.from] = both;
            return true;
        }
        return false;
    }

    /// The shortest go first, and a vertex takes part once in each pass, so the mesh thins evenly.
    void collapseEdges(double belowM) {
        constexpr double kWorthAPass = 0.01;  // of the vertices
        for (int gone = mesh_.liveVertices(); gone > kWorthAPass * mesh_.liveVertices();) {
            throwIfStopped(stop_);
            gone = 0;
            std::vector<bool> touched(mesh_.vertexSlots());
            for (const Edge& edge : mesh_.edgesBetween(0, belowM)) {
                if (touched[edge.from] || touched[edge.to] || !tryToCollapse(edge)) continue;
                touched[edge.from] = true;
                touched[edge.to] = true;
                ++gone;
            }
        }
    }

    /// Delaunay's rule, where the flip hardly changes the shape.
    bool gainsByFlip(const Edge& edge) const {
        const EditableMesh::Wings wings = mesh_.wingsOf(edge);
        const Vec3& from = mesh_.position(edge.from);
        const Vec3& to = mesh_.position(edge.to);
        const Vec3& left = mesh_.position(wings.leftTip);
        const Vec3& right = mesh_.position(wings.rightTip);
        constexpr double kTie = 1e-3;  // a square's diagonal would flip for ever
        if (angleAt(left, from, to) + angleAt(right, from, to) < kPi + kTie) return false;
        if (wings.leftTip == wings.rightTip || mesh_.areJoined(wings.leftTip, wings.rightTip))
            return false;
        const Vec3 normal = normalised(cross(to - from, left - right));
        const double betweenDiagonalsM = std::abs(dot(left - from, normal));
        return betweenDiagonalsM <= goal_.toleranceM && length(left - right) < longestM_ &&
               dot(areaVector({from, right, left}), areaVector({to, left, right})) > 0;
    }

    void flipEdges() {
        throwIfStopped(stop_);
        for (const Edge& edge : mesh_.edgesBetween(0, INFINITY)) {
            if (gainsByFlip(edge)) mesh_.flip(edge);
        }
    }

    /// Moves each vertex towards the middle of its neighbours.
    void smooth() {
        constexpr double kPull = 5e-3;
        for (int v = 0; v < mesh_.vertexSlots(); ++v) {
            const std::vector<int>& around = mesh_.trianglesAround(v);
            if (around.empty()) continue;
            Vec3 middle;
            for (const int t : around)
                middle = middle + mesh_.position(mesh_.following(v, t)) * (1.0 / count(around));
            const Vec3 target = quadrics_[v].bestPointNear(middle, kPull);
            if (quadrics_[v].rmsDistance(target) <= goal_.toleranceM && allows({v, v}, target))
                mesh_.move(v, target);
        }
    }

    EditableMesh mesh_;
    RemeshGoal goal_;
    std::stop_token stop_;
    std::vector<Quadric> quadrics_;  // by vertex
    double longestM_ = 0;            // that an edge may now become
};

}  // namespace

double verticesFor(double areaM2, double edgeM) {
    return areaM2 / (std::numbers::sqrt3 / 2 * square(edgeM));
}

TriangleMesh remeshed(TriangleMesh closed, const RemeshGoal& goal, const std::stop_token& stop) {
    assert(goal.edgeM > 0 && goal.toleranceM > 0 && goal.mostVertices > 0);
    return Remesher(std::move(closed), goal, stop).run();
}

void fitToSkin(TriangleMesh& coarse, const Surface& skin) {
    constexpr int kRounds = 2;
    for (int round = 0; round < kRounds; ++round) {
        std::vector<double> gapsM(coarse.vertices.size());
        std::vector<double> weights(coarse.vertices.size(), kTinyPower);
        for (int t = 0; t < count(coarse.triangles); ++t) {
            const Corners corners = coarse.corners(t);
            const Vec3 normal = areaVector(corners);
            // These three points give the exact mean of a gap that is quadratic, as a sag is.
            for (int c = 0; c < 3; ++c) {
                const Vec3 point = (centroidOf(corners) + corners[c]) * 0.5;
                const SurfacePoint foot = skin.nearest(point);
                if (dot(foot.normal, normal) <= 0) continue;  // the far side of a thin part
                const int vertex = coarse.triangles[t][c];
                gapsM[vertex] += length(normal) * dot(foot.position - point, foot.normal);
                weights[vertex] += length(normal);
            }
        }
        const std::vector<Vec3> normals = coarse.vertexNormals();
        for (int v = 0; v < count(coarse.vertices); ++v)
            coarse.vertices[v] = coarse.vertices[v] + normals[v] * (gapsM[v] / weights[v]);
    }
}

}  // namespace earmatch
