#pragma once

#include <array>
#include <map>
#include <optional>
#include <stop_token>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/error.h"
#include "core/base/parallel.h"
#include "core/listening_tests/plan.h"
#include "core/listening_tests/stimuli.h"

namespace earmatch {

/// A test of version 1 keeps its own stimuli: see TestPlan::firstEdition.
constexpr int kTestVersion = 2;

/// A plan as it was saved. It holds its own copy of every design, so no later edit of a project
/// reaches it.
struct SavedTest {
    Path file;
    TestPlan plan;
    /// Changes with anything in the plan or its input files, so that different tests' results never
    /// mix.
    std::string id;
    std::map<std::string, std::string> checksums;  // by input file
    /// For each condition, the ILD and magnitude errors that its design had.
    std::vector<std::array<double, 2>> figures;

    /// The name and checksum of the default HRTF, if the plan uses it. Version 1 has none.
    std::string defaultHrtf;
    /// As it was measured when the test was saved. Version 1 has none.
    std::optional<SoundCheck> soundCheck;

    /// Beside the file, and named after the id.
    Path resultsFolder() const { return file.parent_path() / (id + "-results"); }
};

/// Makes every trial's sound once, so that a plan that cannot be played is refused now. The result
/// is always a test of the present version. Refuses to replace another test that listeners have
/// begun.
SavedTest saveTest(const Path& file, TestPlan plan, const std::stop_token& stop = {},
                   const Progress& progress = {});
SavedTest parseTest(std::string_view text, const Path& file);
SavedTest loadTest(const Path& file);

/// Refuses a test whose input files are missing or changed, or whose designs no longer come out as
/// they did.
void checkUnchanged(const SavedTest& test, const std::stop_token& stop = {});

/// Everything that its experimenter should know before anyone takes it, as sentences.
std::vector<std::string> warningsAbout(const SavedTest& test);

}  // namespace earmatch
