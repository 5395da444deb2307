#pragma once

#include <string>
#include <vector>

#include "core/io/import_options.h"
#include "core/io/netcdf_file.h"
#include "core/sphere/direction.h"

/// Where a SOFA file's sources are, as its listener has them (AES69, section 4).
namespace earmatch {

struct SofaSources {
    std::vector<Vec3> positionsM;  // [measurement][emitter]
    bool hasDistances = true;      // if not, they have length 1
    std::vector<std::string> warnings;
};

/// Each source plus its emitter, less the listener's position, in the frame of ListenerView and
/// ListenerUp. An emitter is in the frame of SourceView and SourceUp. Each of those may be given
/// once or for every measurement.
SofaSources sourcesAroundListener(const NetCdfReader& sofa, int measurements, int emitters,
                                  ImportOptions::Coordinates coordinates);

/// The same without emitters, and with the listener's position and view only where they change.
/// That mends a file whose fixed ones were filled in wrongly, and is how tests of version 1 read
/// every file.
SofaSources sourcesWithoutFixedListener(const NetCdfReader& sofa, int measurements);

/// Empty unless the file gives plausible positions for so many receivers.
std::vector<Vec3> receiverPositions(const NetCdfReader& sofa, int receivers);

}  // namespace earmatch
