#include <fmt/format.h>

#include "app/cli/commands.h"
#include "app/cli/console.h"
#include "app/flags/arguments.h"
#include "app/flags/project_flags.h"
#include "core/base/error.h"
#include "core/design/design.h"
#include "core/io/files.h"
#include "core/io/filter_file.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/project/project_file.h"

namespace earmatch {

Command designCommand() {
    const Flags flags = {outputFlag("FILE", "The filters: .wav, .conf (with its WAV) or .sofa."),
                         {"save-project", "FILE", "Also saves the setup as a project."}};
    return {"design", "Design filters and write them to a file.", flags + setupFlags(),
            [](const Arguments& arguments) {
                const Path output = arguments.text("output");
                asUsage([&] { checkFilterExtension(output); });
                const Project project = projectFrom(arguments);
                checkNotAnInput(output, filesOf(project));
                const DesignPtr made = designOf(project.setup);
                noteIdleFlags({"adaptive"}, arguments, "on filters in a file");
                announce(made->array, made->hrtf);
                writeFilters(output, *made);
                if (arguments.has("save-project"))
                    saveProject(arguments.text("save-project"), project);
                fmt::print("{}: {} microphones to 2 ears, {} taps at {} Hz, latency {} samples\n",
                           output.string(), made->filters.inputs, made->filters.length,
                           made->filters.rateHz, made->latency());
                return 0;
            }};
}

}  // namespace earmatch
