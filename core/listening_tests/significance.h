#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace earmatch {

/// One row for each listener, with no holes.
using Scores = std::vector<std::vector<double>>;

struct Comparison {
    int first, second;  // columns
    double difference;  // of the mean ranks or the means
    /// Corrected for the number of pairs. None if the differences do not vary, so that there is no
    /// test.
    std::optional<double> p;
};

struct Friedman {
    double chi2, df, p;
    /// Tukey's honest significant difference on the mean ranks, as MATLAB's multcompare makes it.
    std::vector<Comparison> pairs;
};

/// Corrected for ties. None for fewer than two listeners or columns, or if every listener ties
/// everything.
std::optional<Friedman> friedmanTest(const Scores& scores);

struct Factor {
    std::string name;
    int levels;
};

struct Effect {
    std::string name;  // a factor, or several joined by ":"
    double f, df1, df2, p, partialEtaSquared;
    double epsilon, correctedP;  // by Greenhouse and Geisser
};

/// Repeated-measures ANOVA with every interaction. A row runs over all cells, with the last factor
/// changing fastest. Factors of one level are passed over, and so are effects with no error
/// variance, which have no F.
std::vector<Effect> repeatedMeasuresAnova(const Scores& scores, const std::vector<Factor>& factors);

/// Paired t tests between all columns, with Bonferroni's correction.
std::vector<Comparison> bonferroniPairs(const Scores& scores);

struct Description {
    int n = 0;
    double mean = 0, median = 0, lowerQuartile = 0, upperQuartile = 0;
    /// 95%: by Student's t, from two values on; and by order statistics, from six on.
    std::optional<std::pair<double, double>> meanInterval, medianInterval;
    std::vector<double> values;
};
Description describe(std::vector<double> values);

}  // namespace earmatch
