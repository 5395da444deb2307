#pragma once

#include <vector>

#include "core/sphere/direction.h"

namespace earmatch {

/// Rings at equal steps of elevation, one of them the horizon, each with about equal steps of arc.
/// The nearest of its directions is found with no search.
class RingGrid {
public:
    /// The step of elevation divides 90°.
    RingGrid(double arcStepDeg, double elevationStepDeg);

    /// From the bottom up.
    const Directions& directions() const { return directions_; }
    /// On the nearest ring. It never allocates.
    int nearest(const Vec3& towards) const;

private:
    double elevationStepDeg_;
    Directions directions_;
    std::vector<int> ringStarts_;  // and the end of the last
};

}  // namespace earmatch
