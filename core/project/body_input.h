#pragma once

#include <stop_token>

#include "core/bem/solved_body.h"
#include "core/project/body_solver.h"
#include "core/project/mesh_spec.h"

namespace earmatch {

/// Waits until the body is solved as far as the spec asks. Refuses at once one that would pass the
/// limits. The same spec gives the same object, so that what is cached for it is found again.
SolvedBodyPtr loadBody(const BodySpec& spec, const std::stop_token& stop = {},
                       const SolveObserver& observe = {});

/// From now on, `observe` hears of every solve whose caller has no observer of its own. Call it
/// before any other thread runs.
void observeSolves(SolveObserver observe);

}  // namespace earmatch
