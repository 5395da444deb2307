#include "core/listening/test_file.h"

#include "core/base/text.h"
#include "core/io/files.h"
#include "core/io/text_file.h"
#include "core/project/pipeline.h"
#include "core/project/project_json.h"

namespace earmatch {
namespace {

constexpr const char* kTestFormat = "earmatch-test";
/// Processors round differently, which moves an iterative design by a few hundredths of a decibel.
constexpr double kSameDesignDb = 0.2;

std::array<double, 2> figuresOf(const Condition& condition, const std::stop_token& stop) {
    if (!condition.files.empty()) return {};
    const Summary summary = outcomeOf(condition.setup, stop)->report.summary;
    return {summary.ildErrorDb, summary.magnitudeErrorDb};
}

Json planJson(const TestPlan& plan) {
    Json object = toJson(planParameters(), plan);
    object["reference"] = toJson(plan.reference);
    for (const Condition& c : plan.conditions) {
        object["conditions"].push_back(c.files.empty() ? Json{{"name", c.name}, {"setup", toJson(c.setup)}}
                                                       : Json{{"name", c.name}, {"files", c.files}});
    }
    for (const TestScene& s : plan.scenes)
        object["scenes"].push_back({{"name", s.name}, {"reference_file", s.referenceFile}, {"scene", toJson(s.scene)}});
    for (const Attribute& attribute : plan.attributes)
        object["attributes"].push_back(toJson(attributeParameters(), attribute));
    return object;
}

TestPlan planFrom(const Json& object) {
    TestPlan plan = ownerFrom(planParameters(), object, {"reference", "conditions", "scenes", "attributes"});
    plan.reference = setupFrom(object.at("reference"));
    for (const Json& c : listIn(object, "conditions", 100)) {
        plan.conditions.push_back(
            {c.at("name"), setupFrom(c.value("setup", Json::object())), c.value("files", std::vector<std::string>())});
    }
    for (const Json& s : listIn(object, "scenes", 100))
        plan.scenes.push_back({s.at("name"), sceneFrom(s.at("scene")), s.value("reference_file", "")});
    plan.attributes.clear();
    for (const Json& attribute : listIn(object, "attributes", 100))
        plan.attributes.push_back(ownerFrom(attributeParameters(), attribute));
    checkPlan(plan);
    return plan;
}

}  // namespace

SavedTest saveTest(const Path& file, const TestPlan& plan, const std::stop_token& stop) {
    checkPlan(plan);
    Json checksums = Json::object(), figures = Json::array();
    for (const Condition& condition : plan.conditions) figures.push_back(figuresOf(condition, stop));
    TestPlan stored = plan;
    forEachFile(stored, [&](std::string& name) {
        checkNotAnInput(file, {name});
        const std::string checksum = checksumOf(name);
        name = storedPath(name, folderOf(file));
        checksums[name] = checksum;
    });
    Json document = newDocument(kTestFormat, kTestVersion);
    document["id"] =
        fmt::format("{}-{:06x}", safeFileName(plan.name), hashOf(formatJson({planJson(stored), checksums})) >> 40);
    document["plan"] = planJson(stored);
    document["checksums"] = checksums;
    document["figures"] = figures;
    writeFile(file, formatJson(document));
    return loadTest(file);
}

SavedTest parseTest(std::string_view text, const Path& file) {
    return fromJson([&] {
        const Json document = parseJson(text);
        checkDocument(document, kTestFormat, kTestVersion);
        SavedTest test{std::filesystem::absolute(file),
                       planFrom(document.at("plan")),
                       document.at("id"),
                       {},
                       document.at("figures")};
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
                   "This file has changed since the test was saved. Put the old one back, or save the plan as a new "
                   "test.");
    }
    for (int c = 0; c < count(test.plan.conditions); ++c) {
        const std::array<double, 2> now = figuresOf(test.plan.conditions[c], stop);
        if (std::abs(now[0] - test.figures[c][0]) < kSameDesignDb &&
            std::abs(now[1] - test.figures[c][1]) < kSameDesignDb)
            continue;
        failIn(test.file,
               "Its condition {} no longer comes out as it did when it was saved; the default HRTF may differ here. "
               "Save the plan as a new test.",
               c + 1);
    }
}

}  // namespace earmatch
