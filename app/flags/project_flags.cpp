#include "app/flags/project_flags.h"

#include <fmt/format.h>
#include <algorithm>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "core/acoustics/decay.h"
#include "core/acoustics/room.h"
#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/listen/scene.h"
#include "core/project/parameter.h"
#include "core/project/project.h"
#include "core/project/project_file.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

std::vector<double> numbersOf(const std::string& flag, const std::string& text,
                              ParameterInfo::Range range) {
    std::vector<double> numbers;
    const ParameterInfo info{.key = flag, .range = range};
    for (const std::string& part : split(text, ','))
        numbers.push_back(std::get<double>(info.parse(part)));
    return numbers;
}

Vec3 vectorOf(const std::string& flag, const std::string& text,
              ParameterInfo::Range range = {-100, 100}) {
    if (std::ranges::count(text, ',') != 2)
        fail("--{} is \"{}\". Give three numbers in metres, as in 4,2,1.7.", flag, excerpt(text));
    const std::vector<double> numbers = numbersOf(flag, text, range);
    return {numbers[0], numbers[1], numbers[2]};
}

void applyRoomFlags(const Arguments& arguments, Scene& scene) {
    if (arguments.has("room")) {
        scene.kind = Scene::Kind::Room;
        scene.room.sizeM = vectorOf("room", arguments.text("room"), {1, 100});
    }
    const std::vector<std::string>& walls = arguments.all("absorption");
    if (scene.kind != Scene::Kind::Room && (arguments.has("t60") || !walls.empty()))
        fail("--t60 and --absorption need a room. Add --room X,Y,Z.");
    if (arguments.has("t60")) scene.room.setBy = Room::SetBy::DecayTime;
    if (walls.empty()) return;
    if (arguments.has("t60") || (count(walls) != 1 && count(walls) != 6))
        fail("Give either --t60, or --absorption once for all walls or six times.");
    scene.room.setBy = Room::SetBy::Absorption;
    for (int wall = 0; wall < 6; ++wall) {
        const std::vector<double> values =
            numbersOf("absorption", walls[wall % walls.size()], {0, 1});
        if (values.size() != 1 && values.size() != kOctavesHz.size())
            fail("--absorption has {} values. Give one, or seven for 125 Hz to 8 kHz.",
                 values.size());
        for (int b = 0; b < count(kOctavesHz); ++b)
            scene.room.absorption[wall][b] = values[b % values.size()];
    }
}

void applySourceFlags(const Arguments& arguments, Scene& scene, bool placed,
                      const std::string& defaultSignal) {
    const bool room = scene.kind == Scene::Kind::Room;
    if (!placed) scene.listenerM = room ? scene.room.sizeM * 0.45 : Vec3{};
    if (arguments.has("listener"))
        scene.listenerM = vectorOf("listener", arguments.text("listener"));
    if (!placed) {
        scene.sources = {{scene.listenerM + direction(60) * 2, defaultSignal}};
        if (room) {
            for (int axis = 0; axis < 2; ++axis)
                scene.sources[0].positionM[axis] =
                    std::min(scene.sources[0].positionM[axis], 0.9 * scene.room.sizeM[axis]);
        }
    }
    const std::vector<std::string>& positions = arguments.all("source");
    const std::vector<std::string>& signals = arguments.all("signal");
    if (count(positions) > limits::kSources)
        fail("--source is given {} times, and the limit is {}. Use fewer.", positions.size(),
             limits::kSources);
    if (!positions.empty()) scene.sources.resize(positions.size(), {{}, defaultSignal});
    if (count(signals) > 1 && signals.size() != scene.sources.size()) {
        fail(
            "There are {} signals for {} sources. Give one --signal for all, or one for each "
            "--source.",
            signals.size(), scene.sources.size());
    }
    for (std::size_t s = 0; s < scene.sources.size(); ++s) {
        if (!positions.empty()) scene.sources[s].positionM = vectorOf("source", positions[s]);
        if (!signals.empty()) scene.sources[s].signal = signals[s % signals.size()];
    }
}

/// The parameters that have no friendlier flag of their own below.
Parameters<Scene> plainSceneParameters() {
    Parameters<Scene> plain = sceneParameters();
    std::erase_if(plain, [](auto& p) {
        return p.key.starts_with("room-") || p.key.starts_with("listener-") ||
               p.key.starts_with("scene-");
    });
    return plain;
}

}  // namespace

Flag flagFor(const ParameterInfo& parameter, const Value& byDefault, const std::string& group) {
    using Kind = ParameterInfo::Kind;
    std::vector<std::string> keys;
    for (const Choice& choice : parameter.choices) keys.push_back(choice.key);
    const std::string valueName = parameter.kind == Kind::Choice ? joined(keys, "|")
                                  : parameter.kind == Kind::File ? "FILE"
                                  : parameter.kind == Kind::Text ? "TEXT"
                                                                 : "NUMBER";
    const std::string shown = byDefault == Value(0.0) && !parameter.zeroMeans.empty()
                                  ? parameter.zeroMeans
                                  : parameter.format(byDefault);
    // The window shows lengths in millimetres.
    const std::string help = parameter.help + (parameter.shownTimes != 1 ? " In metres." : "");
    return {parameter.key,
            valueName,
            shown.empty() ? help : fmt::format("{} [{}]", help, shown),
            parameter.kind == Kind::Toggle ? Flag::kSwitch : Flag::kValue,
            false,
            group};
}

Flags setupFlags() {
    return Flags{{"project", "FILE", "A project to start from; other flags override it.",
                  Flag::kValue, false, "Setup"}} +
           flagsFor(setupParameters(), "Setup");
}

Flags sceneFlags() {
    std::vector<std::string> presets;
    for (const ScenePreset& preset : scenePresets()) presets.push_back(preset.key);
    Flags flags = {
        {"scene", joined(presets, "|"), "A preset to start from."},
        {"room", "X,Y,Z", "The room's size in metres. Without it the field is free."},
        {"absorption", "A[,A...]",
         "In place of --t60: one value, or seven for 125 Hz to 8 kHz. Once for all walls, or for "
         "x=0, x=X, y=0, y=Y, floor and ceiling.",
         Flag::kRepeated},
        {"listener", "X,Y,Z",
         "The array's position; it faces +x. [the origin, or near the room's middle]"},
        {"source", "X,Y,Z", "A source's position. May repeat. [2 m away at 60 degrees]",
         Flag::kRepeated},
        {"signal", "FILE|BUILT-IN",
         "castanets, bursts, noise, music, speech, speech2, tone, or a file. May repeat.",
         Flag::kRepeated},
        {"responses", "FILE", "A measured room's responses, in place of a simulated room."},
        {"recording", "FILE", "The array's own recording, in place of sources."},
        {"live-input", "", "The array's live channels, in place of sources.", Flag::kSwitch},
    };
    for (Flag& flag : flags) flag.group = "Scene";
    return flags + flagsFor(plainSceneParameters(), "Scene");
}

void applySetupFlags(const Arguments& arguments, Setup& setup) {
    for (const Parameter<Setup>& parameter : setupParameters()) {
        if (arguments.has(parameter.key))
            asUsage([&] {
                setParameter(setup, parameter.key, parameter.parse(arguments.text(parameter.key)));
            });
    }
}

Project quietProjectFrom(const Arguments& arguments) {
    Project project = arguments.has("project") ? loadProject(arguments.text("project")) : Project();
    applySetupFlags(arguments, project.setup);
    return project;
}

Project projectFrom(const Arguments& arguments) {
    Project project = quietProjectFrom(arguments);
    const Parameters<Setup> inputs = inputParameters();
    Parameters<Setup> ofDesign = setupParameters();
    ofDesign.erase(ofDesign.begin(),
                   ofDesign.begin() + count(inputs));  // the inputs say so themselves
    noteIdleParameters(ofDesign, arguments, project.setup);
    if (project.setup.design.method == "ideal-ambisonics") {
        std::vector<std::string> ofArray = namesOf(flagsFor(inputs, ""));
        std::erase_if(ofArray, [](const std::string& name) { return name.starts_with("hrtf"); });
        noteIdleFlags(ofArray, arguments, "on an ideal Ambisonic microphone");
    }
    return project;
}

void noteIdleFlags(const std::vector<std::string>& names, const Arguments& arguments,
                   const std::string& where) {
    for (const std::string& name : names) {
        if (arguments.has(name)) fmt::print(stderr, "Note: --{} has no effect {}.\n", name, where);
    }
}

Flag recordingChannelsFlag() {
    return flagFor(*findParameter(sceneParameters(), "recording-channels"), "", "Setup");
}

void applySceneFlags(const Arguments& arguments, Scene& scene, const std::string& defaultSignal) {
    asUsage([&] {
        if (arguments.has("scene")) scene = presetScene(arguments.text("scene"));
        applyRoomFlags(arguments, scene);
        applyFlags(plainSceneParameters(), arguments, scene);
        applySourceFlags(arguments, scene, arguments.has("scene") || arguments.has("project"),
                         defaultSignal);
        for (const auto& [flag, kind] : {std::pair("responses", Scene::Kind::MeasuredRoom),
                                         std::pair("recording", Scene::Kind::Recording)}) {
            if (!arguments.has(flag)) continue;
            scene.kind = kind;
            scene.file = arguments.text(flag);
        }
        if (arguments.isOn("live-input")) scene.kind = Scene::Kind::LiveInput;
    });
    noteIdleParameters(plainSceneParameters(), arguments, scene);
    if (!scene.simulated())
        noteIdleFlags({"room", "listener", "source"}, arguments,
                      "in a scene that is not simulated");
    if (!scene.hasSources()) noteIdleFlags({"signal"}, arguments, "on a recording or a live input");
}

}  // namespace earmatch
