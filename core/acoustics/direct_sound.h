#pragma once

#include <vector>

#include "core/acoustics/field.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// The sound that comes straight from a source, against that at the origin. Its response is
/// gain × e^(jk shorterM).
struct DirectPath {
    double shorterM = 0, gain = 1;
    Vec3 from;
};

/// An infinite distance means a plane wave.
DirectPath directPath(const Vec3& microphoneM, const Vec3& towards, double sourceM);

/// Each of these takes one path for each of the field's directions.
void addPaths(const std::vector<DirectPath>& paths, int channel, Field& field);
void multiplyByPaths(const std::vector<DirectPath>& paths, int channel, Field& field);

}  // namespace earmatch
