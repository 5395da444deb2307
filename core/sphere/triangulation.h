#pragma once

#include <array>
#include <utility>
#include <vector>

#include "core/sphere/direction.h"
#include "core/sphere/grid.h"

namespace earmatch {

/// Up to three measured directions whose weights sum to 1. Unused entries have weight 0.
struct Blend {
    std::array<int, 3> index{};
    std::array<double, 3> weight{};
};

/// Measured directions, joined into spherical triangles so that any direction can be expressed by
/// its neighbours. The weights are those of vector base amplitude panning, scaled to a sum of 1.
class Triangulation {
public:
    /// At least one direction, and none twice.
    explicit Triangulation(Directions directions);

    const Directions& directions() const { return directions_; }
    /// All directions lie at one elevation.
    bool isRing() const { return ring_; }
    double lowestElevationDeg() const;
    double highestElevationDeg() const;

    /// A measured direction gives itself alone. On a ring only the azimuth counts. Weights are
    /// never negative.
    Blend blend(const Vec3& direction) const;

    /// The directions, weighted by the part of the measured region that each stands for.
    Grid quadrature() const;

private:
    struct Facet {
        std::array<int, 3> corner;
        std::array<int, 3> opposite;  // the facet across from each corner
        std::array<Vec3, 3> dual;     // dot(dual[i], v) is corner i's share of v
    };

    void triangulate();
    int locate(const Vec3& direction, int start) const;
    Blend blendOnRing(const Vec3& direction) const;
    Blend blendNearest(const Vec3& direction) const;

    Directions directions_;
    bool ring_ = false;
    std::vector<std::pair<double, int>> byAzimuth_;
    std::vector<int> standIn_;  // for each corner, the measured direction that speaks for it
    std::vector<Facet> facets_;
    Directions signposts_;
    std::vector<int> signpostFacets_;
};

}  // namespace earmatch
