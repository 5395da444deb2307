#pragma once

#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/layout.h"
#include "core/acoustics/transfer_functions.h"
#include "core/base/error.h"

/// Arrays and HRTFs for sources at a distance. An infinite one means plane waves. The same inputs
/// give the same transfer functions again, so that what is cached for it is found.
namespace earmatch {

/// A modelled array gets point sources. Any other keeps the responses that it has.
Array atDistance(Array array, double distanceM);

/// Takes the nearest measured distance, and moves it the rest of the way: each ear is multiplied by
/// a spherical head's response at the new distance over that at the measured one. The result
/// changes smoothly with the distance.
Hrtf atDistance(Hrtf hrtf, double distanceM);

/// The responses for a distance, from the HRTF's measured distances alone. atDistance() remembers
/// them.
TransferFunctionsPtr earsAtDistance(const Hrtf& hrtf, double distanceM);

/// The least distance from the origin at which a model is true for sources in all directions.
double nearestSourceM(const Layout& layout);

/// Refuses a distance that lies in the array's body.
void checkDistance(const Array& array, double distanceM);

/// Sentences on where the measuring distances of these two are far from the distance that they are
/// for.
std::vector<Warning> distanceWarnings(const Array& array, const Hrtf& hrtf);

}  // namespace earmatch
