#include <fmt/format.h>
#include <cmath>
#include <string>
#include <vector>

#include "app/cli/commands.h"
#include "app/cli/console.h"
#include "app/flags/arguments.h"
#include "app/flags/project_flags.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/design/design.h"
#include "core/dsp/signal.h"
#include "core/io/audio_file.h"
#include "core/io/files.h"
#include "core/io/filter_file.h"
#include "core/listen/channel_map.h"
#include "core/listen/render_file.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

int render(const Arguments& arguments) {
    const Path recording = arguments.text("recording");
    const Path output = arguments.text("output");
    const std::string named = arguments.text("recording-channels");
    asUsage([&] { checkRecordingChannels(named); });
    const int recorded = AudioReader(recording).channels();
    EarFilters filters;
    DesignPtr made;
    std::vector<int> channels;
    if (arguments.has("filters")) {
        for (const Flag& flag : setupFlags()) {
            if (arguments.has(flag.name))
                throw UsageError(fmt::format(
                    "--{} has no effect on finished filters. Give either it or --filters.",
                    flag.name));
        }
        checkNotAnInput(output, {arguments.text("filters")});
        if (!named.empty()) channels = namedChannels(named, recorded, recording);
        filters =
            readFilters(arguments.text("filters"), named.empty() ? recorded : count(channels));
        if (!named.empty() && count(channels) != filters.inputs) {
            failIn(arguments.text("filters"),
                   "It is for {} microphones, but --recording-channels names {}. Name one channel "
                   "for each.",
                   filters.inputs, channels.size());
        }
    } else {
        const Project project = projectFrom(arguments);
        checkNotAnInput(output, filesOf(project));
        channels = channelMap(arrayOf(project.setup), recorded, recording,
                              named.empty() ? project.scene.recordingChannels : named);
        made = designOf(project.setup);
        announce(made->array, made->hrtf);
        filters = made->filters;
    }
    FileRendering rendering = made ? FileRendering(made) : FileRendering(filters);
    rendering.gain = amplitudeFromDb(arguments.number("gain", -120, 120, 0));
    if (const int rateHz = AudioReader(recording).rateHz(); rateHz != filters.rateHz) {
        warn(fmt::format("The recording is resampled from {} Hz to the filters' {} Hz.", rateHz,
                         filters.rateHz));
    }
    const auto [peak, mainDirection] = renderFile(rendering, recording, output, channels,
                                                  interruption(), progressMeter("Rendering"));
    const double peakDb = decibels(square(peak));
    if (peak > 1)
        warn(
            fmt::format("The result peaks at {:+.1f} dBFS. The float WAV keeps that whole; turn it "
                        "down before playing it.",
                        peakDb));
    if (peak > 0 && peakDb < -30)
        warn(
            "The result is quiet; filters undo the gain of measured responses. --gain DB raises "
            "it.");
    fmt::print("{}: 2 channels at {} Hz, peak {:.1f} dBFS\n", output.string(), filters.rateHz,
               peakDb);
    if (mainDirection)
        fmt::print("Main source: azimuth {:.0f}°, elevation {:.0f}°\n",
                   std::round(azimuthDeg(*mainDirection)) + 0.0,
                   std::round(elevationDeg(*mainDirection)) + 0.0);
    return 0;
}

}  // namespace

Command renderCommand() {
    const Flags flags = {
        {"recording", "IN.wav", "The array's recording, one channel for each microphone.",
         Flag::kPositional, true},
        outputFlag("OUT.wav", "The two ears, as 32-bit float."),
        {"filters", "FILE", "A filter WAV, in place of a setup."},
        recordingChannelsFlag(),
        {"gain", "DB", "Raises the result. [0]"}};
    return {"render", "Turn an array's recording into two ears.", flags + setupFlags(), render};
}

}  // namespace earmatch
