#pragma once

#include "core/acoustics/images.h"
#include "core/acoustics/room.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// A room's images until its slowest octave has fallen by 60 dB, and its walls. If the room is set
/// by its decay time, the walls are those at which the mid-band T30 at the listener is that time.
RoomImages calibratedImages(const Room& room, const Vec3& sourceM, const Vec3& listenerM);

}  // namespace earmatch
