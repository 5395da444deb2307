#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/base/error.h"
#include "core/sphere/direction.h"

namespace earmatch {

struct DirectionList {
    Directions directions;
    std::vector<std::string> warnings;
};

/// The rows of a table of azimuths and elevations, or the sources of a SOFA file, in their order.
DirectionList readDirections(const Path& file);
/// The table may be anything that a geometry's may. With no header, two columns are azimuth and
/// elevation in degrees.
DirectionList parseDirections(std::string_view text);

}  // namespace earmatch
