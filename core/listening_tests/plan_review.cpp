#include "core/listening_tests/plan_review.h"

#include <fmt/format.h>
#include <algorithm>

#include "core/acoustics/room.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/listen/levels.h"
#include "core/listen/playback.h"
#include "core/listen/scene.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

constexpr int kMostSignals = 12;
/// Hiss that is this far below the sound lies under a quiet room's own noise at any sane level.
constexpr double kInaudibleSnrDb = 60;

bool isFile(const Condition& condition) {
    return !condition.files.empty();
}

/// Settings that a method or a scene does not read make no difference.
template <class Owner>
bool sameWhereTheyApply(const Parameters<Owner>& parameters, const Owner& a, const Owner& b) {
    return std::ranges::all_of(parameters, [&](const Parameter<Owner>& parameter) {
        return (!parameter.appliesTo(a) && !parameter.appliesTo(b)) ||
               parameter.get(a) == parameter.get(b);
    });
}

bool sameCondition(const Condition& a, const Condition& b) {
    if (isFile(a) || isFile(b)) return a.files == b.files;
    return a.setup.array.edited == b.setup.array.edited &&
           sameWhereTheyApply(setupParameters(), a.setup, b.setup);
}

template <class Item, class Same>
void warnOfTwins(const std::vector<Item>& items, const char* what, Same same,
                 std::vector<std::string>& warnings) {
    for (auto later = items.begin(); later != items.end(); ++later) {
        const auto twin = std::find_if(items.begin(), later,
                                       [&](const Item& earlier) { return same(earlier, *later); });
        if (twin != later)
            warnings.push_back(fmt::format("The {} \"{}\" and \"{}\" are the same.", what,
                                           twin->name, later->name));
    }
}

}  // namespace

std::vector<std::string> departuresFromStandard(const TestPlan& plan) {
    std::vector<std::string> notes;
    for (int a = 0; a < count(plan.attributes); ++a) {
        const Attribute& attribute = plan.attributes[a];
        if (const int signals = count(plan.signalsOf(a)); signals > kMostSignals) {
            notes.push_back(fmt::format("\"{}\" has {} hidden signals; the standard allows {}.",
                                        attribute.name, signals, kMostSignals));
        }
        if (!attribute.anchor35 || !attribute.anchor70)
            notes.push_back(
                fmt::format("\"{}\" lacks the standard's 3.5 or 7 kHz anchor.", attribute.name));
    }
    if (!plan.training) notes.emplace_back("The standard asks for training before the trials.");
    if (plan.levelMatch == LevelMatch::None)
        notes.emplace_back("Levels are not matched, so loudness may decide the ratings.");
    if (count(plan.scenes) < 5)
        notes.push_back(fmt::format("The standard asks for at least five items; this test has {}.",
                                    plan.scenes.size()));
    return notes;
}

bool soundAlike(const TestScene& a, const TestScene& b) {
    Scene other = b.scene;
    other.commonLoudness = a.scene.commonLoudness;  // trials always have it
    const bool sameWalls = a.scene.kind != Scene::Kind::Room ||
                           a.scene.room.setBy != Room::SetBy::Absorption ||
                           a.scene.room.absorption == other.room.absorption;
    const bool sameSources = !a.scene.hasSources() || a.scene.sources == other.sources;
    return a.referenceFile == b.referenceFile && sameWalls && sameSources &&
           sameWhereTheyApply(sceneParameters(), a.scene, other);
}

std::vector<std::string> planWarnings(const TestPlan& plan) {
    std::vector<std::string> warnings;
    warnOfTwins(plan.conditions, "conditions", sameCondition, warnings);
    warnOfTwins(plan.scenes, "scenes", soundAlike, warnings);
    for (const TestScene& scene : plan.scenes) {
        const double snrDb = scene.scene.noiseSnrDb(plan.reference.design.snrDb);
        if (!scene.scene.hasSources() || !scene.scene.sensorNoise || snrDb >= kInaudibleSnrDb)
            continue;
        warnings.push_back(
            fmt::format("In \"{}\" the designs hiss with sensor noise at {:g} dB SNR and the "
                        "reference does not, which gives it away.",
                        scene.name, snrDb));
    }
    const auto hasFileReference = [](const TestScene& scene) {
        return !scene.referenceFile.empty();
    };
    const bool anyFixed = std::ranges::any_of(plan.conditions, isFile) ||
                          std::ranges::any_of(plan.scenes, hasFileReference);
    const bool anyLive = !std::ranges::all_of(plan.conditions, isFile) ||
                         !std::ranges::all_of(plan.scenes, hasFileReference);
    if (anyFixed && anyLive && plan.tracking != HeadTracking::Off)
        warnings.emplace_back(
            "Sound files do not follow the head, so with a tracker they give themselves away.");
    return warnings;
}

std::vector<std::string> firstEditionFaults(const TestPlan& plan) {
    std::vector<std::string> faults;
    if (!plan.firstEdition) return faults;
    const auto anyScene = [&](const auto& holds) {
        return std::ranges::any_of(plan.scenes, holds, &TestScene::scene);
    };
    const auto anyDesign = [&](const auto& holds) {
        return std::ranges::any_of(
            plan.conditions, [&](const Condition& c) { return !isFile(c) && holds(c.setup); });
    };
    const Setup& reference = plan.reference;
    const bool equalised =
        plan.diffuseField == Playback::DiffuseField::On ||
        (plan.diffuseField == Playback::DiffuseField::Auto && reference.hrtf.source.empty());

    if (anyScene([](const Scene& s) {
            return s.kind == Scene::Kind::Room && s.room.setBy == Room::SetBy::DecayTime;
        }))
        faults.emplace_back(
            "Its rooms ring about a quarter longer than they are set to, and their tails end "
            "early.");
    if (anyScene([](const Scene& s) {
            return s.kind == Scene::Kind::Room && s.room.setBy == Room::SetBy::Absorption;
        }))
        faults.emplace_back(
            "Its rooms ring too long in the lowest octaves, and their tails may end early.");
    if (equalised && (std::ranges::any_of(plan.conditions, isFile) ||
                      std::ranges::any_of(plan.scenes, [](const TestScene& s) {
                          return !s.referenceFile.empty();
                      })))
        faults.emplace_back(
            "Its sound files pass through the HRTF's diffuse-field equaliser, which colours them.");
    if (plan.diffuseField != Playback::DiffuseField::Off &&
        anyDesign([&](const Setup& s) { return s.ears() != reference.ears(); }))
        faults.emplace_back(
            "Designs for other HRTFs get the reference's diffuse-field equaliser, not their own.");
    if (anyDesign([&](const Setup& s) { return s.design.pose != reference.design.pose; }))
        faults.emplace_back(
            "Every design plays at the reference's pose of the head, not at its own.");
    if (anyScene([](const Scene& s) { return s.hasSources() && s.sensorNoise; }) &&
        anyDesign([&](const Setup& s) { return s.design.snrDb != reference.design.snrDb; }))
        faults.emplace_back("Each design has sensor noise at its own SNR.");
    const auto hasNearSource = [](const Scene& s) {
        return s.simulated() && std::ranges::any_of(s.sources, [&](const Source& one) {
                   return length(one.positionM - s.listenerM) < 1;
               });
    };
    if (anyScene(hasNearSource))
        faults.emplace_back(
            "Its near sources are plane waves, whose level differences are too small.");
    const auto readsFiles = [](Setup setup) {
        bool any = false;
        forEachFile(setup, [&](const std::string&) { any = true; });
        return any;
    };
    if (readsFiles(reference) || anyDesign(readsFiles)) {
        faults.emplace_back(
            "Its arrays and HRTFs are read as they were then, unscreened and without a fixed "
            "listener's pose. Open "
            "them on the Analyse page to see whether that matters.");
    }
    faults.emplace_back("Its trials differ in loudness, and may drive the limiter.");
    faults.emplace_back(
        "With a tracker, levels are matched only straight ahead, and designs follow a tilt later "
        "than the reference.");
    return faults;
}

}  // namespace earmatch
