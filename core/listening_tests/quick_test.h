#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/base/error.h"
#include "core/listening_tests/trial_record.h"

namespace earmatch {

/// A short blind comparison of two things, numbered 0 and 1.
class QuickTest {
public:
    enum class Kind {
        Preference,  // which of A and B is better? They trade places at random
        Abx,         // is X the same as A or as B?
    };
    enum Button { kA, kB, kX };

    QuickTest(Kind kind, int trials, std::uint64_t seed);

    Kind kind() const { return kind_; }
    int trials() const { return static_cast<int>(secrets_.size()); }
    int answered() const { return answered_; }
    bool finished() const { return answered() == trials(); }

    /// Which of the two a button plays in the present trial.
    int behind(Button button) const;
    void answer(Button choice);

    /// ABX: the right answers. Preference: how often thing 0 was preferred.
    int hits() const { return hits_; }
    /// For each trial so far, "y" if it was a hit and "n" if not.
    const std::string& outcomes() const { return outcomes_; }
    /// Exact, by the binomial distribution: one-sided for ABX, and two-sided for a preference.
    double p() const;
    std::string verdict(const std::string& first, const std::string& second) const;

private:
    Kind kind_;
    std::vector<int> secrets_;
    int answered_ = 0, hits_ = 0;
    std::string outcomes_;
};

/// What a quick test compared, and how.
struct QuickTestContext {
    std::string first, second, scene;
    double volumeDb = 0;
    TrialRecord record;  // of the whole test
};

/// Adds a row to a CSV file, which is made if need be. A test that was left early has its row too,
/// with no p value.
void logQuickTest(const Path& file, const QuickTest& test, const QuickTestContext& context);

}  // namespace earmatch
