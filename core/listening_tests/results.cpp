#include "core/listening_tests/results.h"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/text.h"

namespace earmatch {
namespace {

using Ratings = std::vector<Rating>;
using Names = std::vector<std::string>;

constexpr int kMostConditions = 64;
constexpr int kMostScenes = 2000;
constexpr int kMostAttributes = 32;
constexpr int kMostListeners = 5000;

/// In the order in which they first appear.
template <class Key>
Names distinct(const Ratings& ratings, Key key) {
    Names names;
    std::set<std::string> seen;
    for (const Rating& rating : ratings) {
        if (seen.insert(std::invoke(key, rating)).second) names.push_back(std::invoke(key, rating));
    }
    return names;
}

int placeIn(const Names& names, const std::string& name) {
    return static_cast<int>(std::ranges::find(names, name) - names.begin());
}

/// For each listener, the mean score in each cell; NaN where there is none. `cellOf` gives -1 to
/// leave a rating out.
Scores cellMeans(const std::vector<const Rating*>& ratings, int cells,
                 const std::function<int(const Rating&)>& cellOf) {
    std::map<std::string, std::vector<std::pair<double, int>>> sums;
    for (const Rating* rating : ratings) {
        const int cell = cellOf(*rating);
        if (cell < 0) continue;
        auto& [sum, size] = sums.try_emplace(rating->listener, cells).first->second[cell];
        sum += rating->score;
        ++size;
    }
    Scores means;
    for (const auto& [listener, row] : sums) {
        means.emplace_back();
        for (const auto& [sum, size] : row) means.back().push_back(size > 0 ? sum / size : NAN);
    }
    return means;
}

Scores completeRows(Scores scores) {
    std::erase_if(scores, [](auto& row) {
        return std::ranges::any_of(row, [](double score) { return std::isnan(score); });
    });
    return scores;
}

Slice sliceOf(const std::vector<const Rating*>& ratings, const Names& conditions, Slice slice) {
    const Scores means = cellMeans(ratings, count(conditions), [&](const Rating& rating) {
        return placeIn(conditions, rating.condition);
    });
    std::vector<int> tested;
    Scores columns(means.size());
    for (int c = 0; c < count(conditions); ++c) {
        std::vector<double> values;
        for (const std::vector<double>& row : means) {
            if (!std::isnan(row[c])) values.push_back(row[c]);
        }
        slice.conditions.push_back(describe(values));
        if (values.empty() || isReferenceOrAnchor(conditions[c])) continue;
        tested.push_back(c);
        for (int listener = 0; listener < count(means); ++listener)
            columns[listener].push_back(means[listener][c]);
    }
    columns = completeRows(std::move(columns));
    slice.listenersTested = count(columns);
    slice.friedman = friedmanTest(columns);
    slice.bonferroni = bonferroniPairs(columns);
    const auto toConditions = [&](std::vector<Comparison>& pairs) {
        for (Comparison& pair : pairs)
            pair = {tested[pair.first], tested[pair.second], pair.difference, pair.p};
    };
    if (slice.friedman) toConditions(slice.friedman->pairs);
    toConditions(slice.bonferroni);
    return slice;
}

void addSlices(const std::vector<const Rating*>& all, Results& results) {
    const bool byAttribute = count(results.attributes) > 1;
    const bool byScene = count(results.scenes) > 1;
    std::map<std::pair<int, int>, std::vector<const Rating*>>
        groups;  // by scene and attribute; -1 is all
    for (const Rating* rating : all) {
        const int scene = byScene ? placeIn(results.scenes, rating->sceneOrTrial()) : -1;
        const int attribute = byAttribute ? placeIn(results.attributes, rating->attribute) : -1;
        for (const auto& key : std::set<std::pair<int, int>>{
                 {-1, -1}, {-1, attribute}, {scene, -1}, {scene, attribute}})
            groups[key].push_back(rating);
    }
    for (const auto& [key, ratings] : groups) {
        results.slices.push_back(sliceOf(ratings, results.conditions,
                                         {key.first < 0 ? "" : results.scenes[key.first],
                                          key.second < 0 ? "" : results.attributes[key.second]}));
    }
}

void addAnova(const std::vector<const Rating*>& all, const Names& tested, Results& results) {
    const auto table = [&](bool byScene, bool byAttribute) {
        const int scenes = byScene ? count(results.scenes) : 1;
        const int attributes = byAttribute ? count(results.attributes) : 1;
        if (1.0 * count(tested) * scenes * attributes * results.listeners > 2e7) return Scores();
        return completeRows(
            cellMeans(all, count(tested) * scenes * attributes, [&](const Rating& rating) {
                if (isReferenceOrAnchor(rating.condition)) return -1;
                const int scene = byScene ? placeIn(results.scenes, rating.sceneOrTrial()) : 0;
                return (placeIn(tested, rating.condition) * scenes + scene) * attributes +
                       (byAttribute ? placeIn(results.attributes, rating.attribute) : 0);
            }));
    };
    // Where listeners did not all hear every scene, the scenes are averaged over, and then the
    // attributes.
    for (const auto& [byScene, byAttribute] :
         {std::pair(true, true), std::pair(false, true), std::pair(false, false)}) {
        const Scores scores = table(byScene, byAttribute);
        if (count(scores) < 2 || (byAttribute && 2 * count(scores) <= results.listeners)) continue;
        const std::vector<Factor> factors = {
            {"condition", count(tested)},
            {"scene", byScene ? count(results.scenes) : 1},
            {"attribute", byAttribute ? count(results.attributes) : 1}};
        results.anova = repeatedMeasuresAnova(scores, factors);
        if ((!byScene && count(results.scenes) > 1) ||
            (!byAttribute && count(results.attributes) > 1)) {
            results.notes.push_back(fmt::format(
                "Too few listeners rated every combination, so the ANOVA averages over the {}.",
                byAttribute ? "scenes" : "scenes and attributes"));
        }
        if (count(scores) < results.listeners) {
            results.notes.push_back(
                fmt::format("The ANOVA uses the {} of {} listeners who have no missing cells.",
                            scores.size(), results.listeners));
        }
        const auto varied =
            std::ranges::count_if(factors, [](auto& factor) { return factor.levels > 1; });
        if (count(results.anova) < (1 << varied) - 1)
            results.notes.emplace_back(
                "An effect on which all listeners agree exactly has no error variance, so no F; it "
                "is left out.");
        return;
    }
    results.notes.emplace_back(
        "There is no ANOVA: it needs at least two listeners who rated every condition.");
}

}  // namespace

std::vector<Exclusion> screenListeners(const Ratings& ratings) {
    struct Tally {
        int rated = 0, failed = 0;
    };
    std::map<std::string, Tally> anchorByItem, references, anchors;
    const auto note = [](Tally& tally, bool failed) {
        tally = {tally.rated + 1, tally.failed + (failed ? 1 : 0)};
    };
    const auto itemOf = [](const Rating& rating) {
        return joined({rating.trial, rating.scene, rating.attribute}, "\n");
    };
    for (const Rating& rating : ratings) {
        if (rating.condition == kMidAnchor) note(anchorByItem[itemOf(rating)], rating.score > 90);
    }
    for (const Rating& rating : ratings) {
        if (rating.condition == kHiddenReference)
            note(references[rating.listener], rating.score < 90);
        if (rating.condition != kMidAnchor) continue;
        // Where many listeners rate the anchor highly, the item is at fault and not they.
        if (const Tally& item = anchorByItem[itemOf(rating)]; 4 * item.failed <= item.rated)
            note(anchors[rating.listener], rating.score > 90);
    }
    std::vector<Exclusion> excluded;
    for (const std::string& listener : distinct(ratings, &Rating::listener)) {
        Names reasons;
        for (const auto& [tally, fault] :
             {std::pair(references[listener], "the hidden reference under 90"),
              std::pair(anchors[listener], "the 7 kHz anchor over 90")}) {
            if (100 * tally.failed > 15 * tally.rated)
                reasons.push_back(
                    fmt::format("{} on {} of {} items", fault, tally.failed, tally.rated));
        }
        if (!reasons.empty())
            excluded.push_back({listener, fmt::format("Rated {}.", joined(reasons, ", and "))});
    }
    return excluded;
}

Results analyseRatings(const Ratings& all, bool screening) {
    Ratings ratings = all;
    const bool trained = std::erase_if(ratings, [](const Rating& rating) {
                             return rating.trial == kTrainingTrial;
                         }) > 0;
    Results results{{},
                    0,
                    distinct(ratings, &Rating::condition),
                    distinct(ratings, &Rating::sceneOrTrial),
                    distinct(ratings, &Rating::attribute)};
    if (std::ranges::any_of(ratings, &Rating::listenerInferred)) {
        const std::size_t found = distinct(ratings, &Rating::listener).size();
        results.notes.push_back(
            fmt::format("The file has no session_uuid. {} listener{} found, by the questionnaire "
                        "and by a trial starting over.",
                        found, found == 1 ? " was" : "s were"));
    }
    if (count(results.conditions) > kMostConditions || count(results.scenes) > kMostScenes ||
        count(results.attributes) > kMostAttributes ||
        count(distinct(ratings, &Rating::listener)) > kMostListeners) {
        fail(
            "The ratings are past the limits of {} conditions, {} scenes, {} attributes and {} "
            "listeners. Check their columns, or split them.",
            kMostConditions, kMostScenes, kMostAttributes, kMostListeners);
    }
    std::ranges::sort(results.conditions, {}, [](const std::string& name) {
        return std::tuple(name != kHiddenReference, isReferenceOrAnchor(name), lowered(name), name);
    });
    std::ranges::sort(results.scenes);
    std::ranges::sort(results.attributes);

    if (trained) results.notes.emplace_back("The training trial is left out.");
    const bool otherScale =
        std::ranges::all_of(ratings, [](const Rating& rating) { return rating.score <= 10; });
    if (screening && otherScale) {
        results.notes.emplace_back(
            "No score is above 10, so this is not the scale of 0 to 100 that screening assumes. No "
            "listener was screened.");
    } else if (screening) {
        results.excluded = screenListeners(ratings);
        if (std::ranges::count(results.conditions, kHiddenReference) == 0)
            results.notes.emplace_back(
                "No condition is named reference, so listeners could not be screened by it.");
    }
    if (const Names tests = distinct(ratings, &Rating::test); count(tests) > 1) {
        results.notes.push_back(fmt::format(
            "The ratings come from {} different test ids, and are pooled.", tests.size()));
    }
    std::vector<const Rating*> kept;
    std::map<std::string, int> ratingsBy;
    for (const Rating& rating : ratings) {
        if (std::ranges::count(results.excluded, rating.listener, &Exclusion::listener) > 0)
            continue;
        kept.push_back(&rating);
        ++ratingsBy[rating.listener];
    }
    results.listeners = count(ratingsBy);
    if (kept.empty()) {
        results.notes.emplace_back(
            "Screening left no listener, so there are no statistics. Turn it off to see them.");
        return results;
    }
    if (const auto [fewest, most] =
            std::ranges::minmax_element(ratingsBy, {}, &std::pair<const std::string, int>::second);
        fewest->second < most->second) {
        results.notes.push_back(
            fmt::format("Listeners gave from {} to {} ratings each, so their means are not all "
                        "over the same trials.",
                        fewest->second, most->second));
    }
    addSlices(kept, results);

    Names tested = results.conditions;
    std::erase_if(tested, isReferenceOrAnchor);
    const Slice& whole = results.slices.front();
    if (count(tested) < 2 || results.listeners < 2) {
        results.notes.emplace_back(
            "There are no significance tests: they need at least two listeners, and two conditions "
            "besides the reference and anchors.");
        return results;
    }
    if (!whole.friedman) {
        results.notes.emplace_back(
            "There is no Friedman test: it needs at least two listeners who rated every condition, "
            "and not all alike.");
    } else if (whole.listenersTested < results.listeners) {
        results.notes.push_back(
            fmt::format("Friedman's test uses the {} of {} listeners who rated every condition.",
                        whole.listenersTested, results.listeners));
    }
    if (results.listeners < 6)
        results.notes.emplace_back(
            "With fewer than six listeners a median has no 95% interval, and Friedman's p is only "
            "rough.");
    addAnova(kept, tested, results);
    return results;
}

std::string significanceMark(const std::optional<double>& p) {
    return !p || *p >= 0.05 ? "" : *p >= 0.01 ? "*" : *p >= 0.001 ? "**" : "***";
}

}  // namespace earmatch
