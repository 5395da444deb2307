#pragma once

#include <string>

namespace earmatch {

/// What lies between the filters and the ears.
struct Playback {
    enum class DiffuseField { Auto, On, Off };

    double volumeDb = 0;
    bool matchLoudness = false;
    /// Auto equalises the default HRTF, which is stored with its ear canal's resonance, and leaves
    /// others alone.
    DiffuseField diffuseField = DiffuseField::Auto;
    std::string headphones;
    std::string device, inputDevice;  // by name; empty for the system's own
    int bufferFrames = 256;

    bool operator==(const Playback&) const = default;
};

}  // namespace earmatch
