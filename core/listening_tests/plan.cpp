#include "core/listening_tests/plan.h"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <functional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/design/methods.h"
#include "core/listen/levels.h"
#include "core/listen/scene.h"
#include "core/listen/signals.h"
#include "core/listening_tests/ratings.h"
#include "core/project/parameter.h"
#include "core/project/project.h"

namespace earmatch {
namespace {

template <class Items>
void checkNames(const Items& items, const char* what, int most) {
    if (items.empty() || count(items) > most)
        fail("The test has {} {}s. Give it from 1 to {}.", items.size(), what, most);
    std::set<std::string> seen;
    for (const auto& item : items) {
        if (trimmed(item.name).empty()) fail("A {} has no name. Give it one.", what);
        if (!seen.insert(lowered(trimmed(item.name))).second)
            fail("Two {}s are named \"{}\". Rename one.", what, excerpt(item.name));
    }
}

TestPlan emptyPlan(const Project& project, std::string name) {
    return {.name = std::move(name),
            .reference = project.setup,
            .diffuseField = project.playback.diffuseField,
            .headphones = project.playback.headphones};
}

/// The project's array and HRTF, with every design option as the papers have it.
Setup paperSetup(const Project& project) {
    return {project.setup.array, project.setup.hrtf, {.rateHz = project.setup.design.rateHz}};
}

Attribute withoutAnchors(std::string name, std::string instructions) {
    return {.name = std::move(name),
            .instructions = std::move(instructions),
            .anchor35 = false,
            .anchor70 = false};
}

}  // namespace

std::vector<std::string> TestPlan::signalsOf(int attribute) const {
    std::vector<std::string> names = {kHiddenReference};
    for (const Condition& condition : conditions) names.push_back(condition.name);
    const Attribute& a = attributes[attribute];
    for (const auto& [used, anchor] : {std::pair(a.anchor35, kLowAnchor),
                                       {a.anchor70, kMidAnchor},
                                       {a.anchorMono, kMonoAnchor},
                                       {a.anchor500, kDullAnchor},
                                       {a.anchorMono500, kDullMonoAnchor}}) {
        if (used) names.emplace_back(anchor);
    }
    return names;
}

std::string TestPlan::trialName(int scene, int attribute) const {
    return count(attributes) == 1 ? scenes[scene].name
                                  : scenes[scene].name + " / " + attributes[attribute].name;
}

const Parameters<TestPlan>& planParameters() {
    static const Parameters<TestPlan> all = {
        parameter(EARMATCH_FIELD(TestPlan, name),
                  {.key = "name",
                   .label = "Name",
                   .help = "Listeners see this name, so it should give nothing away."}),
        parameter(
            EARMATCH_FIELD(TestPlan, levelMatch),
            {.key = "level-match",
             .label = "Match levels",
             .help = "Brings each condition to the reference's level. Anchors keep their own.",
             .choices = {{"none", "No"}, {"loudness", "By loudness"}, {"rms", "By RMS"}}}),
        parameter(
            EARMATCH_FIELD(TestPlan, training),
            {.key = "training",
             .label = "Familiarisation and training",
             .help = "Listeners hear every signal, then take one trial that does not count."}),
        parameter(
            EARMATCH_FIELD(TestPlan, requireHundred),
            {.key = "require-100",
             .label = "Require one score of 100",
             .help =
                 "A trial cannot end until one signal, presumably the hidden reference, has 100."}),
        parameter(EARMATCH_FIELD(TestPlan, tracking),
                  {.key = "tracking",
                   .label = "Tracker",
                   .help = "If it is required, no trial starts or goes on without its data.",
                   .choices = {{"if-connected", "If connected"},
                               {"required", "Required"},
                               {"off", "Not used"}}}),
        parameter(EARMATCH_FIELD(TestPlan, mostTiltDeg),
                  {.key = "most-tilt",
                   .label = "Follow tilts to",
                   .unit = "°",
                   .help = "Every signal follows pitch and roll this far and no further. More "
                           "takes longer to prepare.",
                   .range = {0, 30},
                   .step = 10},
                  [](const TestPlan& plan) {
                      return plan.tracking != HeadTracking::Off && !plan.firstEdition;
                  }),
        parameter(EARMATCH_FIELD(TestPlan, fixedLevel),
                  {.key = "fixed-level",
                   .label = "Fixed level",
                   .help = "Every listener gets the same level, and cannot change it."}),
        parameter(EARMATCH_FIELD(TestPlan, levelDb),
                  {.key = "level",
                   .label = "Level",
                   .unit = "dB",
                   .help = "The volume for every listener.",
                   .range = {-60, 24},
                   .slider = {-40, 12}},
                  [](const TestPlan& plan) { return plan.fixedLevel; }),
        parameter(EARMATCH_FIELD(TestPlan, diffuseField),
                  *findParameter(playbackParameters(), "diffuse-eq")),
        parameter(EARMATCH_FIELD(TestPlan, headphones),
                  *findParameter(playbackParameters(), "headphones")),
    };
    return all;
}

const Parameters<Attribute>& attributeParameters() {
    static const Parameters<Attribute> all = {
        parameter(EARMATCH_FIELD(Attribute, name),
                  {.key = "name", .label = "Name", .help = "The heading of each trial."}),
        parameter(EARMATCH_FIELD(Attribute, instructions),
                  {.key = "instructions",
                   .label = "Instructions",
                   .help = "What listeners are asked to judge."}),
        parameter(EARMATCH_FIELD(Attribute, equalisation),
                  {.key = "equalisation",
                   .label = "Isolate",
                   .help = "Equalises the conditions so that only one kind of difference is left.",
                   .choices = {{"none", "Nothing"},
                               {"spatial", "Spatial differences"},
                               {"timbral", "Timbral differences"}}}),
        parameter(EARMATCH_FIELD(Attribute, anchor35),
                  {.key = "anchor35",
                   .label = "3.5 kHz anchor",
                   .help = "The reference through the standard's 3.5 kHz low-pass."}),
        parameter(EARMATCH_FIELD(Attribute, anchor70),
                  {.key = "anchor70",
                   .label = "7 kHz anchor",
                   .help = "The reference through the standard's 7 kHz low-pass."}),
        parameter(EARMATCH_FIELD(Attribute, anchorMono),
                  {.key = "anchor-mono",
                   .label = "Mono anchor",
                   .help = "The first condition, the same in both ears."}),
        parameter(EARMATCH_FIELD(Attribute, anchor500),
                  {.key = "anchor-500",
                   .label = "500 Hz anchor",
                   .help = "The reference through a 500 Hz low-pass."}),
        parameter(EARMATCH_FIELD(Attribute, anchorMono500),
                  {.key = "anchor-mono-500",
                   .label = "Mono 500 Hz anchor",
                   .help = "The first condition in mono, through a 500 Hz low-pass."}),
        parameter(EARMATCH_FIELD(Attribute, last),
                  {.key = "last",
                   .label = "Comes last",
                   .help = "Asked after the other attributes, whose order is random."}),
    };
    return all;
}

void forEachFile(TestPlan& plan, const std::function<void(std::string&)>& visit) {
    const auto ifNamed = [&](std::string& name) {
        if (!name.empty()) visit(name);
    };
    forEachFile(plan.reference, visit);
    for (Condition& condition : plan.conditions) {
        forEachFile(condition.setup, visit);
        for (std::string& file : condition.files) ifNamed(file);
    }
    for (TestScene& scene : plan.scenes) {
        forEachFile(scene.scene, visit);
        ifNamed(scene.referenceFile);
    }
    ifNamed(plan.headphones);
}

void checkPoses(const TestPlan& plan, const TestScene& scene) {
    if (scene.scene.simulated() || plan.firstEdition) return;
    for (const Condition& condition : plan.conditions) {
        if (!condition.files.empty() || condition.setup.design.pose == plan.reference.design.pose)
            continue;
        fail(
            "The condition \"{}\" has another pose of the head than the reference, but the array "
            "in the recorded scene \"{}\" cannot be turned. Give all designs one pose, or use a "
            "simulated scene.",
            excerpt(condition.name), excerpt(scene.name));
    }
}

void checkPlan(const TestPlan& plan) {
    checkNames(plan.conditions, "condition", 16);
    checkNames(plan.scenes, "scene", 50);
    checkNames(plan.attributes, "attribute", 16);
    for (const Condition& condition : plan.conditions) {
        if (isReferenceOrAnchor(lowered(trimmed(condition.name))))
            fail(
                "The name \"{}\" is reserved for the reference and anchors. Rename that condition.",
                condition.name);
        if (!condition.files.empty() && (condition.files.size() != plan.scenes.size() ||
                                         std::ranges::count(condition.files, "") > 0)) {
            fail(
                "The condition \"{}\" needs one sound file for each of the {} scenes. Choose its "
                "files again.",
                excerpt(condition.name), plan.scenes.size());
        }
    }
    for (const TestScene& scene : plan.scenes) {
        if (scene.scene.kind == Scene::Kind::LiveInput)
            fail(
                "The scene \"{}\" is a live input, which no two listeners would hear alike. Record "
                "it first.",
                excerpt(scene.name));
        if (!scene.scene.simulated() && scene.referenceFile.empty())
            fail(
                "The scene \"{}\" was recorded, so it has no true reference. Give it a reference "
                "file.",
                excerpt(scene.name));
        checkPoses(plan, scene);
    }
}

std::string suggestedName(const Scene& scene) {
    if (!scene.hasSources()) return scene.file.empty() ? "Scene" : Path(scene.file).stem().string();
    const std::string& signal = scene.sources.front().signal;
    const auto builtIn = std::ranges::find(builtInSignals(), signal, &BuiltInSignal::key);
    const std::string sound =
        builtIn != builtInSignals().end() ? builtIn->label : Path(signal).stem().string();
    return scene.kind == Scene::Kind::FreeField ? sound : sound + " in a room";
}

TestPlan planFromProject(const Project& project) {
    TestPlan plan = emptyPlan(project, "Listening test");
    for (const Pinned& pinned : project.pinned)
        plan.conditions.push_back({unusedName(pinned.name, plan.conditions), pinned.setup});
    if (std::ranges::count(project.pinned, project.setup, &Pinned::setup) == 0) {
        plan.conditions.push_back(
            {unusedName(suggestedName(project.setup), plan.conditions), project.setup});
    }
    plan.scenes = {{suggestedName(project.scene), project.scene}};
    return plan;
}

TestPlan iMagLsPlan(const Project& project) {
    TestPlan plan = emptyPlan(project, "Spatial and timbre quality");
    plan.reference = paperSetup(project);
    for (const char* method : {"ls", "magls", "imagls"}) {
        plan.conditions.push_back({findMethod(method).label, plan.reference});
        plan.conditions.back().setup.design.method = method;
    }
    for (const auto& [name, signal] :
         {std::pair("Speech", "speech"), std::pair("Castanets", "castanets")}) {
        Scene& scene = plan.scenes.emplace_back(TestScene{name, presetScene("imagls-room")}).scene;
        scene.sources[0].signal = signal;
        scene.referenceOrder = 35;
    }
    plan.attributes = {
        withoutAnchors("Spatial quality",
                       "Rate how well each signal keeps the reference's source position, and how "
                       "steady it stays as you turn your head."),
        withoutAnchors(
            "Timbre quality",
            "Rate how well each signal keeps the reference's tone colour, free of artefacts.")};
    return plan;
}

TestPlan fieldOfViewPlan(const Project& project) {
    TestPlan plan = emptyPlan(project, "Similarity to a reference");
    plan.reference = paperSetup(project);
    plan.reference.design.grid = "horizontal";
    plan.levelMatch = LevelMatch::Rms;
    for (const double gamma : {0.0, 1.0, 3.0, 7.0, 1.0 * INFINITY}) {
        plan.conditions.push_back({fmt::format("gamma {}", gamma), plan.reference});
        plan.conditions.back().setup.design.fov.gamma = gamma;
    }
    plan.scenes = {{"Music and talker", presetScene("fov-music")},
                   {"Two talkers", presetScene("fov-speech")}};
    plan.attributes = {withoutAnchors("Spatial",
                                      "Rate how close each signal is to the reference in where its "
                                      "sounds are. Ignore tone colour."),
                       withoutAnchors("Timbral",
                                      "Rate how close each signal is to the reference in tone "
                                      "colour. Ignore where its sounds are."),
                       withoutAnchors("Overall", Attribute().instructions)};
    plan.attributes[0].equalisation = Attribute::Equalisation::Spatial;
    plan.attributes[1].equalisation = Attribute::Equalisation::Timbral;
    plan.attributes[0].anchorMono = plan.attributes[1].anchor500 =
        plan.attributes[2].anchorMono500 = plan.attributes[2].last = true;
    return plan;
}

}  // namespace earmatch
