#include "core/listening/plan.h"

#include <set>

#include "core/base/text.h"
#include "core/listening/ratings.h"

namespace earmatch {
namespace {

constexpr int kMostSignals = 12;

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
    return {.name = std::move(name), .instructions = std::move(instructions), .anchor35 = false, .anchor70 = false};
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
    return count(attributes) == 1 ? scenes[scene].name : scenes[scene].name + " / " + attributes[attribute].name;
}

const Parameters<TestPlan>& planParameters() {
    static const Parameters<TestPlan> all = {
        parameter(EARMATCH_FIELD(TestPlan, name),
                  {.key = "name", .label = "Name", .help = "Listeners see this name, so it should give nothing away."}),
        parameter(EARMATCH_FIELD(TestPlan, levelMatch),
                  {.key = "level-match",
                   .label = "Match levels",
                   .help = "Brings each condition to the reference's level. Anchors keep their own.",
                   .choices = {{"none", "No"}, {"loudness", "By loudness"}, {"rms", "By RMS"}}}),
        parameter(EARMATCH_FIELD(TestPlan, training),
                  {.key = "training",
                   .label = "Familiarisation and training",
                   .help = "Listeners hear every signal, then take one trial that does not count."}),
        parameter(EARMATCH_FIELD(TestPlan, diffuseField), *findParameter(playbackParameters(), "diffuse-eq")),
        parameter(EARMATCH_FIELD(TestPlan, headphones), *findParameter(playbackParameters(), "headphones")),
    };
    return all;
}

const Parameters<Attribute>& attributeParameters() {
    static const Parameters<Attribute> all = {
        parameter(EARMATCH_FIELD(Attribute, name),
                  {.key = "name", .label = "Name", .help = "The heading of each trial."}),
        parameter(EARMATCH_FIELD(Attribute, instructions),
                  {.key = "instructions", .label = "Instructions", .help = "What listeners are asked to judge."}),
        parameter(
            EARMATCH_FIELD(Attribute, equalisation),
            {.key = "equalisation",
             .label = "Isolate",
             .help = "Equalises the conditions so that only one kind of difference is left.",
             .choices = {{"none", "Nothing"}, {"spatial", "Spatial differences"}, {"timbral", "Timbral differences"}}}),
        parameter(EARMATCH_FIELD(Attribute, anchor35),
                  {.key = "anchor35",
                   .label = "3.5 kHz anchor",
                   .help = "The reference through the standard's 3.5 kHz low-pass."}),
        parameter(EARMATCH_FIELD(Attribute, anchor70),
                  {.key = "anchor70",
                   .label = "7 kHz anchor",
                   .help = "The reference through the standard's 7 kHz low-pass."}),
        parameter(
            EARMATCH_FIELD(Attribute, anchorMono),
            {.key = "anchor-mono", .label = "Mono anchor", .help = "The first condition, the same in both ears."}),
        parameter(EARMATCH_FIELD(Attribute, anchor500),
                  {.key = "anchor-500", .label = "500 Hz anchor", .help = "The reference through a 500 Hz low-pass."}),
        parameter(EARMATCH_FIELD(Attribute, anchorMono500),
                  {.key = "anchor-mono-500",
                   .label = "Mono 500 Hz anchor",
                   .help = "The first condition in mono, through a 500 Hz low-pass."}),
        parameter(
            EARMATCH_FIELD(Attribute, last),
            {.key = "last", .label = "Comes last", .help = "Asked after the other attributes, whose order is random."}),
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

void checkPlan(const TestPlan& plan) {
    checkNames(plan.conditions, "condition", 16);
    checkNames(plan.scenes, "scene", 50);
    checkNames(plan.attributes, "attribute", 16);
    for (const Condition& condition : plan.conditions) {
        if (isReferenceOrAnchor(lowered(trimmed(condition.name))))
            fail("The name \"{}\" is reserved for the reference and anchors. Rename that condition.", condition.name);
        if (!condition.files.empty() &&
            (condition.files.size() != plan.scenes.size() || std::ranges::count(condition.files, "") > 0)) {
            fail("The condition \"{}\" needs one sound file for each of the {} scenes. Choose its files again.",
                 excerpt(condition.name), plan.scenes.size());
        }
    }
    for (const TestScene& scene : plan.scenes) {
        if (scene.scene.kind == Scene::Kind::LiveInput)
            fail("The scene \"{}\" is a live input, which no two listeners would hear alike. Record it first.",
                 excerpt(scene.name));
        if (!scene.scene.simulated() && scene.referenceFile.empty())
            fail("The scene \"{}\" was recorded, so it has no true reference. Give it a reference file.",
                 excerpt(scene.name));
    }
}

std::vector<std::string> departuresFromStandard(const TestPlan& plan) {
    std::vector<std::string> notes;
    for (int a = 0; a < count(plan.attributes); ++a) {
        const Attribute& attribute = plan.attributes[a];
        if (const int signals = count(plan.signalsOf(a)); signals > kMostSignals) {
            notes.push_back(fmt::format("\"{}\" has {} hidden signals; the standard allows {}.", attribute.name,
                                        signals, kMostSignals));
        }
        if (!attribute.anchor35 || !attribute.anchor70)
            notes.push_back(fmt::format("\"{}\" lacks the standard's 3.5 or 7 kHz anchor.", attribute.name));
    }
    if (!plan.training) notes.emplace_back("The standard asks for training before the trials.");
    if (plan.levelMatch == LevelMatch::None)
        notes.emplace_back("Levels are not matched, so loudness may decide the ratings.");
    if (count(plan.scenes) < 5)
        notes.push_back(
            fmt::format("The standard asks for at least five items; this test has {}.", plan.scenes.size()));
    const auto isFile = [](const Condition& condition) { return !condition.files.empty(); };
    const bool anyFixed = std::ranges::any_of(plan.conditions, isFile) ||
                          std::ranges::any_of(plan.scenes, [](auto& s) { return !s.referenceFile.empty(); });
    const bool anyLive = !std::ranges::all_of(plan.conditions, isFile) ||
                         std::ranges::any_of(plan.scenes, [](auto& s) { return s.referenceFile.empty(); });
    if (anyFixed && anyLive)
        notes.emplace_back("Sound files do not follow the head, so with a tracker they give themselves away.");
    return notes;
}

TestPlan planFromProject(const Project& project) {
    TestPlan plan = emptyPlan(project, "Listening test");
    for (const Pinned& pinned : project.pinned)
        plan.conditions.push_back({unusedName(pinned.name, plan.conditions), pinned.setup});
    if (std::ranges::count(project.pinned, project.setup, &Pinned::setup) == 0) {
        plan.conditions.push_back({unusedName(suggestedName(project.setup), plan.conditions), project.setup});
    }
    plan.scenes = {{"Scene 1", project.scene}};
    return plan;
}

TestPlan iMagLsPlan(const Project& project) {
    TestPlan plan = emptyPlan(project, "Spatial and timbre quality");
    plan.reference = paperSetup(project);
    for (const char* method : {"ls", "magls", "imagls"}) {
        plan.conditions.push_back({findMethod(method).label, plan.reference});
        plan.conditions.back().setup.design.method = method;
    }
    for (const auto& [name, signal] : {std::pair("Speech", "speech"), std::pair("Castanets", "castanets")}) {
        Scene& scene = plan.scenes.emplace_back(TestScene{name, presetScene("imagls-room")}).scene;
        scene.sources[0].signal = signal;
        scene.referenceOrder = 35;
    }
    plan.attributes = {
        withoutAnchors("Spatial quality",
                       "Rate how well each signal keeps the reference's source position, and how steady it stays as "
                       "you turn your head."),
        withoutAnchors("Timbre quality",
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
    plan.scenes = {{"Music and talker", presetScene("fov-music")}, {"Two talkers", presetScene("fov-speech")}};
    plan.attributes = {
        withoutAnchors("Spatial",
                       "Rate how close each signal is to the reference in where its sounds are. Ignore tone colour."),
        withoutAnchors("Timbral",
                       "Rate how close each signal is to the reference in tone colour. Ignore where its sounds are."),
        withoutAnchors("Overall", Attribute().instructions)};
    plan.attributes[0].equalisation = Attribute::Equalisation::Spatial;
    plan.attributes[1].equalisation = Attribute::Equalisation::Timbral;
    plan.attributes[0].anchorMono = plan.attributes[1].anchor500 = plan.attributes[2].anchorMono500 =
        plan.attributes[2].last = true;
    return plan;
}

}  // namespace earmatch
