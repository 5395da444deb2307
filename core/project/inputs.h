#pragma once

#include <stop_token>
#include <string>

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/project/project.h"

/// From a setup's names and import options to its array and its HRTF. Any thread may call these.
namespace earmatch {

/// These are cached on the spec, and on its files' sizes and times. For a mesh they wait until it
/// is solved, which `stop` can end.
Array loadArray(const ArraySpec& spec, const std::stop_token& stop = {});
Hrtf loadHrtf(const HrtfSpec& spec, const std::stop_token& stop = {});

/// Whether an array is a layout, and not measured responses. It reads no more than a file's start.
bool isModelled(const ArraySpec& spec);

/// Reads a file past the cache, for sets that are used once.
Hrtf readHrtf(const HrtfSpec& spec);

/// Changes with the contents of any file that the setup reads, the default HRTF included. A missing
/// file counts too.
std::string checksumOfInputs(const Setup& setup);

}  // namespace earmatch
