#include "core/io/direction_file.h"

#include "core/acoustics/layout.h"
#include "core/io/files.h"
#include "core/io/geometry.h"
#include "core/io/sofa.h"
#include "core/io/text_file.h"

namespace earmatch {

DirectionList parseDirections(std::string_view text) {
    Directions directions;
    const Geometry table = parseGeometryTable(text, {}, 1);
    for (const Microphone& row : table.microphones) {
        if (row.positionM == Vec3())
            fail("Row {} has no direction. Give it one, or remove it.", directions.size() + 1);
        directions.push_back(normalised(row.positionM));
    }
    if (directions.empty()) fail("It lists no directions. Add rows of azimuth_deg,elevation_deg.");
    return {directions, table.warnings};
}

DirectionList readDirections(const Path& file) {
    if (kindOf(file) != FileKind::Other) return {readSofa(file).directions};
    return reading(file, [&] { return parseDirections(readText(file)); });
}

}  // namespace earmatch
