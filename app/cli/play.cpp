#include <fmt/format.h>
#include <algorithm>
#include <chrono>
#include <cmath>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <thread>
#include <vector>

#include "app/cli/commands.h"
#include "app/cli/console.h"
#include "app/flags/arguments.h"
#include "app/flags/project_flags.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/design/design.h"
#include "core/devices/audio/device.h"
#include "core/devices/audio/routing.h"
#include "core/devices/audio_output.h"
#include "core/devices/calibration.h"
#include "core/devices/calibration_file.h"
#include "core/devices/ports.h"
#include "core/devices/tracker.h"
#include "core/listen/channel_map.h"
#include "core/listen/render_set.h"
#include "core/listen/render_set_builder.h"
#include "core/listen/scene.h"
#include "core/listen/scene_acoustics.h"
#include "core/listen/tracker_options.h"
#include "core/project/parameters.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

/// One line for each name, with the channels of both directions.
int listDevices() {
    const AudioDeviceList list = listAudioDevices();
    std::vector<std::string> listed;
    for (const AudioDevice& device : list.devices) {
        if (std::ranges::count(listed, device.name()) > 0) continue;
        listed.push_back(device.name());
        int outputs = 0, inputs = 0;
        for (const AudioDevice& side : list.devices) {
            if (side.name() != device.name()) continue;
            (side.direction == AudioDevice::Direction::Output ? outputs : inputs) = side.channels;
        }
        fmt::print("{}\t{} out\t{} in\n", device.name(), outputs, inputs);
    }
    for (const std::string& problem : list.problems) warn(problem);
    if (listed.empty()) warn("No audio device was found.");
    return 0;
}

int listPorts() {
    for (const SerialPortName& port : serialPorts())
        fmt::print("serial\t{}\t{}\n", port.path, port.description);
    for (const std::string& name : midiPorts()) fmt::print("midi\t{}\n", name);
    return 0;
}

/// Flips that are asked for by flag win over a calibration that was made earlier.
std::optional<TrackerCalibration> calibrationFor(const Arguments& arguments,
                                                 const TrackerOptions& tracker) {
    const bool flipped =
        arguments.has("flip-yaw") || arguments.has("flip-pitch") || arguments.has("flip-roll");
    if (flipped || arguments.isOn("uncalibrated")) return std::nullopt;
    const std::optional<TrackerCalibration> calibration = rememberedCalibration(tracker);
    if (calibration) warn("The tracker's calibration is used; --uncalibrated leaves it out.");
    return calibration;
}

int play(const Arguments& arguments) {
    if (arguments.isOn("list-devices")) return listDevices();
    if (arguments.isOn("list-ports")) return listPorts();
    Project project = projectFrom(arguments);
    applySceneFlags(arguments, project.scene, Source().signal);
    applyFlags(playbackParameters(), arguments, project.playback);
    project.tracker.allowNetwork =
        false;  // only the flag may open a port to the network, never a file
    applyFlags(trackerParameters(), arguments, project.tracker);
    if (arguments.has("osc")) {
        project.tracker.kind = TrackerOptions::Kind::Osc;
        project.tracker.port = nearestInt(arguments.number("osc", 1, 65'535, 0));
    }
    const double seconds = arguments.number("seconds", 0.01, 1e7, INFINITY);
    const int path = arguments.isOn("reference") ? 0 : 1;

    const DesignPtr made = designOf(project.setup);
    announce(made->array, made->hrtf);
    if (const std::string near = nearSourceWarning(project.scene, made->array); !near.empty())
        warn(near);
    RenderSetBuilder builder;
    auto renderSet = std::make_shared<RenderSet>(
        builder.build(project.scene, project.playback, {made}, made->filters.rateHz));
    if (!renderSet->paths[path].sceneFilters) throw InputError(renderSet->paths[path].problem);

    AudioOutput output(project.playback, renderSet->rateHz, renderSet->inputSignals.liveInputs);
    if (output.rateHz() != renderSet->rateHz)
        *renderSet = builder.build(project.scene, project.playback, {made}, output.rateHz());
    std::optional<Tracker> tracker;
    if (arguments.has("osc") || arguments.has("tracker")) {
        const auto onPose = [&](const Pose& head) { output.scheduler().setHead(head); };
        tracker.emplace(project.tracker, onPose, calibrationFor(arguments, project.tracker));
    }
    output.scheduler().renderer().setGain(narrow(amplitudeFromDb(project.playback.volumeDb)));
    output.scheduler().setRenderSet(renderSet, path);
    fmt::print(stderr, "Playing on {} at {} Hz, {} frames a buffer.\n", output.deviceName(),
               output.rateHz(), output.bufferFrames());
    if (output.liveInputs() > 0) {
        const std::vector<int> channels = channelMap(
            made->array, output.liveInputs(), output.inputName(), project.scene.recordingChannels);
        fmt::print(stderr, "Taking {} channels of {}: {}.\n", channels.size(), output.inputName(),
                   formatRanges(channels));
    }
    if (!output.caution().empty()) warn(output.caution());

    const std::stop_token stop = interruption();
    while (!stop.stop_requested() && static_cast<double>(output.scheduler().renderer().position()) <
                                         seconds * output.rateHz()) {
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
        if (const std::string failure = output.failure(); !failure.empty())
            throw InputError(failure);
        if (const std::string problem = output.scheduler().takeProblem(); !problem.empty())
            throw InputError(problem);
    }
    fmt::print("Underruns: {}\n", output.underruns());
    if (const float gain = output.scheduler().renderer().takeLimiting(); gain < 1)
        warn(fmt::format("The limiter turned the sound down by up to {:.1f} dB. Lower --volume.",
                         -decibels(square(gain))));
    if (tracker) fmt::print("Malformed packets: {}\n", tracker->status().malformed);
    if (tracker && !tracker->status().everHeard) warn("No pose arrived from the tracker.");
    return 0;
}

}  // namespace

Command playCommand() {
    const Flags flags = {
        {"osc", "PORT", "Follows a head tracker's OSC on this UDP port."},
        {"seconds", "S", "Stops after this long. [at Ctrl+C]"},
        {"reference", "", "Plays the true HRTF in place of the design.", Flag::kSwitch},
        {"list-devices", "", "Lists the audio devices, and plays nothing.", Flag::kSwitch},
        {"list-ports", "", "Lists the serial and MIDI ports, and plays nothing.", Flag::kSwitch},
        {"uncalibrated", "", "Leaves out the tracker's calibration from the window.",
         Flag::kSwitch}};
    return {"play", "Loop a scene on the audio output.",
            flags + sceneFlags() + flagsFor(playbackParameters(), "Playback") +
                flagsFor(trackerParameters(), "Tracker") + setupFlags(),
            play};
}

}  // namespace earmatch
