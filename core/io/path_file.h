#pragma once

#include <string_view>

#include "core/analysis/mounting_paths.h"
#include "core/base/error.h"

namespace earmatch {

/// A table of points, laid out as one of microphones. A new path begins where the column "path"
/// changes, or else the column of names. Angles with no radius lie on the body.
MountingPaths parsePaths(std::string_view text);
MountingPaths readPaths(const Path& file);

}  // namespace earmatch
