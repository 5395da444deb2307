#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <filesystem>
#include <iterator>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "app/cli/commands.h"
#include "app/cli/console.h"
#include "app/flags/arguments.h"
#include "app/flags/project_flags.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/batch/sweep.h"
#include "core/listen/scene.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"

namespace earmatch {
namespace {

/// One flag's words as values. Numbers and choices may be lists, numbers FROM:TO:STEP, and an HRTF
/// a folder.
std::vector<Value> valuesOf(const Parameter<Setup>& parameter, const std::string& text) {
    using Kind = ParameterInfo::Kind;
    std::vector<Value> values;
    if (parameter.key == "hrtf" && std::filesystem::is_directory(text)) {
        for (const Path& file : hrtfFilesIn(text)) values.emplace_back(file.string());
        return values;
    }
    const bool whole = (parameter.kind == Kind::Text && parameter.key != "grid") ||
                       (parameter.kind == Kind::File && std::filesystem::exists(text));
    for (const std::string& part : whole ? std::vector{text} : split(text, ',')) {
        const std::vector<std::string> range = split(part, ':');
        if ((parameter.kind != Kind::Number && parameter.kind != Kind::Integer) ||
            count(range) != 3) {
            values.push_back(asUsage([&] { return parameter.parse(part); }));
            continue;
        }
        const double from = parseNumber(range[0]).value_or(NAN);
        const double step = parseNumber(range[2]).value_or(NAN);
        const double steps = (parseNumber(range[1]).value_or(NAN) - from) / step;
        if (!(steps >= 0 && steps <= 1e5))
            throw UsageError(
                fmt::format("--{} is \"{}\". Give FROM:TO:STEP, with at most 100000 steps.",
                            parameter.key, excerpt(part)));
        for (int i = 0; i <= steps + 1e-9; ++i)
            values.push_back(
                asUsage([&] { return parameter.parse(parameter.format(from + i * step)); }));
    }
    return values;
}

Sweep sweepFrom(const Arguments& arguments) {
    Arguments fixed = arguments;
    Sweep sweep;
    for (const Parameter<Setup>& parameter : setupParameters()) {
        Sweep::Axis axis{parameter.key, {}};
        for (const std::string& text : arguments.all(parameter.key))
            std::ranges::move(valuesOf(parameter, text), std::back_inserter(axis.values));
        fixed.values.erase(parameter.key);
        if (count(axis.values) == 1)
            fixed.values[parameter.key] = {parameter.format(axis.values[0])};
        // HRTFs change slowest, since they take longest to read.
        if (count(axis.values) > 1)
            sweep.axes.insert(parameter.key == "hrtf" ? sweep.axes.begin() : sweep.axes.end(),
                              std::move(axis));
    }
    sweep.wording = asFlag;
    // What one combination does not read, another may.
    Project project = sweep.axes.empty() ? projectFrom(fixed) : quietProjectFrom(fixed);
    sweep.base = project.setup;
    const auto isGiven = [&](const Flag& flag) { return arguments.has(flag.name); };
    if (arguments.isOn("scene-figures") || std::ranges::any_of(sceneFlags(), isGiven)) {
        applySceneFlags(arguments, project.scene, Source().signal);
        if (!project.scene.simulated())
            throw UsageError(
                "Only a simulated scene has a true reference to compare with. Give a room or a "
                "free field.");
        sweep.scene = project.scene;
    } else {
        noteIdleFlags({"adaptive"}, arguments, "without --scene-figures");
    }
    std::tie(sweep.shard, sweep.shards) = arguments.shard();
    return sweep;
}

int sweepAll(const Arguments& arguments) {
    const Sweep sweep = sweepFrom(arguments);
    const int size = asUsage([&] { return sweep.size(); });
    if (arguments.isOn("count")) {
        fmt::print("{}\n", size);
        return 0;
    }
    const auto print = [&](const std::string& row) {
        if (!arguments.has("output")) fmt::print("{}", row);
    };
    const SweepTally tally = runSweep(sweep, arguments.text("output"), arguments.isOn("resume"),
                                      print, interruption(), progressMeter("Sweeping"));
    fmt::print(stderr, "{} done, {} failed, {} already there.\n", tally.done, tally.failed,
               tally.skipped);
    if (tally.failed > 0) warn("The error column says why each failed.");
    return tally.failed > 0 && tally.done + tally.skipped == 0 ? 1 : 0;
}

}  // namespace

Command sweepCommand() {
    const Flags flags = {
        {"output", "ROWS.csv", "Where the rows go. [standard output]"},
        {"resume", "", "Keeps the output's finished rows, and makes the rest.", Flag::kSwitch},
        {"shard", "I/N", "Does only the combinations whose index is I modulo N."},
        {"scene-figures", "",
         "Adds each design's errors in a scene. Any flag of a scene does so too.", Flag::kSwitch},
        {"count", "", "Prints the number of combinations, and runs none.", Flag::kSwitch}};
    return {"sweep",
            "One CSV row for each combination. Any setup flag may repeat, or take A,B,C or "
            "FROM:TO:STEP; --hrtf may be a folder.",
            flags + setupFlags() + sceneFlags(), sweepAll};
}

}  // namespace earmatch
