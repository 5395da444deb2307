#include "core/sphere/grid.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <map>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/sphere/harmonics.h"

namespace earmatch {
namespace {

struct Ring {
    double height, weight;
};

/// The roots of the Legendre polynomial of this order, by Newton's method from their usual
/// estimate. The weights are Gauss's, halved so that they sum to 1.
std::vector<Ring> gaussLegendreRings(int size) {
    std::vector<Ring> rings;
    std::vector<double> p(size + 1);
    for (int i = 0; i < size; ++i) {
        double x = -std::cos(kPi * (i + 0.75) / (size + 0.5));
        double slope = 1;
        for (int newton = 0; newton < 8; ++newton) {
            legendre(x, p);
            slope = size * (x * p[size] - p[size - 1]) / (x * x - 1);
            x -= p[size] / slope;
        }
        rings.push_back({x, 1 / ((1 - x * x) * slope * slope)});
    }
    return rings;
}

void addRing(Grid& grid, const Ring& ring, int size, double firstDeg) {
    for (int i = 0; i < size; ++i) {
        grid.directions.push_back(
            direction(firstDeg + 360.0 * i / size, degrees(std::asin(ring.height))));
        grid.weights.push_back(ring.weight / size);
    }
}

}  // namespace

Grid equallyWeighted(Directions directions) {
    std::vector<double> weights(directions.size(), 1.0 / count(directions));
    return {std::move(directions), std::move(weights)};
}

Grid sphereGrid(int least) {
    // R such rings hold about 4 R² / π directions.
    for (int rings = std::max(1, static_cast<int>(std::sqrt(least * kPi / 4)) - 2);; ++rings) {
        Grid grid;
        int index = 0;
        for (const Ring& ring : gaussLegendreRings(rings)) {
            const int size =
                2 * std::max(2, nearestInt(rings * std::sqrt(1 - square(ring.height))));
            const bool staggered = std::min(index, rings - 1 - index) % 2 == 1;
            addRing(grid, ring, size, staggered ? 180.0 / size : 0);
            ++index;
        }
        if (grid.size() >= least) return grid;
    }
}

Grid gaussGrid(int rings, int perRing) {
    Grid grid;
    for (const Ring& ring : gaussLegendreRings(rings)) addRing(grid, ring, perRing, 0);
    return grid;
}

Grid horizonGrid(int size, double firstDeg) {
    Grid grid;
    addRing(grid, {0, 1}, size, firstDeg);
    return grid;
}

Grid spiralGrid(int size) {
    Directions directions;
    double azimuth = 0;
    for (int i = 0; i < size; ++i) {
        const double height = size > 1 ? -1 + 2.0 * i / (size - 1) : 0;
        const bool pole = i == 0 || i == size - 1;
        // 3.6 is Saff and Kuijlaars' own constant.
        azimuth = pole ? 0 : azimuth + 3.6 / std::sqrt(size * (1 - height * height));
        directions.push_back(direction(degrees(azimuth), degrees(std::asin(height))));
    }
    return equallyWeighted(std::move(directions));
}

Directions fibonacciDirections(int size) {
    Directions directions;
    for (int i = 0; i < size; ++i) {
        // Equal steps of height have equal areas, and 180 (3 − √5) degrees is the golden angle.
        directions.push_back(direction(i * 180 * (3 - std::sqrt(5.0)),
                                       degrees(std::asin(1 - (2.0 * i + 1) / size))));
    }
    return directions;
}

Grid arcWeighted(Directions ring) {
    std::sort(ring.begin(), ring.end(),
              [](const Vec3& a, const Vec3& b) { return azimuthDeg(a) < azimuthDeg(b); });
    const int size = count(ring);
    std::vector<double> weights(size);
    for (int i = 0; i < size; ++i) {
        const int next = (i + 1) % size;
        const double gap = azimuthDeg(ring[next]) - azimuthDeg(ring[i]) + (next == 0 ? 360 : 0);
        weights[i] += gap / 720;
        weights[next] += gap / 720;
    }
    return {std::move(ring), std::move(weights)};
}

Grid snapped(const Grid& wanted, const Directions& measured) {
    std::map<int, double> weights;
    for (int q = 0; q < wanted.size(); ++q)
        weights[nearestIndex(measured, wanted.directions[q])] += wanted.weights[q];
    Grid grid;
    for (const auto& [index, weight] : weights) {
        grid.directions.push_back(measured[index]);
        grid.weights.push_back(weight);
    }
    return grid;
}

bool isRing(const Directions& directions) {
    assert(!directions.empty());
    const auto [lowest, highest] = std::ranges::minmax(directions, {}, &Vec3::z);
    return elevationDeg(highest) - elevationDeg(lowest) < 2;
}

Directions onHorizon(const Directions& directions) {
    Directions ring = directions;
    std::erase_if(ring, [](const Vec3& v) { return std::abs(v.z) >= 0.01; });
    return ring;
}

}  // namespace earmatch
