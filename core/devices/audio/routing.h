#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/devices/audio/device.h"
#include "core/devices/audio/stream.h"
#include "core/listen/playback.h"

/// Finds, opens and closes the devices of every sound system. Any thread may call these. Each may
/// take some seconds, but none waits for ever, whatever a server or a driver does.
namespace earmatch {

struct AudioDeviceList {
    /// The best system's first.
    AudioDevices devices;
    /// A sentence for each system that runs but does not answer.
    std::vector<std::string> problems;
};
AudioDeviceList listAudioDevices();

/// The devices that `playback` names, or the defaults. An output and an input are always of one
/// system, so naming either chooses it. Refuses a device that is missing or has too few channels.
StreamRequest chooseDevices(const Playback& playback, int rateHz, int inputChannels);

/// Refuses devices that cannot be opened.
std::unique_ptr<AudioStream> openAudioStream(const StreamRequest& request);
void closeAudioStream(std::unique_ptr<AudioStream> stream);

}  // namespace earmatch
