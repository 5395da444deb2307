#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/acoustics/array.h"
#include "core/listen/scene_acoustics.h"
#include "core/listen/signals.h"

namespace earmatch {

/// One input of the renderer: samples that repeat for ever.
struct Loop {
    Samples samples;
    int offset = 0;

    /// Fills `out` with the samples from frame `position` on. It never allocates.
    void read(std::int64_t position, std::span<float> out) const;
    bool operator==(const Loop&) const = default;
};

/// The renderer's inputs, in order: a scene's dry sources or recorded channels, then any sensor
/// noise, then any live channels.
struct InputSignals {
    /// So many `microphones` get noise, or are taken from a live input.
    InputSignals(const SceneAcoustics& acoustics, int microphones);

    std::vector<Loop> loops;
    int sounds = 0;  // the loops that are not noise
    int liveInputs = 0;
    int frames = 0;  // of the longest signal
};

/// The RMS of each microphone's own noise: `snrDb` below the mean power that the microphones pick
/// up.
double sensorNoiseLevel(const SceneAcoustics& acoustics, const InputSignals& inputSignals,
                        const Array& array, double snrDb);

}  // namespace earmatch
