#pragma once

#include "core/acoustics/measurements.h"

namespace earmatch {

/// Removes timing jitter between directions. Each direction gets one delay, common to all its microphones, that best
/// lines its low band up with those of its neighbours. It needs no HRTF. Returns the RMS of the delays in samples.
double retime(Measurements& measurements);

}  // namespace earmatch
