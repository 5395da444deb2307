#include "core/listening_tests/sitting.h"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <iterator>
#include <numeric>
#include <set>
#include <stdexcept>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/random.h"
#include "core/base/text.h"
#include "core/io/file_lock.h"
#include "core/io/files.h"
#include "core/io/json_file.h"
#include "core/io/text_file.h"
#include "core/listening_tests/plan.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/project_json.h"

namespace earmatch {
namespace {

constexpr const char* kSittingFormat = "earmatch-ratings";
constexpr const char* kSittingExtension = ".earmatch-ratings";

std::vector<int> shuffled(int size, Random& random) {
    std::vector<int> order(size);
    std::iota(order.begin(), order.end(), 0);
    random.shuffle(order);
    return order;
}

std::vector<Trial> orderFor(const TestPlan& plan, std::uint32_t seed) {
    Random random(seed);
    std::vector<int> attributes = shuffled(count(plan.attributes), random);
    std::stable_partition(attributes.begin(), attributes.end(),
                          [&](int a) { return !plan.attributes[a].last; });
    std::vector<Trial> trials;
    for (const int attribute : attributes) {
        for (const int scene : shuffled(count(plan.scenes), random))
            trials.push_back({.scene = scene,
                              .attribute = attribute,
                              .order = shuffled(count(plan.signalsOf(attribute)), random)});
    }
    return trials;
}

Trial trialFrom(const Json& stored, const TestPlan& plan) {
    const auto placeOf = [](const auto& items, const std::string& name, auto nameOf) {
        const auto found = std::ranges::find(items, name, nameOf);
        if (found == items.end())
            fail("It names \"{}\", which the test lacks. Move it out of the results folder.",
                 excerpt(name));
        return static_cast<int>(found - items.begin());
    };
    Trial trial{placeOf(plan.scenes, stored.at("scene"), &TestScene::name),
                placeOf(plan.attributes, stored.at("attribute"), &Attribute::name),
                {}};
    for (const Json& name : stored.at("signals"))
        trial.order.push_back(placeOf(plan.signalsOf(trial.attribute), name, std::identity()));
    return trial;
}

Json toJson(const Answer& answer) {
    // JSON has null for NaN.
    Json stored = {{"scores", answer.scores},
                   {"comment", answer.comment},
                   {"time_ms", answer.timeMs},
                   {"volume_db", answer.volumeDb},
                   {"underruns", answer.underruns}};
    if (answer.record) stored["record"] = toJson(trialRecordFields(), *answer.record);
    return stored;
}

Answer answerFrom(const Json& stored, std::size_t sliders, bool finished) {
    Answer answer{.comment = stored.at("comment"),
                  .timeMs = stored.at("time_ms"),
                  .volumeDb = stored.at("volume_db"),
                  .underruns = nearestInt(std::clamp<double>(stored.at("underruns"), 0, 1e9))};
    for (const Json& score : stored.at("scores"))
        answer.scores.push_back(score.is_null() && !finished ? NAN : score.get<double>());
    if (answer.scores.size() != sliders)
        fail("A trial has not one score for each signal. Go back to a saved copy.");
    if (stored.contains("record")) answer.record = ownerFrom(trialRecordFields(), stored["record"]);
    return answer;
}

Draft draftFrom(const Json& stored, std::size_t sliders) {
    Draft draft{answerFrom(stored, sliders, false), stored.at("heard"),
                stored.at("reference_heard")};
    draft.heard.resize(sliders);
    return draft;
}

Json toJson(const ListenerSettings& settings) {
    Json stored = {{"volume_db", settings.volumeDb}, {"trained", settings.trained}};
    if (settings.tracked) stored["tracked"] = *settings.tracked;
    if (settings.tracked == true) stored["tracker"] = toJson(trackerParameters(), settings.tracker);
    return stored;
}

/// A level from a file goes to someone's ears, so it is held to the range of the volume control.
double checkedVolumeDb(const Json& stored) {
    return std::get<double>(valueFrom(*findParameter(playbackParameters(), "volume"), stored));
}

ListenerSettings settingsFrom(const Json& stored) {
    ListenerSettings settings{
        .volumeDb = checkedVolumeDb(stored.at("volume_db")),
        .tracker = ownerFrom(trackerParameters(), stored.value("tracker", Json::object())),
        .trained = stored.at("trained")};
    if (stored.contains("tracked")) settings.tracked = stored["tracked"].get<bool>();
    return settings;
}

Json checkedSitting(std::string_view text) {
    Json document = parseJson(text);
    checkDocument(document, kSittingFormat, kSittingVersion);
    return document;
}

/// The hash keeps apart ids that differ only in what a file's name cannot hold.
Path fileOfListener(const Path& folder, const std::string& listener, const char* extension) {
    return folder /
           fmt::format("{}-{:012x}{}", safeFileName(listener), hashOf(listener) >> 16, extension);
}

/// The stored id that `typed` stands for, or else `typed` itself. Version 1 let "Ada" and "ada" be
/// two listeners, so an exact match comes first.
std::string knownListener(const Path& folder, const std::string& typed) {
    if (std::filesystem::exists(fileOfListener(folder, typed, kSittingExtension))) return typed;
    for (const Path& file : sittingFilesIn(folder)) {
        try {
            std::string stored = fromJson(
                [&]() -> std::string { return checkedSitting(readText(file)).at("listener"); });
            if (folded(stored) == folded(typed)) return stored;
        } catch (const InputError&) {
            // Another listener's damaged file must not keep this one from the test.
        }
    }
    return typed;
}

std::vector<std::pair<std::string, std::string>> columnsOf(const Answer& answer) {
    std::vector<std::pair<std::string, std::string>> columns = {
        {"underruns", std::to_string(answer.underruns)},
        {"volume_db", fmt::format("{:g}", answer.volumeDb)}};
    for (const Parameter<TrialRecord>& field : trialRecordFields())
        columns.emplace_back(field.jsonKey(),
                             answer.record ? field.format(field.get(*answer.record)) : "");
    return columns;
}

}  // namespace

Sitting::Sitting(SavedTest test, const std::string& listener)
    : test_(std::move(test)), listener_(trimmed(listener)) {
    if (folded(listener_).empty() || listener_.size() > 200)
        fail("The listener needs an id of up to 200 characters. Type one.");
    const Path folder = test_.resultsFolder();
    prepareFolder(folder);
    listener_ = knownListener(folder, listener_);
    seed_ = static_cast<std::uint32_t>(Random(hashOf(test_.id + "\n" + listener_)).next());
    file_ = fileOfListener(folder, listener_, kSittingExtension);
    // One lock is against another spelling of the id, and one against an earlier Earmatch.
    for (const std::string& spelling : std::set{folded(listener_), listener_}) {
        if (locks_.emplace_back(tryLock(fileOfListener(folder, spelling, ".lock")))) continue;
        fail(
            "The listener \"{}\" is taking this test in another window. Close that one, or use "
            "another id.",
            excerpt(listener_));
    }
    if (std::filesystem::exists(file_)) {
        reading(file_, [this] { fromJson([this] { read(); }); });
    } else {
        trials_ = orderFor(test_.plan, seed_);
    }
}

void Sitting::read() {
    const Json stored = checkedSitting(readText(file_));
    seed_ = stored.at("seed");
    for (const Json& trial : stored.at("trials")) {
        const bool isNext = answers_.size() == trials_.size();
        const std::size_t sliders = trials_.emplace_back(trialFrom(trial, test_.plan)).order.size();
        if (isNext && trial.contains("scores")) {
            answers_.push_back(answerFrom(trial, sliders, true));
        } else if (isNext && trial.contains("draft")) {
            draft_ = draftFrom(trial["draft"], sliders);
        }
    }
    if (trials_.empty()) fail("It has no trials. Go back to a saved copy.");
    if (stored.contains("settings")) {
        settings_ = settingsFrom(stored["settings"]);
    } else if (!answers_.empty()) {
        settings_ = ListenerSettings{.volumeDb = checkedVolumeDb(answers_.back().volumeDb),
                                     .trained = true};
    }
}

Trial Sitting::practice() const {
    Random random(seed_ + 1ULL);
    return {trials_.back().scene, trials_.front().attribute,
            shuffled(count(trials_.front().order), random)};
}

std::string Sitting::document() const {
    const TestPlan& plan = test_.plan;
    Json stored = newDocument(kSittingFormat, kSittingVersion);
    stored.update({{"test", test_.id}, {"listener", listener_}, {"seed", seed_}});
    if (settings_) stored["settings"] = toJson(*settings_);
    for (int t = 0; t < count(trials_); ++t) {
        const Trial& trial = trials_[t];
        Json entry = {{"id", plan.trialName(trial.scene, trial.attribute)},
                      {"scene", plan.scenes[trial.scene].name},
                      {"attribute", plan.attributes[trial.attribute].name}};
        for (const int signal : trial.order)
            entry["signals"].push_back(plan.signalsOf(trial.attribute)[signal]);
        if (t < answered()) entry.update(toJson(answers_[t]));
        if (t == answered() && draft_) {
            entry["draft"] = toJson(draft_->answer);
            entry["draft"].update(
                {{"heard", draft_->heard}, {"reference_heard", draft_->referenceHeard}});
        }
        stored["trials"].push_back(std::move(entry));
    }
    return formatJson(stored);
}

void Sitting::store(const std::function<void(Sitting&)>& change) {
    Sitting changed = *this;
    change(changed);
    writeFile(file_, changed.document());
    *this = std::move(changed);
}

void Sitting::keep(const ListenerSettings& settings) {
    store([&](Sitting& sitting) { sitting.settings_ = settings; });
}

void Sitting::keep(const Draft& draft) {
    if (finished() || draft.answer.scores.size() != trials_[answered()].order.size())
        throw std::logic_error("The draft does not fit the trial.");
    store([&](Sitting& sitting) { sitting.draft_ = draft; });
}

void Sitting::record(const Answer& answer) {
    const auto isScore = [](double score) { return std::isfinite(score); };
    if (finished() || answer.scores.size() != trials_[answered()].order.size() ||
        !std::ranges::all_of(answer.scores, isScore))
        throw std::logic_error("The answer does not fit the trial.");
    store([&](Sitting& sitting) {
        sitting.answers_.push_back(answer);
        sitting.draft_.reset();
    });
}

std::vector<Path> sittingFilesIn(const Path& folder) {
    std::vector<Path> files;
    std::error_code missing;
    for (const auto& entry : std::filesystem::directory_iterator(folder, missing)) {
        if (entry.path().extension() == kSittingExtension) files.push_back(entry.path());
    }
    std::ranges::sort(files);
    return files;
}

std::vector<Rating> ratingsOfSitting(std::string_view text) {
    return fromJson([&] {
        const Json stored = checkedSitting(text);
        std::vector<Rating> ratings;
        int number = 0;
        for (const Json& trial : stored.at("trials")) {
            ++number;
            if (!trial.contains("scores")) continue;
            const Answer answer = answerFrom(trial, trial.at("signals").size(), true);
            for (int slot = 0; slot < count(answer.scores); ++slot) {
                Rating rating{.test = stored.at("test"),
                              .listener = stored.at("listener"),
                              .trial = trial.at("id"),
                              .condition = trial.at("signals").at(slot),
                              .score = answer.scores[slot],
                              .timeMs = answer.timeMs,
                              .comment = answer.comment,
                              .scene = trial.at("scene"),
                              .attribute = trial.at("attribute"),
                              .extras = {{"seed", stored.at("seed").dump()},
                                         {"trial_number", std::to_string(number)},
                                         {"slider", std::to_string(slot + 1)}}};
                std::ranges::copy(columnsOf(answer), std::back_inserter(rating.extras));
                ratings.push_back(std::move(rating));
            }
        }
        return ratings;
    });
}

std::vector<Rating> gatherRatings(const Path& source) {
    if (source.extension() == ".earmatch-test")
        return gatherRatings(loadTest(source).resultsFolder());
    if (source.extension() == kSittingExtension)
        return reading(source, [&] { return ratingsOfSitting(readText(source)); });
    if (!std::filesystem::is_directory(source) && !source.string().ends_with("-results"))
        return readRatings(source);
    std::vector<Rating> ratings;
    for (const Path& file : sittingFilesIn(source))
        std::ranges::move(gatherRatings(file), std::back_inserter(ratings));
    if (ratings.empty())
        failIn(source,
               "No listener has finished a trial here yet. Take the test first, or choose a CSV "
               "file.");
    return ratings;
}

}  // namespace earmatch
