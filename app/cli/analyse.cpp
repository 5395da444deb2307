#include "app/cli/commands.h"
#include "app/cli/console.h"
#include "core/project/pipeline.h"

namespace earmatch {

namespace {

int analyseSetup(const Arguments& arguments) {
    const OutcomePtr outcome = outcomeOf(projectFrom(arguments).setup);
    announce(outcome->design->array, outcome->design->hrtf);
    std::vector<std::pair<double, Summary>> byDistance;
    if (arguments.isOn("by-distance")) byDistance = againstDistance(*outcome->design);
    fmt::print("{}", reportJson(*outcome, byDistance));
    return 0;
}

}  // namespace

Command analyseCommand() {
    const Flags flags = {
        {"by-distance", "", "Also tries the filters on sources from 15 cm to 5 m away.", Flag::kSwitch}};
    return {"analyse", "Design filters and print their errors as JSON.", flags + setupFlags(), analyseSetup};
}

}  // namespace earmatch
