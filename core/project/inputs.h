#pragma once

#include <string>

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/project/project.h"

/// From a setup's names and import options to its array and its HRTF. Any thread may call these.
namespace earmatch {

/// These are cached on the spec, and on its file's size and time.
Array loadArray(const ArraySpec& spec);
Hrtf loadHrtf(const HrtfSpec& spec);

/// Reads a file past the cache, for sets that are used once.
Hrtf readHrtf(const HrtfSpec& spec);

/// Changes with the contents of any file that the setup reads, the default HRTF included. A missing
/// file counts too.
std::string checksumOfInputs(const Setup& setup);

}  // namespace earmatch
