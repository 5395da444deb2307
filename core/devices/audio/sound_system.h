#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "core/base/limits.h"
#include "core/devices/audio/device.h"
#include "core/devices/audio/stream.h"

namespace earmatch {

/// A sound server or a driver interface. Its functions may block for ever, so they are called
/// through TimedCall.
struct SoundSystem {
    std::string key;  // ends its devices' names, which projects store, so it never changes
    int mostChannels = limits::kMicrophones;
    /// None if the system is not running. Throws Unanswered if it runs but does not answer.
    std::function<AudioDevices()> devices;
    /// Throws std::runtime_error with the cause, as a phrase.
    std::function<std::unique_ptr<AudioStream>(const StreamRequest&)> open;
};

/// The three servers of Linux are spoken to directly; the top of each one's source says what
/// RtAudio cannot do there.
SoundSystem pulseSystem();
SoundSystem pipeWireSystem();
SoundSystem jackSystem();
/// Every other system that RtAudio was built for: ALSA, Core Audio, WASAPI and so on.
std::vector<SoundSystem> rtAudioSystems();

}  // namespace earmatch
