#include "core/io/path_file.h"

#include <algorithm>
#include <cmath>
#include <string>

#include "core/acoustics/layout.h"
#include "core/base/numbers.h"
#include "core/io/files.h"
#include "core/io/geometry.h"
#include "core/io/text_file.h"
#include "core/sphere/direction.h"

namespace earmatch {

MountingPaths parsePaths(std::string_view text) {
    const Geometry table = parseGeometryTable(text, {}, 1);
    const auto hasNoRadius = [](const Microphone& point) {
        return std::abs(length(point.positionM) - 1) < 1e-3;
    };
    const bool onBody = std::ranges::all_of(table.microphones, hasNoRadius);
    const auto pathOfRow = [&](int row) {
        return table.paths.empty() ? table.microphones[row].name : table.paths[row];
    };
    MountingPaths paths;
    for (int row = 0; row < count(table.microphones); ++row) {
        // A spreadsheet often names a path in its first row only.
        const bool begins =
            row == 0 || (!pathOfRow(row).empty() && pathOfRow(row) != pathOfRow(row - 1));
        if (begins) paths.push_back({.onBody = onBody});
        paths.back().points.push_back(table.microphones[row].positionM);
    }
    checkPaths(paths);
    return paths;
}

MountingPaths readPaths(const Path& file) {
    return reading(file, [&] { return parsePaths(readText(file)); });
}

}  // namespace earmatch
