#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/listen/tracker_options.h"
#include "core/listening_tests/ratings.h"
#include "core/listening_tests/test_file.h"
#include "core/listening_tests/trial_record.h"

namespace earmatch {

/// Version 2 adds the listener's settings, each trial's record, and the trial in hand.
constexpr int kSittingVersion = 2;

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
    std::optional<TrialRecord> record;  // none for a trial from version 1
};

/// A trial that is not finished. The scores of sliders that have not been touched are NaN.
struct Draft {
    Answer answer;
    std::vector<bool> heard;  // for each slider
    bool referenceHeard = false;
};

/// What must stay the same through one listener's trials.
struct ListenerSettings {
    double volumeDb = 0;
    /// Whether a tracker turned the head, and which. Version 1 did not say.
    std::optional<bool> tracked;
    TrackerOptions tracker;
    bool trained = false;
};

/// One listener's way through a test, kept on disk. The order follows from the test's id and the
/// listener's, and is stored, so the same listener always resumes at the same trial.
class Sitting {
public:
    /// An id that differs from a stored one only in case or blanks is that listener. Refuses a
    /// results folder that cannot be written, and a listener who is sitting in another running
    /// copy.
    Sitting(SavedTest test, const std::string& listener);

    const SavedTest& test() const { return test_; }
    /// As it was first typed.
    const std::string& listener() const { return listener_; }
    std::uint32_t seed() const { return seed_; }
    const std::vector<Trial>& trials() const { return trials_; }
    int answered() const { return count(answers_); }
    bool finished() const { return answered() == count(trials_); }
    /// A trial to practise on, in an order of its own.
    Trial practice() const;

    /// None until the listener has passed the level check.
    const std::optional<ListenerSettings>& settings() const { return settings_; }
    /// Of the next trial, if it was begun.
    const std::optional<Draft>& draft() const { return draft_; }

    /// When one of these returns, its argument is on the disk; if it throws, nothing changed.
    void keep(const ListenerSettings& settings);
    void keep(const Draft& draft);
    /// Stores the answer to the next trial, in place of its draft.
    void record(const Answer& answer);

private:
    void read();
    std::string document() const;
    /// Applies `change` to a copy, and takes that over once it is written.
    void store(const std::function<void(Sitting&)>& change);

    SavedTest test_;
    std::string listener_;
    std::uint32_t seed_;
    Path file_;
    std::vector<std::shared_ptr<void>> locks_;
    std::vector<Trial> trials_;
    std::vector<Answer> answers_;
    std::optional<ListenerSettings> settings_;
    std::optional<Draft> draft_;
};

/// The listeners' files in a results folder, by name. None if there is no such folder.
std::vector<Path> sittingFilesIn(const Path& folder);

/// The ratings in a listener's stored sitting, which can be read without its test.
std::vector<Rating> ratingsOfSitting(std::string_view text);

/// From a CSV, a sitting, a results folder, or a saved test, whose results folder is then read.
std::vector<Rating> gatherRatings(const Path& source);

}  // namespace earmatch
