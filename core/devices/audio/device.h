#pragma once

#include <string>
#include <vector>

namespace earmatch {

/// One way into or out of a sound system. A card that both plays and records is two of these, with
/// one name.
struct AudioDevice {
    enum class Direction { Output, Input };

    std::string system;       // as in "Pulse"
    std::string id;           // the system's own name for it
    std::string description;  // what people call it
    Direction direction = Direction::Output;
    int channels = 0;
    bool isDefault = false;
    /// Whether another device of this system and direction has the same description, as two like
    /// headsets do.
    bool hasTwin = false;

    /// What users choose it by and projects store: "Description (System)", or "Description [id]
    /// (System)" for a twin.
    std::string name() const;
    /// Either form of the name finds it, so a stored name outlasts the coming and going of a twin.
    bool isNamed(const std::string& wanted) const;
};
using AudioDevices = std::vector<AudioDevice>;

/// Sets `hasTwin` in the devices of one system.
void markTwins(AudioDevices& devices);

/// The system in the brackets at the end of a device's name; empty if there are none.
std::string systemInName(const std::string& name);

/// The output of this name among one system's devices or, with no name, the system's default. Null
/// if there is none. Refuses one with a single channel: another device must never play in its
/// place.
const AudioDevice* chooseOutput(const AudioDevices& devices, const std::string& name);

/// The input of this name or, with no name, the default if it has enough channels and else the
/// first that has. Null if there is none. Refuses a named one with too few channels.
const AudioDevice* chooseInput(const AudioDevices& devices, const std::string& name, int channels);

}  // namespace earmatch
