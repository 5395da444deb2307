#include <fmt/format.h>
#include <string>
#include <vector>

#include "app/cli/commands.h"
#include "app/cli/console.h"
#include "app/flags/arguments.h"
#include "core/base/error.h"
#include "core/io/files.h"
#include "core/io/text_file.h"
#include "core/listening_tests/ratings.h"
#include "core/listening_tests/results.h"
#include "core/listening_tests/sitting.h"

namespace earmatch {

Command ratingsCommand() {
    const Flags flags = {
        {"ratings", "RATINGS.csv", "webMUSHRA's CSV, a results folder, or a saved test.",
         Flag::kPositional, true},
        {"screening", "", "Excludes listeners by the rules of BS.1534-3. [on]", Flag::kSwitch},
        {"csv", "FILE", "Also writes the ratings as webMUSHRA's CSV."},
        {"tables", "FOLDER", "Also writes the statistics as CSV tables."}};
    return {"ratings", "Print the statistics of a listening test as JSON.", flags,
            [](const Arguments& arguments) {
                const Path source = arguments.text("ratings");
                const bool screening = !arguments.has("screening") || arguments.isOn("screening");
                const std::vector<Rating> ratings = gatherRatings(source);
                Results results =
                    reading(source, [&] { return analyseRatings(ratings, screening); });
                if (const std::string guess = codePageWarning(source); !guess.empty())
                    results.notes.push_back(guess);
                const auto save = [&](const Path& file, const std::string& text) {
                    checkNotAnInput(file, {source});
                    writeFile(file, text);
                };
                if (arguments.has("csv")) save(arguments.text("csv"), formatRatings(ratings));
                if (arguments.has("tables")) {
                    prepareFolder(arguments.text("tables"));
                    for (const ResultsTable& table : resultsTables(results))
                        save(Path(arguments.text("tables")) / (table.name + ".csv"), table.csv());
                }
                for (const std::string& note : results.notes) warn(note);
                fmt::print("{}", resultsJson(results));
                return 0;
            }};
}

}  // namespace earmatch
