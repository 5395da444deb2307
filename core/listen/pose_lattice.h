#pragma once

#include <array>
#include <vector>

#include "core/sphere/direction.h"

namespace earmatch {

/// Poses in equal steps of yaw, pitch and roll around a centre.
class PoseLattice {
public:
    static constexpr double kTiltStepDeg = 10;
    /// Whole steps of yaw, pitch and roll from the centre, and any place between them.
    using Key = std::array<int, 3>;
    using Place = std::array<double, 3>;

    /// `yawSteps` make a whole turn, and are even. An `open` lattice has a key for each way of
    /// reaching the half turn.
    PoseLattice(const Pose& centre, int yawSteps, bool open);

    int yawSteps() const { return yawSteps_; }
    Place placeOf(const Pose& pose) const;
    Pose poseOf(const Key& key) const;
    /// With its yaw within half a turn.
    Key wrapped(Key key) const;
    double stepsBetween(const Key& key, const Place& place) const;
    /// The keys around a place: one if it is on the lattice, and up to eight.
    std::vector<Key> cornersOf(const Place& place) const;
    /// Every yaw, with each pitch and roll up to so many steps.
    std::vector<Key> keysUpTo(int tiltSteps) const;

    static bool isLevel(const Key& key) { return key[1] == 0 && key[2] == 0; }

private:
    Pose centre_;
    int yawSteps_;
    bool open_;
};

}  // namespace earmatch
