#pragma once

#include <stop_token>
#include <string>
#include <string_view>

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/base/parallel.h"
#include "core/design/design.h"
#include "core/project/body_solver.h"

/// What commands say on standard error, and how they are interrupted.
namespace earmatch {

void warn(std::string_view sentence);

/// Says which array, body and HRTF were chosen, and what there is to know about them.
void announce(const Array& array, const Hrtf& hrtf);

/// Shows a percentage: on one line in a terminal, and in tenths elsewhere. Any thread may call the
/// result.
Progress progressMeter(const std::string& label);

/// Shows how far a mesh is solved and how long is left: on one line in a terminal, and in tenths
/// elsewhere.
SolveObserver solveMeter();

/// Set by Ctrl+C or a request to terminate, from the first call on, so that work can stop and clean
/// up.
std::stop_token interruption();

}  // namespace earmatch
