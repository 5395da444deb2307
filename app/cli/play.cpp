#include <thread>

#include "app/cli/commands.h"
#include "app/cli/console.h"
#include "core/devices/audio_output.h"
#include "core/devices/tracker.h"
#include "core/project/pipeline.h"

namespace earmatch {
namespace {

int listDevices() {
    for (const AudioDevice& device : audioDevices())
        fmt::print("{}\t{} out\t{} in\n", device.name, device.outputs, device.inputs);
    return 0;
}

int play(const Arguments& arguments) {
    if (arguments.isOn("list-devices")) return listDevices();
    Project project = projectFrom(arguments);
    applySceneFlags(arguments, project.scene, Source().signal);
    applyFlags(playbackParameters(), arguments, project.playback);
    project.tracker.allowNetwork = false;  // only the flag may open a port to the network, never a file
    applyFlags(trackerParameters(), arguments, project.tracker);
    if (arguments.has("osc")) {
        project.tracker.kind = TrackerOptions::Kind::Osc;
        project.tracker.port = nearestInt(arguments.number("osc", 1, 65'535, 0));
    }
    const double seconds = arguments.number("seconds", 0.01, 1e7, INFINITY);
    const int part = arguments.isOn("reference") ? 0 : 1;

    const DesignPtr made = designOf(project.setup);
    announce(made->array, made->hrtf);
    Audition audition;
    auto cast = std::make_shared<Cast>(audition.cast(project.scene, project.playback, {made}, made->filters.rateHz));
    if (!cast->parts[part].voice) throw InputError(cast->parts[part].problem);

    AudioOutput output(project.playback, cast->rateHz, cast->feed.liveInputs);
    if (output.rateHz() != cast->rateHz)
        *cast = audition.cast(project.scene, project.playback, {made}, output.rateHz());
    std::optional<Tracker> tracker;
    if (arguments.has("osc") || arguments.has("tracker"))
        tracker.emplace(project.tracker, [&](const Pose& head) { output.conductor().setHead(head); });
    output.conductor().renderer().setGain(narrow(amplitudeFromDb(project.playback.volumeDb)));
    output.conductor().setCast(cast, part);
    fmt::print(stderr, "Playing on {} at {} Hz, {} frames a buffer.\n", output.deviceName(), output.rateHz(),
               output.bufferFrames());

    const std::stop_token stop = interruption();
    while (!stop.stop_requested() &&
           static_cast<double>(output.conductor().renderer().position()) < seconds * output.rateHz()) {
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
        if (output.lost())
            fail("The audio device {} has gone away. Connect it again, or choose another with --device.",
                 output.deviceName());
        if (const std::string problem = output.conductor().takeProblem(); !problem.empty()) throw InputError(problem);
    }
    fmt::print("Underruns: {}\n", output.underruns());
    if (tracker) fmt::print("Malformed packets: {}\n", tracker->status().malformed);
    if (tracker && !tracker->status().everHeard) warn("No pose arrived from the tracker.");
    return 0;
}

}  // namespace

Command playCommand() {
    const Flags flags = {{"osc", "PORT", "Follows a head tracker's OSC on this UDP port."},
                         {"seconds", "S", "Stops after this long. [at Ctrl+C]"},
                         {"reference", "", "Plays the true HRTF in place of the design.", Flag::kSwitch},
                         {"list-devices", "", "Lists the audio devices, and plays nothing.", Flag::kSwitch}};
    return {"play", "Loop a scene on the audio output.",
            flags + sceneFlags() + flagsFor(playbackParameters(), "Playback") +
                flagsFor(trackerParameters(), "Tracker") + setupFlags(),
            play};
}

}  // namespace earmatch
