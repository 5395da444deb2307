#include "core/sphere/ring_grid.h"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "core/base/numbers.h"

namespace earmatch {

RingGrid::RingGrid(double arcStepDeg, double elevationStepDeg)
    : elevationStepDeg_(elevationStepDeg) {
    assert(std::fmod(90, elevationStepDeg) == 0);
    for (int ring = 0; ring <= nearestInt(180 / elevationStepDeg); ++ring) {
        const double elevation = ring * elevationStepDeg - 90;
        const int size = std::max(1, nearestInt(360 / arcStepDeg * std::cos(radians(elevation))));
        ringStarts_.push_back(count(directions_));
        for (int i = 0; i < size; ++i)
            directions_.push_back(direction(360.0 * i / size, elevation));
    }
    ringStarts_.push_back(count(directions_));
}

int RingGrid::nearest(const Vec3& towards) const {
    const int ring = nearestInt((elevationDeg(towards) + 90) / elevationStepDeg_);
    assert(ring >= 0 && ring + 1 < count(ringStarts_));
    const int size = ringStarts_[ring + 1] - ringStarts_[ring];
    return ringStarts_[ring] + (nearestInt(azimuthDeg(towards) / 360 * size) + size) % size;
}

}  // namespace earmatch
