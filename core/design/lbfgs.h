#pragma once

#include <functional>

#include "core/base/aligned.h"

namespace earmatch {

/// Returns the value at `position`, and writes the gradient there.
using Objective = std::function<double(const Floats& position, Floats& gradient)>;

/// Takes `steps` steps of L-BFGS (Nocedal and Wright, Numerical Optimization, algorithm 7.5) from
/// the origin of a space of `size` floats, a multiple of kLanes. `afterStep` is called when the
/// objective has just been evaluated at the new position. It ends early where no step lowers the
/// value, and returns its last position.
///
/// libLBFGS does the same in double precision and without vector instructions, which took a tenth
/// of a design's time.
Floats minimiseByLbfgs(const Objective& objective, int size, int steps, double firstStepLength,
                       const std::function<void()>& afterStep);

}  // namespace earmatch
