#pragma once

#include <string>
#include <vector>

#include "core/acoustics/measurements.h"
#include "core/sphere/direction.h"

/// Checks on measured sets, for faults that would otherwise pass as figures.
namespace earmatch {

enum class SetUse { Hrtf, Array };

/// What became of each direction of a measured set.
struct DirectionSurvey {
    /// Repeated ones are still used. Silent ones are not.
    enum class State { Used, Repeated, Silent, LeftOut };
    struct Entry {
        int place;  // in the file, from 0
        Vec3 direction;
        State state;
    };
    std::vector<Entry> entries;
};

/// Takes the silent directions out of `set`, and those that `leaveOut` names by their places in the
/// file, as in "31-41". Adds a warning for each fault that it finds. Refuses a set of which nothing
/// is left.
DirectionSurvey screen(Measurements& set, SetUse use, const std::string& leaveOut);

/// A sentence if the directions, which must not repeat, are too few for the high frequencies; else
/// empty.
std::string sparseGridWarning(const Directions& directions, SetUse use);

/// Whether much of the responses' energy comes long after their onsets, as it does in a room.
bool isReverberant(const Measurements& set);

}  // namespace earmatch
