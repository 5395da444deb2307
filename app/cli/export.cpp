#include "app/cli/commands.h"
#include "app/cli/console.h"
#include "core/base/text.h"
#include "core/batch/exports.h"
#include "core/io/files.h"
#include "core/listening/stimuli.h"
#include "core/listening/test_file.h"
#include "core/project/pipeline.h"

namespace earmatch {

Command exportCommand() {
    std::vector<std::string> keys;
    for (const Export& kind : exports()) keys.push_back(kind.key);
    const std::string kinds = joined(keys, "|") + "|webmushra";
    const Flags flags = {{"what", kinds, "What to write.", Flag::kPositional, true},
                         outputFlag("FILE|FOLDER", "Where to write it."),
                         {"test", "FILE", "For webmushra: the saved listening test."}};
    return {"export", "Write a bank by yaw, the reproduced HRTF, an array, or a test for webMUSHRA.",
            flags + setupFlags(), [kinds](const Arguments& arguments) {
                const Path output = arguments.text("output");
                if (arguments.text("what") == "webmushra") {
                    if (!arguments.has("test")) throw UsageError("webmushra needs a saved test. Give --test FILE.");
                    const SavedTest test = loadTest(arguments.text("test"));
                    checkUnchanged(test);
                    exportForWebMushra(test.plan, test.id, output, interruption(), progressMeter("Exporting"));
                } else {
                    const auto kind = std::ranges::find(exports(), arguments.text("what"), &Export::key);
                    if (kind == exports().end())
                        throw UsageError(fmt::format("\"{}\" cannot be exported. Use one of {}.",
                                                     excerpt(arguments.text("what")), kinds));
                    const Project project = projectFrom(arguments);
                    checkNotAnInput(output, filesOf(project));
                    const DesignPtr made = designOf(project.setup);
                    announce(made->array, made->hrtf);
                    kind->write(output, made, interruption(), progressMeter("Exporting"));
                }
                fmt::print("{}\n", output.string());
                return 0;
            }};
}

}  // namespace earmatch
