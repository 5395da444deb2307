#include <fmt/format.h>
#include <filesystem>
#include <string>

#include "app/cli/commands.h"
#include "app/cli/console.h"
#include "app/flags/arguments.h"
#include "app/flags/project_flags.h"
#include "core/acoustics/array.h"
#include "core/acoustics/decay.h"
#include "core/acoustics/hrtf.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/io/audio_file.h"
#include "core/io/files.h"
#include "core/io/room_file.h"
#include "core/listen/scene.h"
#include "core/listen/scene_acoustics.h"
#include "core/listen/simulation.h"
#include "core/project/inputs.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"

namespace earmatch {
namespace {

int simulateScene(const Arguments& arguments) {
    Project project = projectFrom(arguments);
    applySceneFlags(arguments, project.scene, "");
    if (arguments.isOn("common-loudness"))
        throw UsageError(
            "simulate keeps the scene's own scale. Leave out --common-loudness, which is for "
            "play.");
    for (Source& source : project.scene.sources)
        source.signal = arguments.has("signal") ? source.signal : "";
    const Path output = arguments.text("output");
    const Path reference = arguments.text("reference");
    if (!reference.empty() && !project.scene.simulated())
        throw UsageError("Only a simulated scene has a true reference. Leave out --reference.");
    if (!reference.empty() &&
        std::filesystem::weakly_canonical(std::filesystem::absolute(reference)) ==
            std::filesystem::weakly_canonical(std::filesystem::absolute(output))) {
        throw UsageError("-o and --reference name the same file. Give each its own.");
    }
    for (const Path& file : {output, reference}) checkNotAnInput(file, filesOf(project));

    const Array array = arrayOf(project.setup);
    const Hrtf hrtf = loadHrtf(project.setup.ears());
    announce(array, hrtf);
    noteIdleFlags({"adaptive"}, arguments, "on a simulation, which renders nothing");
    noteIdleFlags({"distance"}, arguments, "on a simulation, whose sources have their own");
    if (const std::string near = nearSourceWarning(project.scene, array); !near.empty()) warn(near);
    const Simulation result = simulate(project.scene, array, hrtf, project.setup.design);

    // Both files are written before either replaces an old one.
    const int rateHz = result.microphones.rateHz;
    const int frames = result.microphones.frames();
    AudioWriter microphones(output, array.microphones(), rateHz, frames);
    microphones.write(result.microphones);
    if (!reference.empty()) writeAudio(reference, result.ears);
    microphones.commit();
    fmt::print("{}: {} channels, {:.3f} s at {} Hz\n", output.string(), array.microphones(),
               1.0 * frames / rateHz, rateHz);
    if (project.scene.kind == Scene::Kind::MeasuredRoom) {
        const MeasuredRoom room = readRoomResponses(project.scene.file, project.scene.position);
        fmt::print("Position {} of {}{}\n", project.scene.position, room.positions,
                   room.source.empty() ? "" : ": " + room.source);
    }
    if (project.scene.kind != Scene::Kind::Room) return 0;

    const SceneAcoustics acoustics(project.scene, rateHz);
    const ByOctave t30S = octaveDecayTimesS(acoustics.field(0).pressure(), rateHz);
    fmt::print("T30 {:.3f} s, {} images\n", midDecayTimeS(t30S), acoustics.field(0).images);
    for (int b = 0; b < count(t30S); ++b) {
        if (t30S[b] > 0) fmt::print("  at {} Hz: {:.3f} s\n", kOctavesHz[b], t30S[b]);
    }
    const std::string shortfall = roomShortfall(project.scene.room, acoustics.field(0), t30S);
    if (!shortfall.empty()) warn(shortfall);
    return 0;
}

}  // namespace

Command simulateCommand() {
    const Flags flags = {
        outputFlag("MICS.wav", "The microphones' signals; impulse responses without --signal."),
        {"reference", "EARS.wav", "The true ears, on the same time base and scale."}};
    return {"simulate", "Simulate what the microphones and the true ears get in a scene.",
            flags + sceneFlags() + setupFlags(), simulateScene};
}

}  // namespace earmatch
