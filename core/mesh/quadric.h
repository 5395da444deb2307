#pragma once

#include <array>

#include "core/sphere/direction.h"

namespace earmatch {

/// The weighted sum of the squared distances from a point x to some planes, as xᵀAx − 2bᵀx + c
/// (Garland and Heckbert 1997). It remembers the piece of surface that a vertex stands for.
class Quadric {
public:
    void addPlane(const Vec3& normal, const Vec3& through, double weight);
    Quadric operator+(const Quadric& other) const;

    double rmsDistance(const Vec3& point) const;
    /// The point that is nearest to the planes, and to `wanted` along any way that they leave free.
    /// So it may slide over a face or along a crease, but stays at a corner. `pull` is the weight
    /// of `wanted`, against 1 for all the planes.
    Vec3 bestPointNear(const Vec3& wanted, double pull) const;

private:
    std::array<Vec3, 3> a_;
    Vec3 b_;
    double c_ = 0;
    double weight_ = 0;
};

}  // namespace earmatch
