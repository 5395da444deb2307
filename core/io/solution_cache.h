#pragma once

#include <optional>

#include "core/base/error.h"
#include "core/bem/solved_body.h"
#include "core/mesh/body_shape.h"

/// Solved frequencies on the disk, one to a file, named by the contents of the body's skin. Several
/// programs may use them at once. Any file may be deleted or damaged, and is then solved again.
namespace earmatch {

/// EARMATCH_CACHE, or else earmatch/bodies in the user's cache folder.
Path solutionCacheFolder();

/// None unless the file is there and whole.
std::optional<SolvedFrequency> readSolution(const BodyShape& shape, double hz);

/// Refuses if it cannot be written.
void writeSolution(const BodyShape& shape, const SolvedFrequency& solution);

/// Deletes the solutions that have gone longest unused until the rest fit, and what killed programs
/// have left.
void trimSolutionCache(double mostBytes);

}  // namespace earmatch
