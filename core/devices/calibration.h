#pragma once

#include <array>

#include "core/sphere/direction.h"

namespace earmatch {

/// How one tracker's poses become the head's, whatever its axes, signs and mounting:
///
///     head = world * R * mounting
///
/// R is the rotation of the sent angles, after they are put in order and given their sense.
struct TrackerCalibration {
    /// Which of the sent angles (0 yaw, 1 pitch, 2 roll) is truly the yaw, the pitch and the roll.
    std::array<int, 3> angleOrder{0, 1, 2};
    /// For angles in a left-handed frame. Any other change of signs is a half turn, which the two
    /// rotations take up.
    bool negatePitch = false;
    /// For a rotation that turns the scene instead of the head.
    bool invert = false;
    Pose world, mounting;

    Pose headOf(const Pose& sent) const;
    bool operator==(const TrackerCalibration&) const = default;
};

/// What a tracker sent while its wearer held four poses. The last three each start from the first.
struct CalibrationPoses {
    Pose ahead, turnedLeft, noddedDown, tiltedRight;
    bool sentAsAngles = false;  // see PoseDecoder
};

/// Refuses movements that are too small, or too like one another to tell their axes apart.
TrackerCalibration calibrate(const CalibrationPoses& poses);

}  // namespace earmatch
