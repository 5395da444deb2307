#pragma once

#include <cstdint>

#include "core/listening/ratings.h"
#include "core/listening/test_file.h"

namespace earmatch {

constexpr int kSittingVersion = 1;

struct Trial {
    int scene = 0, attribute = 0;
    /// For each slider from the left, its place in TestPlan::signalsOf().
    std::vector<int> order;

    bool operator==(const Trial&) const = default;
};

struct Answer {
    std::vector<double> scores;  // for each slider
    std::string comment;
    double timeMs = 0, volumeDb = 0;
    int underruns = 0;
};

/// One listener's way through a test, kept on disk. The order follows from the test's id and the listener's, and is
/// stored, so the same listener always resumes at the same trial.
class Sitting {
public:
    /// Refuses a results folder that cannot be written, and a listener who is sitting in another running copy.
    Sitting(SavedTest test, const std::string& listener);

    const SavedTest& test() const { return test_; }
    std::uint32_t seed() const { return seed_; }
    const std::vector<Trial>& trials() const { return trials_; }
    int answered() const { return count(answers_); }
    bool finished() const { return answered() == count(trials_); }
    /// A trial to practise on, in an order of its own.
    Trial practice() const;

    /// Stores the answer to the next trial. When it returns, the answer is on the disk; if it throws, nothing changed.
    void record(const Answer& answer);

private:
    std::string document() const;

    SavedTest test_;
    std::string listener_;
    std::uint32_t seed_;
    Path file_;
    std::shared_ptr<void> lock_;
    std::vector<Trial> trials_;
    std::vector<Answer> answers_;
};

/// The ratings in a listener's stored sitting, which can be read without its test.
std::vector<Rating> ratingsOfSitting(std::string_view text);

/// From a CSV, a sitting, a results folder, or a saved test, whose results folder is then read.
std::vector<Rating> gatherRatings(const Path& source);

}  // namespace earmatch
