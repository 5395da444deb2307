#pragma once

#include <span>
#include <vector>

#include "core/sphere/direction.h"

namespace earmatch {

/// Fills `values` with the Legendre polynomials P0(x), P1(x), and so on.
void legendre(double x, std::span<double> values);

constexpr int harmonicCount(int order) {
    return (order + 1) * (order + 1);
}
constexpr int harmonicIndex(int order, int degree) {
    return order * (order + 1) + degree;
}

/// Real spherical harmonics up to `order`, in ACN order and N3D scale: each has a mean square of 1
/// over the sphere.
std::vector<double> realHarmonics(int order, const Vec3& direction);

}  // namespace earmatch
