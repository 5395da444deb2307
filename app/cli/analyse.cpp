#include "app/cli/commands.h"
#include "app/cli/console.h"
#include "core/project/pipeline.h"

namespace earmatch {

Command analyseCommand() {
    return {"analyse", "Design filters and print their errors as JSON.", setupFlags(), [](const Arguments& arguments) {
                const OutcomePtr outcome = outcomeOf(projectFrom(arguments).setup);
                announce(outcome->design->array, outcome->design->hrtf);
                fmt::print("{}", reportJson(*outcome));
                return 0;
            }};
}

}  // namespace earmatch
