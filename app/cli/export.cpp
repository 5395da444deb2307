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
#include "core/batch/exports.h"
#include "core/design/design.h"
#include "core/io/direction_file.h"
#include "core/io/files.h"
#include "core/listening_tests/methods_paragraph.h"
#include "core/listening_tests/test_file.h"
#include "core/listening_tests/web_mushra.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

std::string exportKinds() {
    std::vector<std::string> keys;
    for (const Export& kind : exports()) keys.push_back(kind.key);
    return joined(keys, "|") + "|webmushra|methods";
}

void exportFromTest(const Arguments& arguments, const std::string& what, const Path& output) {
    if (!arguments.has("test")) throw UsageError(what + " needs a saved test. Give --test FILE.");
    noteIdleFlags(namesOf(setupFlags()), arguments, "on a saved test");
    noteIdleFlags({"directions"}, arguments, "on a saved test");
    const SavedTest test = loadTest(arguments.text("test"));
    checkUnchanged(test);
    for (const std::string& warning : warningsAbout(test)) warn(warning);
    if (what == "methods") {
        checkNotAnInput(output, {test.file});
        return writeFile(output, methodsParagraph(test));
    }
    for (const std::string& note :
         exportForWebMushra(test.plan, test.id, output, interruption(), progressMeter("Exporting")))
        warn(note);
}

void exportFromDesign(const Arguments& arguments, const std::string& what, const Path& output) {
    const auto kind = std::ranges::find(exports(), what, &Export::key);
    if (kind == exports().end())
        throw UsageError(
            fmt::format("\"{}\" cannot be exported. Use one of {}.", excerpt(what), exportKinds()));
    noteIdleFlags({"test", "adaptive"}, arguments, "on this export");
    const Project project = projectFrom(arguments);
    checkNotAnInput(output, filesOf(project));
    Directions directions;
    if (kind->writeAt == nullptr) {
        noteIdleFlags({"directions"}, arguments, "on this export");
    } else if (arguments.has("directions")) {
        checkNotAnInput(output, {arguments.text("directions")});
        const DirectionList list = readDirections(arguments.text("directions"));
        for (const std::string& warning : list.warnings)
            warn(arguments.text("directions") + ": " + warning);
        directions = list.directions;
    }
    const DesignPtr made = designOf(project.setup);
    announce(made->array, made->hrtf);
    if (!directions.empty()) return kind->writeAt(output, *made, directions);
    kind->write(output, made, interruption(), progressMeter("Exporting"));
}

int runExport(const Arguments& arguments) {
    const std::string what = arguments.text("what");
    const Path output = arguments.text("output");
    (what == "webmushra" || what == "methods" ? exportFromTest : exportFromDesign)(arguments, what,
                                                                                   output);
    fmt::print("{}\n", output.string());
    return 0;
}

}  // namespace

Command exportCommand() {
    const Flags flags = {{"what", exportKinds(), "What to write.", Flag::kPositional, true},
                         outputFlag("FILE|FOLDER", "Where to write it."),
                         {"directions", "FILE",
                          "For atf and hrtf: a table of azimuth_deg,elevation_deg, or a SOFA file "
                          "to take them from."},
                         {"test", "FILE", "For webmushra and methods: the saved listening test."}};
    return {
        "export",
        "Write a bank by yaw, the reproduced HRTF, an array, or a test for webMUSHRA or a paper.",
        flags + setupFlags(), runExport};
}

}  // namespace earmatch
