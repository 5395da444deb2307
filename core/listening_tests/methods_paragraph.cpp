#include "core/listening_tests/methods_paragraph.h"

#include <fmt/format.h>
#include <algorithm>
#include <cstddef>
#include <map>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/room.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/design/methods.h"
#include "core/listen/equaliser.h"
#include "core/listen/levels.h"
#include "core/listen/scene.h"
#include "core/listen/signals.h"
#include "core/listening_tests/plan.h"
#include "core/listening_tests/plan_review.h"
#include "core/listening_tests/ratings.h"
#include "core/project/inputs.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

using Phrases = std::vector<std::string>;

/// "a", "a and b", or "a; b; and c". The phrases have commas of their own.
std::string listed(Phrases phrases) {
    if (count(phrases) <= 2) return joined(phrases, " and ");
    phrases.back().insert(0, "and ");
    return joined(phrases, "; ");
}

std::string counted(std::size_t number, const char* thing) {
    return fmt::format("{} {}{}", number, thing, number == 1 ? "" : "s");
}

std::string fileName(const std::string& file) {
    return Path(file).filename().string();
}

std::string describeCondition(const TestPlan& plan, const Condition& condition) {
    if (!condition.files.empty()) return fmt::format("\"{}\" (sound files)", condition.name);
    const Setup& setup = condition.setup;
    const Array array = arrayOf(setup);
    Phrases parts = {findMethod(setup.design.method).label,
                     fmt::format("{}, {}", array.name, array.description())};
    if (setup.ears() != plan.reference.ears())
        parts.push_back("HRTF " + loadHrtf(setup.ears()).name);
    // What a reader needs is given always; the rest where it is not the default.
    const Phrases always = {"cutoff", "snr", "taps"};
    const Phrases never = {"method", "array", "hrtf", "rate"};
    for (const Parameter<Setup>& parameter : setupParameters()) {
        const bool isDefault = parameter.get(setup) == parameter.get({});
        if (!parameter.appliesTo(setup) || std::ranges::count(never, parameter.key) > 0 ||
            (isDefault && std::ranges::count(always, parameter.key) == 0))
            continue;
        const std::string unit = parameter.shownTimes != 1 ? "m" : parameter.unit;
        const std::string value = parameter.format(parameter.get(setup)) +
                                  (unit.empty() || unit == "°" ? "" : " ") + unit;
        parts.push_back(unit == parameter.key ? value : parameter.key + " " + value);
    }
    return fmt::format("\"{}\" ({})", condition.name, joined(parts, ", "));
}

std::string describeSource(const Scene& scene, const Source& source) {
    std::string sound =
        isBuiltInSignal(source.signal) ? "built-in " + source.signal : fileName(source.signal);
    if (source.levelDb != 0) sound += fmt::format(" at {:+g} dB", source.levelDb);
    if (!scene.simulated()) return sound;
    const Vec3 offset = source.positionM - scene.listenerM;
    return fmt::format("{} from azimuth {:.0f}°, elevation {:.0f}° and {:.1f} m", sound,
                       azimuthDeg(offset), elevationDeg(offset), length(offset));
}

std::string describePlace(const Scene& scene) {
    if (scene.kind == Scene::Kind::FreeField) return "in a free field";
    if (scene.kind == Scene::Kind::MeasuredRoom)
        return "through the measured room " + fileName(scene.file);
    if (scene.kind != Scene::Kind::Room) return "the recording " + fileName(scene.file);
    const Room& room = scene.room;
    const std::string decay = room.setBy == Room::SetBy::DecayTime
                                  ? fmt::format("a T30 of {:g} s", room.t60S)
                                  : "set absorption";
    return fmt::format("in a simulated room of {:g} × {:g} × {:g} m with {}", room.sizeM.x,
                       room.sizeM.y, room.sizeM.z, decay);
}

std::string describeScene(const TestPlan& plan, const TestScene& named) {
    const Scene& scene = named.scene;
    Phrases parts;
    if (scene.hasSources()) {
        for (int s = 0; s < count(scene.sources); ++s) {
            if (scene.gainOf(s) > 0) parts.push_back(describeSource(scene, scene.sources[s]));
        }
    }
    parts.push_back(describePlace(scene));
    if (scene.hasSources() && scene.sensorNoise)
        parts.push_back(fmt::format("sensor noise at {:g} dB SNR",
                                    scene.noiseSnrDb(plan.reference.design.snrDb)));
    if (!named.referenceFile.empty()) {
        parts.push_back("reference from " + fileName(named.referenceFile));
    } else if (scene.referenceOrder > 0) {
        parts.push_back(fmt::format("reference of Ambisonic order {}", scene.referenceOrder));
    }
    if (named.referenceFile.empty() && scene.liftFieldOfView)
        parts.emplace_back("reference 6 dB up in the field of view");
    return fmt::format("\"{}\" ({})", named.name, joined(parts, ", "));
}

std::string describeAttribute(const TestPlan& plan, int index) {
    static const std::map<std::string, std::string> anchors = {{kLowAnchor, "3.5 kHz"},
                                                               {kMidAnchor, "7 kHz"},
                                                               {kMonoAnchor, "mono"},
                                                               {kDullAnchor, "500 Hz"},
                                                               {kDullMonoAnchor, "mono 500 Hz"}};
    Phrases used;
    for (const std::string& signal : plan.signalsOf(index)) {
        if (anchors.contains(signal)) used.push_back(anchors.at(signal));
    }
    std::string text = used.empty() ? "no anchor" : "anchors: " + joined(used, ", ");
    const Attribute& attribute = plan.attributes[index];
    if (attribute.equalisation == Attribute::Equalisation::Spatial)
        text += "; conditions equalised to the reference's spectrum";
    if (attribute.equalisation == Attribute::Equalisation::Timbral)
        text += "; conditions replaced by the reference with their spectrum";
    return fmt::format("\"{}\" ({})", attribute.name, text);
}

std::string describeLevels(const SavedTest& test) {
    const TestPlan& plan = test.plan;
    const bool overPoses = plan.tracking != HeadTracking::Off && !plan.firstEdition;
    std::string text = "Levels were not matched.";
    if (plan.levelMatch != LevelMatch::None) {
        text = fmt::format(
            "Conditions were matched to the reference in {} {}.",
            plan.levelMatch == LevelMatch::Rms ? "RMS level" : "loudness (ITU-R BS.1770)",
            overPoses ? "over yaws of ±90° where the head was tracked"
                      : "with the head straight ahead");
    }
    if (test.soundCheck) {
        text += fmt::format(
            " The largest difference was then {:.1f} dB, and every reference had {:g} LUFS before "
            "the volume.",
            test.soundCheck->levelResidualDb, kCommonLufs);
    }
    return text + (plan.fixedLevel ? fmt::format(" The volume was fixed at {:g} dB.", plan.levelDb)
                                   : " Each listener set the volume once, before the trials.");
}

std::string describeTracking(const TestPlan& plan) {
    if (plan.tracking == HeadTracking::Off) return "The head was not tracked.";
    const std::string when =
        plan.tracking == HeadTracking::Required ? "throughout" : "if a tracker was connected";
    if (plan.firstEdition) return fmt::format("The head was tracked {}.", when);
    return fmt::format(
        "The head was tracked {}, in yaw and up to ±{}° of pitch and roll, with the same lag for "
        "every signal.",
        when, plan.mostTiltDeg);
}

}  // namespace

std::string methodsParagraph(const SavedTest& test) {
    const TestPlan& plan = test.plan;
    Phrases conditions, scenes, attributes;
    for (const Condition& condition : plan.conditions)
        conditions.push_back(describeCondition(plan, condition));
    for (const TestScene& scene : plan.scenes) scenes.push_back(describeScene(plan, scene));
    for (int a = 0; a < count(plan.attributes); ++a)
        attributes.push_back(describeAttribute(plan, a));
    const Hrtf hrtf = loadHrtf(plan.reference.ears());
    const bool diffuseField =
        !outputEqualiser(hrtf, {.diffuseField = plan.diffuseField}, 48'000).empty();

    Phrases sentences = {
        fmt::format("A multiple-stimulus test after ITU-R BS.1534-3 (MUSHRA) was run in Earmatch "
                    "{} (test {}).",
                    EARMATCH_VERSION, test.id),
        fmt::format("Listeners rated a hidden reference and {} from 0 to 100 against an open "
                    "reference: {}.",
                    counted(conditions.size(), "condition"), listed(conditions)),
        fmt::format("The test had {}: {}.", counted(scenes.size(), "scene"), listed(scenes)),
        fmt::format(
            "Each was rated for {}, in {} whose order and sliders were shuffled for each listener.",
            listed(attributes), counted(scenes.size() * attributes.size(), "trial")),
        fmt::format("The HRTF was {} ({}){}, and the headphones were {}.", hrtf.name,
                    hrtf.description, diffuseField ? ", equalised for the diffuse field" : "",
                    plan.headphones.empty() ? "not compensated"
                                            : "compensated with " + fileName(plan.headphones)),
        describeLevels(test),
        describeTracking(plan),
        "A switch faded out for 5 ms and in for 5 ms, and kept the position."};
    if (plan.training)
        sentences.emplace_back("Listeners first heard every scene and took one training trial.");
    if (plan.requireHundred) sentences.emplace_back("Each trial needed at least one score of 100.");
    if (const Phrases departures = departuresFromStandard(plan); !departures.empty())
        sentences.push_back("Departures from the standard: " + joined(departures, " "));
    if (plan.firstEdition)
        sentences.push_back("The test is of version 1, with known faults: " +
                            joined(firstEditionFaults(plan), " "));
    return joined(sentences, " ") + "\n";
}

}  // namespace earmatch
