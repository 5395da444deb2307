#include <fmt/format.h>
#include <algorithm>
#include <string>
#include <vector>

#include "app/cli/commands.h"
#include "app/cli/console.h"
#include "app/flags/arguments.h"
#include "app/flags/project_flags.h"
#include "core/base/error.h"
#include "core/base/text.h"
#include "core/batch/reproduce.h"
#include "core/io/files.h"
#include "core/project/inputs.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"

namespace earmatch {
namespace {

std::string figureKeys() {
    std::vector<std::string> keys;
    for (const PaperFigure& figure : paperFigures()) keys.push_back(figure.key);
    return joined(keys, ", ");
}

int reproduce(const Arguments& arguments) {
    const std::vector<std::string>& only = arguments.all("only");
    for (const std::string& key : only) {
        if (std::ranges::count(paperFigures(), key, &PaperFigure::key) == 0)
            throw UsageError(
                fmt::format("--only is \"{}\". Use one of {}.", excerpt(key), figureKeys()));
    }
    Setup setup;
    applySetupFlags(arguments, setup);
    Reproduction from{.hrtf = setup.ears(), .solver = setup.design.solver};
    if (arguments.has("listeners")) from.listeners = hrtfFilesIn(arguments.text("listeners"));
    if (arguments.has("glasses")) from.glasses = arguments.text("glasses");
    if (arguments.has("easycom")) from.easyCom = arguments.text("easycom");
    for (const std::string& array : {from.glasses, from.easyCom})
        announce(loadArray({array}), loadHrtf(from.hrtf));
    if (!arguments.has("hrtf"))
        warn("The papers use the KU100; give it with --hrtf to compare with their numbers.");

    const Path folder = arguments.text("output");
    prepareFolder(folder);
    for (const PaperFigure& figure : paperFigures()) {
        if (!only.empty() && std::ranges::count(only, figure.key) == 0) continue;
        if (figure.needsListeners && from.listeners.empty()) {
            warn(figure.key + " is left out; it needs --listeners FOLDER.");
            continue;
        }
        const Path file = folder / (figure.key + ".csv");
        writeFile(file, figure.csv(from, interruption()));
        fmt::print("{}\n", file.string());
        std::fflush(stdout);
    }
    return 0;
}

}  // namespace

Command reproduceCommand() {
    const Flags flags = {
        outputFlag("FOLDER", "Gets one CSV for each figure and table."),
        {"hrtf", "FILE", "In place of the papers' KU100."},
        {"listeners", "FOLDER", "HRTF sets in place of HUTUBS."},
        {"glasses", "PRESET|FILE", "In place of the papers' five-microphone glasses. [glasses5]"},
        {"easycom", "PRESET|FILE", "In place of the measured EasyCom array. [easycom]"},
        {"solver", "direct|network", "The iMagLS solver. [direct]"},
        {"only", "KEY", "Makes only this one. May repeat. " + figureKeys(), Flag::kRepeated}};
    return {"reproduce",
            "Recompute the papers' figures and tables as CSV, beside the published values.", flags,
            reproduce};
}

}  // namespace earmatch
