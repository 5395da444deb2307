#pragma once

#include <cstddef>
#include <vector>

#include "core/base/numbers.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// Directions with quadrature weights that sum to 1.
struct Grid {
    Directions directions;
    std::vector<double> weights;

    int size() const { return count(directions); }
    std::size_t bytes() const { return directions.size() * (sizeof(Vec3) + sizeof(double)); }
    bool operator==(const Grid&) const = default;
};

Grid equallyWeighted(Directions directions);

/// The smallest near-uniform grid of at least `least` directions: Gauss-Legendre rings that thin
/// towards the poles. It is symmetric left to right, front to back and top to bottom, so a mirrored
/// problem has a mirrored solution.
Grid sphereGrid(int least);

/// `rings` Gauss-Legendre rings from the bottom up, each of `perRing` azimuths from 0. With perRing
/// >= 2 rings - 1 it integrates products of harmonics below order `rings` exactly.
Grid gaussGrid(int rings, int perRing);

/// Equal steps of azimuth on the horizon, from `firstDeg`.
Grid horizonGrid(int size, double firstDeg = 0);

/// Saff and Kuijlaars' spiral, equally weighted.
Grid spiralGrid(int size);

/// The golden-angle spiral.
Directions fibonacciDirections(int size);

/// Directions sorted by azimuth, each weighted by the arc that it stands for.
Grid arcWeighted(Directions ring);

/// Each direction of `wanted` moves to the nearest measured one, and takes its weight along.
Grid snapped(const Grid& wanted, const Directions& measured);

/// Whether all directions lie at one elevation, within 2 degrees.
bool isRing(const Directions& directions);

/// Those of `directions` that lie on the horizon, within about half a degree.
Directions onHorizon(const Directions& directions);

}  // namespace earmatch
