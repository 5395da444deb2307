#include "core/devices/audio/routing.h"

#include <fmt/format.h>
#include <algorithm>
#include <chrono>
#include <cstddef>
#include <iterator>
#include <stdexcept>
#include <utility>

#include "core/base/error.h"
#include "core/devices/audio/device.h"
#include "core/devices/audio/sound_system.h"
#include "core/devices/audio/timed_call.h"

namespace earmatch {
namespace {

/// A system's own time-out comes first where it has one, so that it can tidy up.
constexpr auto kCallPatience = kSoundSystemPatience + std::chrono::seconds(1);
/// Nothing depends on a close, and someone may be waiting to quit.
constexpr std::chrono::seconds kClosePatience{1};

/// In order of preference. PulseAudio's protocol knows the desktop's default device and its
/// sockets, also on PipeWire.
std::vector<SoundSystem> soundSystems() {
    std::vector<SoundSystem> systems;
#ifdef __linux__
    systems = {pulseSystem(), pipeWireSystem(), jackSystem()};
#endif
    for (SoundSystem& system : rtAudioSystems()) systems.push_back(std::move(system));
    return systems;
}

TimedCall<AudioDevices> startScan(const SoundSystem& system) {
    return {kCallPatience, [scan = system.devices] {
                AudioDevices devices = scan();
                markTwins(devices);
                return devices;
            }};
}

AudioDevices finishScan(const SoundSystem& system, TimedCall<AudioDevices> scan) {
    try {
        return scan.get();
    } catch (const Unanswered&) {
        fail(
            "The sound system {} does not answer. Restart it, or choose a device of another "
            "system.",
            system.key);
    }
}

/// The system that the names call for; empty if any will do.
std::string systemCalledFor(const std::string& output, const std::string& input) {
    const std::string outputs = systemInName(output);
    const std::string inputs = systemInName(input);
    if (!outputs.empty() && !inputs.empty() && outputs != inputs) {
        fail(
            "The output {} and the input {} belong to different sound systems. Choose both from "
            "one of them.",
            output, input);
    }
    return output.empty() ? inputs : outputs;
}

[[noreturn]] void failAsMissing(const std::string& name) {
    fail("The audio device {} is not there. Connect it, or choose another.", name);
}

}  // namespace

AudioDeviceList listAudioDevices() {
    const std::vector<SoundSystem> systems = soundSystems();
    std::vector<TimedCall<AudioDevices>> scans;
    std::ranges::transform(systems, std::back_inserter(scans), startScan);
    AudioDeviceList list;
    for (std::size_t i = 0; i < systems.size(); ++i) {
        try {
            std::ranges::copy(finishScan(systems[i], std::move(scans[i])),
                              std::back_inserter(list.devices));
        } catch (const InputError& error) {
            list.problems.emplace_back(error.what());
        }
    }
    return list;
}

StreamRequest chooseDevices(const Playback& playback, int rateHz, int inputChannels) {
    const std::string inputName = inputChannels > 0 ? playback.inputDevice : "";
    const std::string calledFor = systemCalledFor(playback.device, inputName);
    std::string tooNarrow;
    for (const SoundSystem& system : soundSystems()) {
        if (!calledFor.empty() && system.key != calledFor) continue;
        const AudioDevices devices = finishScan(system, startScan(system));
        const AudioDevice* output = chooseOutput(devices, playback.device);
        if (output == nullptr) continue;
        StreamRequest request{
            .output = *output, .rateHz = rateHz, .bufferFrames = playback.bufferFrames};
        if (inputChannels == 0) return request;

        if (inputChannels > system.mostChannels) {
            tooNarrow = fmt::format(
                "{} carries at most {} channels, and the array needs {}. Choose its devices under "
                "PipeWire or JACK.",
                system.key, system.mostChannels, inputChannels);
            continue;
        }
        const AudioDevice* input = chooseInput(devices, inputName, inputChannels);
        if (input == nullptr && !inputName.empty()) failAsMissing(inputName);
        if (input == nullptr && !tooNarrow.empty()) continue;
        if (input == nullptr) {
            fail("No input of {} channels goes with {}. Connect the array, or choose its device.",
                 inputChannels, output->name());
        }
        request.input = *input;
        request.inputChannels = inputChannels;
        return request;
    }
    if (!tooNarrow.empty()) throw InputError(tooNarrow);
    if (!playback.device.empty()) failAsMissing(playback.device);
    if (!calledFor.empty())
        fail("{} has no output to go with the input {}. Start it, or choose another input.",
             calledFor, inputName);
    fail(
        "No audio output was found, so nothing can be played. Connect one; all else works without "
        "it.");
}

std::unique_ptr<AudioStream> openAudioStream(const StreamRequest& request) {
    const std::vector<SoundSystem> systems = soundSystems();
    const auto system = std::ranges::find(systems, request.output.system, &SoundSystem::key);
    if (system == systems.end()) failAsMissing(request.output.name());
    try {
        const auto open = [open = system->open, request] { return open(request); };
        return TimedCall<std::unique_ptr<AudioStream>>(kCallPatience, open).get();
    } catch (const std::runtime_error& error) {
        fail("The audio device {}{} cannot be opened ({}). Choose another device or buffer size.",
             request.output.name(), request.input ? " with the input " + request.input->name() : "",
             error.what());
    }
}

void closeAudioStream(std::unique_ptr<AudioStream> stream) {
    stream->detach();
    const auto owned = std::make_shared<std::unique_ptr<AudioStream>>(std::move(stream));
    try {
        TimedCall<void>(kClosePatience, [owned] { owned->reset(); }).get();
    } catch (const Unanswered&) {
        // The stream is silent, and goes when its system lets it.
    }
}

}  // namespace earmatch
