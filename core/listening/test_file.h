#pragma once

#include "core/listening/plan.h"

namespace earmatch {

constexpr int kTestVersion = 1;

/// A plan as it was saved. It holds its own copy of every design, so no later edit of a project reaches it.
struct SavedTest {
    Path file;
    TestPlan plan;
    /// Changes with anything in the plan or its input files, so that different tests' results never mix.
    std::string id;
    std::map<std::string, std::string> checksums;  // by input file
    /// For each condition, the ILD and magnitude errors that its design had.
    std::vector<std::array<double, 2>> figures;

    /// Beside the file, and named after the id.
    Path resultsFolder() const { return file.parent_path() / (id + "-results"); }
};

/// Makes every design once, so that a plan that cannot be played is refused now.
SavedTest saveTest(const Path& file, const TestPlan& plan, const std::stop_token& stop = {});
SavedTest parseTest(std::string_view text, const Path& file);
SavedTest loadTest(const Path& file);

/// Refuses a test whose input files are missing or changed, or whose designs no longer come out as they did.
void checkUnchanged(const SavedTest& test, const std::stop_token& stop = {});

}  // namespace earmatch
