#include <fmt/format.h>
#include <utility>

#include "app/cli/commands.h"
#include "app/cli/console.h"
#include "app/flags/arguments.h"
#include "core/analysis/scene_errors.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/dsp/bands.h"
#include "core/dsp/resample.h"
#include "core/dsp/signal.h"
#include "core/io/audio_file.h"
#include "core/io/files.h"
#include "core/project/pipeline.h"

namespace earmatch {
namespace {

Signal readEars(const Path& file) {
    Signal ears = readAudio(file);
    if (count(ears.channels) != kEars)
        failIn(file, "It has {} channel{}. Give a binaural file, with the left ear first.",
               ears.channels.size(), count(ears.channels) == 1 ? "" : "s");
    return ears;
}

int compare(const Arguments& arguments) {
    const double topHz = arguments.number("top", 2000, kHighBandToHz, kHighBandToHz);
    const Path referenceFile = arguments.text("reference");
    const Signal reference = readEars(referenceFile);
    Signal rendered = readEars(arguments.text("rendered"));
    if (rendered.rateHz != reference.rateHz) {
        warn(fmt::format("The rendering is resampled from {} Hz to the reference's {} Hz.",
                         rendered.rateHz, reference.rateHz));
        rendered = resampled(std::move(rendered), reference.rateHz);
    }
    fmt::print("{}", reportJson(reading(referenceFile,
                                        [&] { return compareEars(rendered, reference, topHz); })));
    return 0;
}

}  // namespace

Command compareCommand() {
    const Flags flags = {
        {"rendered", "RENDERED.wav", "Two ears from any renderer.", Flag::kPositional, true},
        {"reference", "REFERENCE.wav", "The true ears of the same scene, at the same scale.",
         Flag::kPositional, true},
        {"top", "HZ", "The highest frequency that is scored. [20000]"}};
    return {"compare", "Print the errors of a binaural file against the true ears, as JSON.", flags,
            compare};
}

}  // namespace earmatch
