#pragma once

#include "core/acoustics/measurements.h"
#include "core/base/error.h"
#include "core/io/import_options.h"

namespace earmatch {

/// Whether the file holds measured responses, and not a geometry.
bool holdsResponses(const Path& file);

/// A measured array's responses from SOFA, from either MAT layout, or from EasyCom's HDF5.
Measurements readAtfs(const Path& file, const ImportOptions& options = {});

}  // namespace earmatch
