#include "core/listening_tests/test_file.h"

#include <fmt/format.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <iterator>
#include <stop_token>
#include <string>
#include <string_view>
#include <system_error>
#include <vector>

#include "core/analysis/report.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/base/text.h"
#include "core/io/files.h"
#include "core/io/json_file.h"
#include "core/io/sofa.h"
#include "core/io/text_file.h"
#include "core/listening_tests/plan.h"
#include "core/listening_tests/plan_review.h"
#include "core/listening_tests/sitting.h"
#include "core/project/inputs.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/project/project_json.h"

namespace earmatch {
namespace {

constexpr const char* kTestFormat = "earmatch-test";
/// Processors round differently, which moves an iterative design by a few hundredths of a decibel.
constexpr double kSameDesignDb = 0.2;

std::array<double, 2> figuresOf(const TestPlan& plan, const Condition& condition,
                                const std::stop_token& stop) {
    if (!condition.files.empty()) return {};
    const Setup setup = plan.firstEdition ? asFirstEdition(condition.setup) : condition.setup;
    const Summary summary = outcomeOf(setup, stop)->report.summary;
    return {summary.ildErrorDb, summary.magnitudeErrorDb};
}

/// Empty if the plan names all its HRTFs.
std::string defaultHrtfOf(const TestPlan& plan) {
    const auto takesDefault = [](const Condition& c) {
        return c.files.empty() && c.setup.hrtf.source.empty();
    };
    if (!plan.reference.hrtf.source.empty() && std::ranges::none_of(plan.conditions, takesDefault))
        return {};
    const Path file = defaultHrtfFile();
    return file.empty() ? loadHrtf("").name
                        : fmt::format("{} {}", loadHrtf("").name, checksumOf(file));
}

/// A test is the only record of what its ratings are about.
void checkReplaceable(const Path& file, const std::string& id) {
    std::error_code missing;
    if (!std::filesystem::exists(file, missing)) return;
    // Only the id is read, so that a test which is damaged or from a newer Earmatch is kept too.
    Json old;
    try {
        old = parseJson(readText(file));
    } catch (const InputError&) {
        return;
    }
    if (!old.is_object() || !old.value("id", Json()).is_string() || old["id"] == id) return;
    const SavedTest replaced{.file = std::filesystem::absolute(file), .id = old["id"]};
    if (!sittingFilesIn(replaced.resultsFolder()).empty())
        failIn(file,
               "Listeners have taken this test, so it stays as it is. Save the new plan under "
               "another name.");
}

Json planJson(const TestPlan& plan) {
    Json object = toJson(planParameters(), plan);
    object["reference"] = toJson(plan.reference);
    for (const Condition& c : plan.conditions) {
        object["conditions"].push_back(c.files.empty()
                                           ? Json{{"name", c.name}, {"setup", toJson(c.setup)}}
                                           : Json{{"name", c.name}, {"files", c.files}});
    }
    for (const TestScene& s : plan.scenes)
        object["scenes"].push_back(
            {{"name", s.name}, {"reference_file", s.referenceFile}, {"scene", toJson(s.scene)}});
    for (const Attribute& attribute : plan.attributes)
        object["attributes"].push_back(toJson(attributeParameters(), attribute));
    return object;
}

TestPlan planFrom(const Json& object, bool firstEdition) {
    TestPlan plan =
        ownerFrom(planParameters(), object, {"reference", "conditions", "scenes", "attributes"});
    plan.firstEdition = firstEdition;
    plan.reference = setupFrom(object.at("reference"));
    for (const Json& c : listIn(object, "conditions", 100)) {
        plan.conditions.push_back({c.at("name"), setupFrom(c.value("setup", Json::object())),
                                   c.value("files", std::vector<std::string>())});
    }
    for (const Json& s : listIn(object, "scenes", 100))
        plan.scenes.push_back(
            {s.at("name"), sceneFrom(s.at("scene")), s.value("reference_file", "")});
    plan.attributes.clear();
    for (const Json& attribute : listIn(object, "attributes", 100))
        plan.attributes.push_back(ownerFrom(attributeParameters(), attribute));
    checkPlan(plan);
    return plan;
}

}  // namespace

SavedTest saveTest(const Path& file, TestPlan plan, const std::stop_token& stop,
                   const Progress& progress) {
    plan.firstEdition = false;
    checkPlan(plan);
    Json checksums = Json::object();
    Json figures = Json::array();
    for (const Condition& condition : plan.conditions)
        figures.push_back(figuresOf(plan, condition, stop));
    TestPlan stored = plan;
    forEachFile(stored, [&](std::string& name) {
        checkNotAnInput(file, {name});
        const std::string checksum = checksumOf(name);
        name = storedPath(name, folderOf(file));
        checksums[name] = checksum;
    });
    const std::string defaultHrtf = defaultHrtfOf(plan);
    const std::string contents =
        formatJson({kTestVersion, planJson(stored), checksums, defaultHrtf});
    const std::string id =
        fmt::format("{}-{:06x}", safeFileName(plan.name), hashOf(contents) >> 40);
    checkReplaceable(file, id);
    const bool tracked = plan.tracking != HeadTracking::Off;
    const SoundCheck check =
        Stimuli(plan, plan.reference.design.rateHz, tracked, stop, progress).check();

    Json document = newDocument(kTestFormat, kTestVersion);
    document["id"] = id;
    document["plan"] = planJson(stored);
    document["checksums"] = checksums;
    document["default_hrtf"] = defaultHrtf;
    document["figures"] = figures;
    document["sound_check"] = {{"level_residual_db", check.levelResidualDb},
                               {"headroom_db", check.headroomDb},
                               {"findings", check.findings}};
    writeFile(file, formatJson(document));
    return loadTest(file);
}

SavedTest parseTest(std::string_view text, const Path& file) {
    return fromJson([&] {
        const Json document = parseJson(text);
        checkDocument(document, kTestFormat, kTestVersion);
        const bool firstEdition = document.at("version") < 2;
        SavedTest test{.file = std::filesystem::absolute(file),
                       .plan = planFrom(document.at("plan"), firstEdition),
                       .id = document.at("id"),
                       .figures = document.at("figures")};
        if (!firstEdition) {
            const Json& check = document.at("sound_check");
            test.defaultHrtf = document.at("default_hrtf");
            test.soundCheck = SoundCheck{.levelResidualDb = check.at("level_residual_db"),
                                         .headroomDb = check.at("headroom_db"),
                                         .findings = check.at("findings")};
        }
        if (test.figures.size() != test.plan.conditions.size() || test.id.empty() ||
            test.id.find_first_of("/\\.") != std::string::npos) {
            fail("Its id or figures do not fit its plan. Build the test again, and save it.");
        }
        forEachFile(test.plan, [&](std::string& name) {
            const std::string checksum = document.at("checksums").at(name);
            name = resolvedPath(name, folderOf(file));
            test.checksums[name] = checksum;
        });
        return test;
    });
}

SavedTest loadTest(const Path& file) {
    return reading(file, [&] { return parseTest(readText(file), file); });
}

void checkUnchanged(const SavedTest& test, const std::stop_token& stop) {
    for (const auto& [file, checksum] : test.checksums) {
        if (checksumOf(file) != checksum)
            failIn(file,
                   "This file has changed since the test was saved. Put the old one back, or save "
                   "the plan as a new test.");
    }
    if (!test.plan.firstEdition && defaultHrtfOf(test.plan) != test.defaultHrtf) {
        failIn(test.file,
               "It was saved with another default HRTF than this system has. Install the same "
               "libmysofa, or save the plan as a new test.");
    }
    for (int c = 0; c < count(test.plan.conditions); ++c) {
        const std::array<double, 2> now = figuresOf(test.plan, test.plan.conditions[c], stop);
        if (std::abs(now[0] - test.figures[c][0]) < kSameDesignDb &&
            std::abs(now[1] - test.figures[c][1]) < kSameDesignDb)
            continue;
        failIn(test.file,
               "Its condition {} no longer comes out as it did when it was saved; the default HRTF "
               "may differ here. Save the plan as a new test.",
               c + 1);
    }
}

std::vector<std::string> warningsAbout(const SavedTest& test) {
    std::vector<std::string> warnings = firstEditionFaults(test.plan);
    if (!warnings.empty()) {
        warnings.insert(warnings.begin(),
                        "This test was saved by an earlier Earmatch. It plays as it did then, "
                        "faults included, so that a study under way stays one study. For a new "
                        "study, save it under another name.");
    }
    std::ranges::copy(planWarnings(test.plan), std::back_inserter(warnings));
    if (test.soundCheck) std::ranges::copy(test.soundCheck->findings, std::back_inserter(warnings));
    return warnings;
}

}  // namespace earmatch
