#pragma once

#include <cstdint>
#include <string>
#include <vector>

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
    /// Exact, by the binomial distribution: one-sided for ABX, and two-sided for a preference.
    double p() const;
    std::string verdict(const std::string& first, const std::string& second) const;

private:
    Kind kind_;
    std::vector<int> secrets_;
    int answered_ = 0, hits_ = 0;
};

}  // namespace earmatch
