#pragma once

#include <vector>

#include "core/acoustics/images.h"
#include "core/acoustics/room.h"
#include "core/sphere/direction.h"

/// The rooms of version 1 of the listening tests, which must go on sounding as they did. They are
/// calibrated on broadband energy, so their middle octaves ring about a quarter too long, and their
/// tails end early. Nothing else uses this, and it must not change.
namespace earmatch::first_edition {

/// Refuses a room of more than limits::kImages.
RoomImages roomImages(const Room& room, const Vec3& sourceM, const Vec3& listenerM, int rateHz);

/// For the late arrivals, whose images are all positive and so pile up at 0 Hz. A Butterworth
/// high-pass.
void removeBuildUp(std::vector<float>& taps, int rateHz);

}  // namespace earmatch::first_edition
