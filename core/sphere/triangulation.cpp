#include "core/sphere/triangulation.h"

#include <libqhull_r/libqhull_r.h>
#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstdio>
#include <map>
#include <memory>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

constexpr double kSameDirection = 2e-5;  // a share this small is rounding in the file's angles

/// The triangles of the convex hull, or none if the points have no volume.
std::vector<std::array<int, 3>> convexHull(const Directions& points) {
    std::vector<coordT> coordinates;
    for (const Vec3& p : points) coordinates.insert(coordinates.end(), {p.x, p.y, p.z});
    const auto state = std::make_unique<qhT>();
    qhT* qh = state.get();
    qh_zero(qh, stderr);
    std::string options = "qhull Qt Pp";
    std::vector<std::array<int, 3>> triangles;
    if (qh_new_qhull(qh, 3, count(points), coordinates.data(), 0, options.data(), nullptr,
                     stderr) == 0) {
        for (facetT* facet = qh->facet_list; facet != nullptr && facet->next != nullptr;
             facet = facet->next) {
            std::array<int, 3> corners{};
            const setelemT* vertices = facet->vertices->e;
            for (int i = 0; i < 3; ++i)
                corners[i] = qh_pointid(qh, static_cast<vertexT*>(vertices[i].p)->point);
            triangles.push_back(corners);
        }
    }
    int leftBlocks = 0, leftBytes = 0;
    qh_freeqhull(qh, 0);
    qh_memfreeshort(qh, &leftBlocks, &leftBytes);
    return triangles;
}

Blend tidied(Blend blend) {
    for (double& weight : blend.weight) weight = weight < kSameDirection ? 0 : weight;
    const double sum = std::accumulate(blend.weight.begin(), blend.weight.end(), 0.0);
    for (double& weight : blend.weight) weight /= sum;
    return blend;
}

}  // namespace

Triangulation::Triangulation(Directions directions)
    : directions_(std::move(directions)), ring_(earmatch::isRing(directions_)) {
    assert(!directions_.empty());
    if (!ring_) {
        triangulate();
        return;
    }
    for (int i = 0; i < count(directions_); ++i)
        byAzimuth_.emplace_back(azimuthDeg(directions_[i]), i);
    std::sort(byAzimuth_.begin(), byAzimuth_.end());
}

double Triangulation::lowestElevationDeg() const {
    return elevationDeg(directions_[nearestIndex(directions_, {0, 0, -1})]);
}

double Triangulation::highestElevationDeg() const {
    return elevationDeg(directions_[nearestIndex(directions_, {0, 0, 1})]);
}

void Triangulation::triangulate() {
    // A set that leaves half the sphere open has no hull around the centre. Extra corners in any
    // such gap close it; each borrows the response of the nearest measured direction.
    constexpr double kWidestGapDeg =
        56;  // just over the 54.7° that six directions along the axes leave
    Directions corners = directions_;
    standIn_.resize(corners.size());
    std::iota(standIn_.begin(), standIn_.end(), 0);
    for (const Vec3& probe : sphereGrid(40).directions) {
        const int nearest = nearestIndex(directions_, probe);
        if (angleBetweenDeg(directions_[nearest], probe) < kWidestGapDeg) continue;
        corners.push_back(probe);
        standIn_.push_back(nearest);
    }

    std::map<std::pair<int, int>, std::pair<int, int>> openEdges;
    for (const auto& corner : convexHull(corners)) {
        Facet facet{corner, {}, {}};
        const int self = count(facets_);
        const double volume =
            dot(corners[corner[0]], cross(corners[corner[1]], corners[corner[2]]));
        for (int i = 0; i < 3; ++i) {
            const int a = corner[(i + 1) % 3];
            const int b = corner[(i + 2) % 3];
            facet.dual[i] = cross(corners[a], corners[b]) * (volume == 0 ? 0 : 1 / volume);
            const auto [edge, isNew] = openEdges.try_emplace(std::minmax(a, b), self, i);
            facet.opposite[i] = edge->second.first;
            if (!isNew) facets_[edge->second.first].opposite[edge->second.second] = self;
        }
        facets_.push_back(facet);
    }
    if (facets_.empty()) return;
    // A search starts at the facet of the nearest signpost, and so has only a short way to walk.
    signposts_ = fibonacciDirections(48);
    for (const Vec3& signpost : signposts_)
        signpostFacets_.push_back(std::max(0, locate(signpost, 0)));
}

int Triangulation::locate(const Vec3& direction, int start) const {
    const auto worstCorner = [&](const Facet& facet) {
        std::pair<double, int> worst{dot(facet.dual[0], direction), 0};
        for (int i = 1; i < 3; ++i) worst = std::min(worst, {dot(facet.dual[i], direction), i});
        return worst;
    };
    const auto holds = [&](const Facet& facet) {
        return worstCorner(facet).first > -1e-9 && facet.dual[0] != Vec3{};
    };
    // It walks across the edge that the direction lies beyond. Flat facets can send it in circles;
    // then all are tried.
    constexpr int kMostSteps = 500;
    int at = start;
    for (int step = 0; step < kMostSteps; ++step) {
        if (holds(facets_[at])) return at;
        at = facets_[at].opposite[worstCorner(facets_[at]).second];
    }
    const auto found = std::find_if(facets_.begin(), facets_.end(), holds);
    return found == facets_.end() ? -1 : static_cast<int>(found - facets_.begin());
}

Blend Triangulation::blend(const Vec3& direction) const {
    if (ring_) return blendOnRing(direction);
    const int at = facets_.empty()
                       ? -1
                       : locate(direction, signpostFacets_[nearestIndex(signposts_, direction)]);
    if (at < 0) return blendNearest(direction);
    Blend blend;
    for (int i = 0; i < 3; ++i) {
        blend.index[i] = standIn_[facets_[at].corner[i]];
        blend.weight[i] = dot(facets_[at].dual[i], direction);
    }
    return tidied(blend);
}

Blend Triangulation::blendOnRing(const Vec3& direction) const {
    const double azimuth = azimuthDeg(direction);
    const int size = count(byAzimuth_);
    const auto above =
        std::upper_bound(byAzimuth_.begin(), byAzimuth_.end(), std::pair(azimuth, size));
    const int next = static_cast<int>(above - byAzimuth_.begin());
    const auto [fromDeg, from] = byAzimuth_[(next + size - 1) % size];
    const auto [toDeg, to] = byAzimuth_[next % size];
    const double passed = azimuth - fromDeg + (next == 0 ? 360 : 0);
    const double left = toDeg - azimuth + (next == size ? 360 : 0);
    if (passed + left <= 0) return blendNearest(direction);
    return tidied({{from, to, from}, {left / (passed + left), passed / (passed + left), 0}});
}

Blend Triangulation::blendNearest(const Vec3& direction) const {
    const int nearest = nearestIndex(directions_, direction);
    return {{nearest, nearest, nearest}, {1, 0, 0}};
}

Grid Triangulation::quadrature() const {
    Grid grid{directions_, std::vector<double>(directions_.size())};
    const int size = grid.size();
    // Each point of a much denser grid gives its weight to its neighbours. Points in an open cap or
    // an unmeasured arc give none, or the directions on its rim would outweigh all others.
    const Grid dense =
        ring_ ? horizonGrid(std::max(3600, 8 * size)) : sphereGrid(std::max(20'000, 16 * size));
    // That is one and a half spacings on a ring, and one on a sphere.
    const double reachDeg =
        ring_ ? std::max(10.0, 540.0 / size) : std::max(10.0, 200 / std::sqrt(size));
    const double ringElevationDeg = elevationDeg(directions_.front());
    for (int q = 0; q < dense.size(); ++q) {
        const Vec3 point = ring_ ? direction(azimuthDeg(dense.directions[q]), ringElevationDeg)
                                 : dense.directions[q];
        const Blend neighbours = blend(point);
        double nearest = -1;
        for (const int index : neighbours.index)
            nearest = std::max(nearest, dot(directions_[index], point));
        if (nearest < std::cos(radians(std::min(reachDeg, 180.0)))) continue;
        for (int i = 0; i < 3; ++i)
            grid.weights[neighbours.index[i]] += neighbours.weight[i] * dense.weights[q];
    }
    const double sum = std::accumulate(grid.weights.begin(), grid.weights.end(), 0.0);
    for (double& weight : grid.weights) weight /= sum;
    return grid;
}

}  // namespace earmatch
