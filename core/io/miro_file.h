#pragma once

#include "core/base/error.h"
#include "core/dsp/signal.h"
#include "core/io/geometry.h"

/// MIRO data, as SOFiA and ReTiSAR store it: a room's responses at a spherical array, with that
/// array's geometry. It is a MAT file with irChOne and the rest as variables, or as the fields of
/// one struct.
namespace earmatch {

bool isMiro(const Path& file);
Signal readMiroResponses(const Path& file);
Geometry readMiroGeometry(const Path& file);

}  // namespace earmatch
