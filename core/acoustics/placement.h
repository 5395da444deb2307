#pragma once

#include <vector>

#include "core/acoustics/layout.h"
#include "core/acoustics/measurements.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// Where a device sits on the head. A maker's origin is usually on the frame, not in the middle of
/// the head.
struct Placement {
    /// First the origin moves to the centre of the head that fitHead() finds.
    bool fitsHead = false;
    /// Then the array turns about the origin, and then it moves.
    Pose turn;
    Vec3 shiftM;

    bool moves() const { return turn != Pose() || shiftM != Vec3(); }
    bool operator==(const Placement&) const = default;
};

/// Turns and moves the microphones; `placement.fitsHead` is the caller's to apply.
std::vector<Microphone> placed(std::vector<Microphone> microphones, const Placement& placement);
/// The inverse of placed().
std::vector<Microphone> beforePlacing(std::vector<Microphone> microphones,
                                      const Placement& placement);

/// The same for a measured array with whatever it was measured on, in the far field. Refuses to fit
/// a head, and to tilt a set that was measured on one ring.
void place(Measurements& measurements, const Placement& placement);

struct FittedHead {
    Vec3 centreM;
    double radiusM = 0;
};

/// The likeliest spherical head to wear these microphones: they lie close to it, and none inside. A
/// `radiusM` of 0 is fitted too.
FittedHead fitHead(const std::vector<Microphone>& microphones, double radiusM);

}  // namespace earmatch
