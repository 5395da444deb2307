#include "core/listening/sitting.h"

#include <cstdint>
#include <numeric>

#include "core/base/random.h"
#include "core/base/text.h"
#include "core/io/file_lock.h"
#include "core/io/files.h"
#include "core/io/text_file.h"
#include "core/project/project_json.h"

namespace earmatch {
namespace {

constexpr const char *kSittingFormat = "earmatch-ratings", *kSittingExtension = ".earmatch-ratings";

std::vector<int> shuffled(int size, Random& random) {
    std::vector<int> order(size);
    std::iota(order.begin(), order.end(), 0);
    random.shuffle(order);
    return order;
}

std::vector<Trial> orderFor(const TestPlan& plan, std::uint32_t seed) {
    Random random(seed);
    std::vector<int> attributes = shuffled(count(plan.attributes), random);
    std::stable_partition(attributes.begin(), attributes.end(), [&](int a) { return !plan.attributes[a].last; });
    std::vector<Trial> trials;
    for (const int attribute : attributes) {
        for (const int scene : shuffled(count(plan.scenes), random))
            trials.push_back({scene, attribute, shuffled(count(plan.signalsOf(attribute)), random)});
    }
    return trials;
}

Trial trialFrom(const Json& stored, const TestPlan& plan) {
    const auto placeOf = [](const auto& items, const std::string& name, auto nameOf) {
        const auto found = std::ranges::find(items, name, nameOf);
        if (found == items.end())
            fail("It names \"{}\", which the test lacks. Move it out of the results folder.", excerpt(name));
        return static_cast<int>(found - items.begin());
    };
    Trial trial{placeOf(plan.scenes, stored.at("scene"), &TestScene::name),
                placeOf(plan.attributes, stored.at("attribute"), &Attribute::name),
                {}};
    for (const Json& name : stored.at("signals"))
        trial.order.push_back(placeOf(plan.signalsOf(trial.attribute), name, std::identity()));
    return trial;
}

Answer answerFrom(const Json& stored) {
    Answer answer{stored.at("scores"), stored.at("comment"), stored.at("time_ms"), stored.at("volume_db"),
                  nearestInt(std::clamp<double>(stored.at("underruns"), 0, 1e9))};
    if (answer.scores.size() != stored.at("signals").size())
        fail("A trial has not one score for each signal. Go back to a saved copy.");
    return answer;
}

Json checkedSitting(std::string_view text) {
    Json document = parseJson(text);
    checkDocument(document, kSittingFormat, kSittingVersion);
    return document;
}

}  // namespace

Sitting::Sitting(SavedTest test, const std::string& listener)
    : test_(std::move(test)),
      listener_(trimmed(listener)),
      seed_(static_cast<std::uint32_t>(Random(hashOf(test_.id + "\n" + listener_)).next())) {
    if (listener_.empty() || listener_.size() > 200)
        fail("The listener needs an id of up to 200 characters. Type one.");
    prepareFolder(test_.resultsFolder());
    // The hash keeps apart ids that differ only in what a file's name cannot hold.
    const Path stem =
        test_.resultsFolder() / fmt::format("{}-{:012x}", safeFileName(listener_), hashOf(listener_) >> 16);
    file_ = Path(stem).concat(kSittingExtension);
    lock_ = tryLock(Path(stem).concat(".lock"));
    if (!lock_)
        fail("The listener \"{}\" is taking this test in another window. Close that one, or use another id.",
             excerpt(listener_));
    if (!std::filesystem::exists(file_)) {
        trials_ = orderFor(test_.plan, seed_);
        return;
    }
    reading(file_, [&] {
        fromJson([&] {
            const Json stored = checkedSitting(readText(file_));
            seed_ = stored.at("seed");
            for (const Json& trial : stored.at("trials")) {
                if (trial.contains("scores") && answers_.size() == trials_.size())
                    answers_.push_back(answerFrom(trial));
                trials_.push_back(trialFrom(trial, test_.plan));
            }
        });
    });
}

Trial Sitting::practice() const {
    Random random(seed_ + 1ULL);
    return {trials_.back().scene, trials_.front().attribute, shuffled(count(trials_.front().order), random)};
}

std::string Sitting::document() const {
    const TestPlan& plan = test_.plan;
    Json stored = newDocument(kSittingFormat, kSittingVersion);
    stored.update({{"test", test_.id}, {"listener", listener_}, {"seed", seed_}});
    for (int t = 0; t < count(trials_); ++t) {
        const Trial& trial = trials_[t];
        Json entry = {{"id", plan.trialName(trial.scene, trial.attribute)},
                      {"scene", plan.scenes[trial.scene].name},
                      {"attribute", plan.attributes[trial.attribute].name}};
        for (const int signal : trial.order) entry["signals"].push_back(plan.signalsOf(trial.attribute)[signal]);
        if (t < answered()) {
            const Answer& a = answers_[t];
            entry.update({{"scores", a.scores},
                          {"comment", a.comment},
                          {"time_ms", a.timeMs},
                          {"volume_db", a.volumeDb},
                          {"underruns", a.underruns}});
        }
        stored["trials"].push_back(std::move(entry));
    }
    return formatJson(stored);
}

void Sitting::record(const Answer& answer) {
    if (finished() || answer.scores.size() != trials_[answered()].order.size())
        throw std::logic_error("The answer does not fit the trial.");
    answers_.push_back(answer);
    try {
        writeFile(file_, document());
    } catch (...) {
        answers_.pop_back();
        throw;
    }
}

std::vector<Rating> ratingsOfSitting(std::string_view text) {
    return fromJson([&] {
        const Json stored = checkedSitting(text);
        std::vector<Rating> ratings;
        int number = 0;
        for (const Json& trial : stored.at("trials")) {
            ++number;
            if (!trial.contains("scores")) continue;
            const Answer answer = answerFrom(trial);
            for (int slot = 0; slot < count(answer.scores); ++slot) {
                ratings.push_back({stored.at("test"),
                                   stored.at("listener"),
                                   trial.at("id"),
                                   trial.at("signals").at(slot),
                                   answer.scores[slot],
                                   answer.timeMs,
                                   answer.comment,
                                   trial.at("scene"),
                                   trial.at("attribute"),
                                   {{"seed", stored.at("seed").dump()},
                                    {"trial_number", std::to_string(number)},
                                    {"slider", std::to_string(slot + 1)},
                                    {"underruns", std::to_string(answer.underruns)}}});
            }
        }
        return ratings;
    });
}

std::vector<Rating> gatherRatings(const Path& source) {
    if (source.extension() == ".earmatch-test") return gatherRatings(loadTest(source).resultsFolder());
    if (source.extension() == kSittingExtension)
        return reading(source, [&] { return ratingsOfSitting(readText(source)); });
    if (!std::filesystem::is_directory(source) && !source.string().ends_with("-results")) return readRatings(source);
    std::vector<Path> files;
    std::error_code missing;
    for (const auto& entry : std::filesystem::directory_iterator(source, missing)) {
        if (entry.path().extension() == kSittingExtension) files.push_back(entry.path());
    }
    std::ranges::sort(files);
    std::vector<Rating> ratings;
    for (const Path& file : files) std::ranges::move(gatherRatings(file), std::back_inserter(ratings));
    if (ratings.empty())
        failIn(source, "No listener has finished a trial here yet. Take the test first, or choose a CSV file.");
    return ratings;
}

}  // namespace earmatch
