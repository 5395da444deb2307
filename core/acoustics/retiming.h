#pragma once

#include "core/acoustics/measurements.h"

/// Timing errors between the directions of a measured set, as when its loudspeakers stood at
/// unequal distances. They are common to all receivers, so one source does not reveal them. But no
/// array can imitate them.
namespace earmatch {

/// For an array. Each direction gets one delay, common to all its microphones, that best lines its
/// low band up with those of its neighbours. It needs no HRTF. Returns the RMS of the delays in
/// samples.
double retime(Measurements& measurements);

/// For an HRTF. Each direction gets one delay, common to both ears, that best lines it up with a
/// spherical head from 200 to 1500 Hz. Returns the RMS of the delays in seconds.
double retimeEars(Measurements& ears);

/// What retimeEars() would return, estimated from a few hundred directions.
double earTimingErrorS(const Measurements& ears);

}  // namespace earmatch
