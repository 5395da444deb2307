#include "core/listen/pose_lattice.h"

#include <cassert>
#include <cmath>
#include <set>

#include "core/base/numbers.h"

namespace earmatch {

PoseLattice::PoseLattice(const Pose& centre, int yawSteps, bool open)
    : centre_(centre), yawSteps_(yawSteps), open_(open) {
    assert(yawSteps > 0 && yawSteps % 2 == 0);
}

PoseLattice::Place PoseLattice::placeOf(const Pose& pose) const {
    constexpr double kOnLattice = 1e-6;  // steps; rotations round by far less
    const Pose offset = (Rotation(centre_).inverse() * Rotation(pose)).pose();
    Place place{offset.yawDeg * yawSteps_ / 360, offset.pitchDeg / kTiltStepDeg,
                offset.rollDeg / kTiltStepDeg};
    for (double& steps : place)
        steps = std::abs(steps - std::round(steps)) < kOnLattice ? std::round(steps) : steps;
    return place;
}

Pose PoseLattice::poseOf(const Key& key) const {
    const Pose offset{wrapDegrees(key[0] * 360.0 / yawSteps_), key[1] * kTiltStepDeg,
                      key[2] * kTiltStepDeg};
    return centre_ == Pose() ? offset : (Rotation(centre_) * Rotation(offset)).pose();
}

PoseLattice::Key PoseLattice::wrapped(Key key) const {
    const int half = yawSteps_ / 2;
    if (key[0] > half) key[0] -= yawSteps_;
    if (key[0] < -half || (key[0] == -half && !open_)) key[0] += yawSteps_;
    return key;
}

double PoseLattice::stepsBetween(const Key& key, const Place& place) const {
    return std::hypot(std::remainder(key[0] - place[0], yawSteps_), key[1] - place[1],
                      key[2] - place[2]);
}

std::vector<PoseLattice::Key> PoseLattice::cornersOf(const Place& place) const {
    std::set<Key> corners;
    for (int corner = 0; corner < 8; ++corner) {
        Key key{};
        for (int axis = 0; axis < 3; ++axis) {
            const bool above =
                (corner >> axis & 1) != 0;  // each bit of `corner` chooses along one axis
            key[axis] = nearestInt(above ? std::ceil(place[axis]) : std::floor(place[axis]));
        }
        corners.insert(wrapped(key));
    }
    return {corners.begin(), corners.end()};
}

std::vector<PoseLattice::Key> PoseLattice::keysUpTo(int tiltSteps) const {
    std::vector<Key> keys;
    for (int yaw = -yawSteps_ / 2 + (open_ ? 0 : 1); yaw <= yawSteps_ / 2; ++yaw) {
        for (int pitch = -tiltSteps; pitch <= tiltSteps; ++pitch) {
            for (int roll = -tiltSteps; roll <= tiltSteps; ++roll)
                keys.push_back({yaw, pitch, roll});
        }
    }
    return keys;
}

}  // namespace earmatch
