#include <fmt/format.h>
#include <utility>
#include <vector>

#include "app/cli/commands.h"
#include "app/cli/console.h"
#include "app/flags/arguments.h"
#include "app/flags/project_flags.h"
#include "core/analysis/report.h"
#include "core/analysis/studies.h"
#include "core/project/pipeline.h"

namespace earmatch {

namespace {

int analyseSetup(const Arguments& arguments) {
    const OutcomePtr outcome = outcomeOf(projectFrom(arguments).setup);
    announce(outcome->design->array, outcome->design->hrtf);
    std::vector<std::pair<double, Summary>> byDistance;
    if (arguments.isOn("by-distance")) byDistance = againstDistance(*outcome->design);
    fmt::print("{}", reportJson(*outcome, asFlag, byDistance));
    return 0;
}

}  // namespace

Command analyseCommand() {
    const Flags flags = {{"by-distance", "",
                          "Also tries the filters on sources from 15 cm to 5 m away.",
                          Flag::kSwitch}};
    return {"analyse", "Design filters and print their errors as JSON.", flags + setupFlags(),
            analyseSetup};
}

}  // namespace earmatch
