#include "core/devices/calibration.h"

#include <algorithm>
#include <cmath>

#include "core/base/error.h"

namespace earmatch {
namespace {

/// A head that is held still sways by a degree or two, which must not decide an axis.
constexpr double kLeastMovementDeg = 10;
/// How far a movement's axis may lie from where it is expected. At 45 degrees it could as well be
/// another's.
constexpr double kMostAxisErrorDeg = 40;
constexpr Vec3 kLeftward{0, 1, 0}, kUpward{0, 0, 1};

Rotation rotationOf(const TrackerCalibration& reading, const Pose& sent) {
    const std::array<double, 3> angles = {sent.yawDeg, sent.pitchDeg, sent.rollDeg};
    const auto [yaw, pitch, roll] = reading.angleOrder;
    const Rotation rotation(
        {angles[yaw], reading.negatePitch ? -angles[pitch] : angles[pitch], angles[roll]});
    return reading.invert ? rotation.inverse() : rotation;
}

/// The three movements in the sensor's own frame, each as its axis times its angle in degrees. By
/// Earmatch's conventions they are the head's z, y and x.
struct Movements {
    Movements(const TrackerCalibration& reading, const CalibrationPoses& poses)
        : ahead(rotationOf(reading, poses.ahead)),
          turn((ahead.inverse() * rotationOf(reading, poses.turnedLeft)).axisTimesAngleDeg()),
          nod((ahead.inverse() * rotationOf(reading, poses.noddedDown)).axisTimesAngleDeg()),
          tilt((ahead.inverse() * rotationOf(reading, poses.tiltedRight)).axisTimesAngleDeg()) {}

    bool rightHanded() const { return dot(cross(nod, turn), tilt) > 0; }

    Rotation ahead;
    Vec3 turn, nod, tilt;
};

/// The angle between two axes, whichever way each points: from 0 to 90 degrees.
double betweenAxesDeg(const Vec3& a, const Vec3& b) {
    return std::min(angleBetweenDeg(a, b), angleBetweenDeg(a * -1, b));
}

/// The true yaw is the angle that turns about the vertical. If the sent one does, the order is
/// taken as it is, and a nod that shows as roll is put down to the mounting. Otherwise the order
/// with a vertical turn and a sideways nod wins.
std::array<int, 3> angleOrderOf(const CalibrationPoses& poses) {
    const TrackerCalibration asSent;
    TrackerCalibration tried = asSent;
    TrackerCalibration best = asSent;
    double leastNodErrorDeg = INFINITY;
    do {
        const Movements movements(tried, poses);
        if (betweenAxesDeg(movements.ahead * movements.turn, kUpward) > kMostAxisErrorDeg) continue;
        if (tried == asSent) break;
        const double nodErrorDeg = betweenAxesDeg(movements.nod, kLeftward);
        if (nodErrorDeg >= leastNodErrorDeg) continue;
        leastNodErrorDeg = nodErrorDeg;
        best = tried;
    } while (std::ranges::next_permutation(tried.angleOrder).found);
    return best.angleOrder;
}

void checkMovements(const Movements& movements) {
    const auto checkSize = [](const Vec3& movement, const char* name) {
        if (length(movement) >= kLeastMovementDeg) return;
        fail(
            "The {} was only {:.0f}°, which is too little to find its axis. Start again, and move "
            "by about 30°.",
            name, length(movement));
    };
    checkSize(movements.turn, "turn");
    checkSize(movements.nod, "nod");
    checkSize(movements.tilt, "tilt");
    if (90 - betweenAxesDeg(movements.turn, movements.nod) > kMostAxisErrorDeg)
        fail("The nod was too like the turn. Start again, and face ahead before you nod.");
    if (betweenAxesDeg(cross(movements.nod, movements.turn), movements.tilt) > kMostAxisErrorDeg)
        fail(
            "The tilt was too like the turn or the nod. Start again, and face ahead before you "
            "tilt.");
}

}  // namespace

Pose TrackerCalibration::headOf(const Pose& sent) const {
    return (Rotation(world) * rotationOf(*this, sent) * Rotation(mounting)).pose();
}

TrackerCalibration calibrate(const CalibrationPoses& poses) {
    TrackerCalibration found;
    if (poses.sentAsAngles) found.angleOrder = angleOrderOf(poses);
    if (!Movements(found, poses).rightHanded()) {
        found.negatePitch = poses.sentAsAngles;
        found.invert = !poses.sentAsAngles;
    }
    const Movements movements(found, poses);
    checkMovements(movements);

    // People turn more cleanly than they nod, and nod more cleanly than they tilt. So the turn
    // gives z, the nod only the heading of y, and the tilt only the handedness.
    const Vec3 z = normalised(movements.turn);
    const Vec3 x = normalised(cross(movements.nod, z));
    const Rotation mounting = Rotation::fromAxes(x, cross(z, x), z);
    found.mounting = mounting.pose();
    found.world = (movements.ahead * mounting).inverse().pose();
    return found;
}

}  // namespace earmatch
