#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "core/listening_tests/ratings.h"
#include "core/listening_tests/significance.h"

namespace earmatch {

struct Exclusion {
    std::string listener, reason;
};

/// The post-screening of ITU-R BS.1534-3. An item is a trial.
std::vector<Exclusion> screenListeners(const std::vector<Rating>& ratings);

/// The statistics of some of the ratings, after each listener's scores are averaged over its
/// trials.
struct Slice {
    std::string scene, attribute;         // empty for all
    std::vector<Description> conditions;  // in the order of Results::conditions; n may be 0
    /// Columns of the tests are places in Results::conditions.
    std::optional<Friedman> friedman;
    std::vector<Comparison> bonferroni;
    int listenersTested = 0;
};

struct Results {
    std::vector<Exclusion> excluded;
    int listeners = 0;  // after screening
    std::vector<std::string> conditions, scenes, attributes;
    /// All ratings first; then each attribute, each scene, and each scene with each attribute.
    std::vector<Slice> slices;
    std::vector<Effect> anova;
    /// What was left out or could not be computed, and why.
    std::vector<std::string> notes;
};

Results analyseRatings(const std::vector<Rating>& all, bool screening = true);

/// "*", "**" or "***" below 0.05, 0.01 and 0.001; else empty.
std::string significanceMark(const std::optional<double>& p);

/// The report of the `ratings` command.
std::string resultsJson(const Results& results);

struct ResultsTable {
    std::string name;
    std::vector<std::string> header;
    std::vector<std::vector<std::variant<std::string, double>>>
        rows;  // NaN where there is no number

    std::string csv() const;
};
/// Descriptives, Friedman's tests, the pairs of both kinds, the ANOVA and the exclusions.
std::vector<ResultsTable> resultsTables(const Results& results);

}  // namespace earmatch
