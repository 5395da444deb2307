#include "core/listening_tests/significance.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/base/numbers.h"
#include "core/listening_tests/distributions.h"

namespace earmatch {
namespace {

constexpr double kTie = 1e-9;  // means of equal scores may differ in their last digits

/// Along one factor, replaces a row by its departures from their mean, or by that mean. Done for
/// every factor, this projects the row onto one effect.
void project(std::vector<double>& row, int levels, int stride, bool departures) {
    for (int base = 0; base < count(row); ++base) {
        if (base / stride % levels != 0) continue;
        double centre = 0;
        for (int level = 0; level < levels; ++level) centre += row[base + level * stride] / levels;
        for (int level = 0; level < levels; ++level)
            row[base + level * stride] = departures ? row[base + level * stride] - centre : centre;
    }
}

/// One effect of a repeated-measures ANOVA: that of the factors whose bits are set in `chosen`. Its
/// error term is its interaction with the listeners.
std::optional<Effect> effectOf(Scores scores, const std::vector<Factor>& factors, unsigned chosen) {
    const int n = count(scores);
    const int cells = count(scores.front());
    Effect effect{.df1 = 1};
    int stride = cells;
    for (int f = 0; f < count(factors); ++f) {
        const bool included = (chosen >> f & 1) != 0;
        stride /= factors[f].levels;
        for (std::vector<double>& row : scores) project(row, factors[f].levels, stride, included);
        if (!included) continue;
        effect.name += (effect.name.empty() ? "" : ":") + factors[f].name;
        effect.df1 *= factors[f].levels - 1;
    }
    double explained = 0, error = 0, errorSquared = 0;
    for (int cell = 0; cell < cells; ++cell) {
        double centre = 0;
        for (const std::vector<double>& row : scores) centre += row[cell] / n;
        for (std::vector<double>& row : scores) row[cell] -= centre;
        explained += n * square(centre);
    }
    for (int i = 0; i < n; ++i) {
        for (int j = 0; j < n; ++j) {
            const double product =
                std::inner_product(scores[i].begin(), scores[i].end(), scores[j].begin(), 0.0);
            error += i == j ? product : 0;
            errorSquared += square(product);
        }
    }
    if (effect.df1 == 0 || error < kTie) return std::nullopt;
    effect.df2 = effect.df1 * (n - 1);
    effect.f = explained / effect.df1 / (error / effect.df2);
    effect.p = fisherTail(effect.f, effect.df1, effect.df2);
    effect.partialEtaSquared = explained / (explained + error);
    // Greenhouse and Geisser's correction, tr(S)² / (df tr(S²)), for the covariance S of the
    // errors.
    effect.epsilon = std::min(1.0, square(error) / (effect.df1 * errorSquared));
    effect.correctedP =
        fisherTail(effect.f, effect.epsilon * effect.df1, effect.epsilon * effect.df2);
    return effect;
}

}  // namespace

std::optional<Friedman> friedmanTest(const Scores& scores) {
    if (count(scores) < 2 || count(scores.front()) < 2) return std::nullopt;
    const int n = count(scores);
    const int k = count(scores.front());
    std::vector<double> meanRanks(k);
    double variance = 0;  // of a listener's ranks, which ties make smaller
    for (const std::vector<double>& row : scores) {
        for (int j = 0; j < k; ++j) {
            double rank = 0;  // from the middle one
            for (const double other : row)
                rank += std::abs(other - row[j]) < kTie ? 0 : other < row[j] ? 0.5 : -0.5;
            meanRanks[j] += rank / n;
            variance += square(rank) / (n * (k - 1.0));
        }
    }
    if (variance == 0) return std::nullopt;
    // With the ranks' own variance in place of k (k + 1) / 12, this is the statistic with its
    // correction for ties.
    const double chi2 =
        n * std::inner_product(meanRanks.begin(), meanRanks.end(), meanRanks.begin(), 0.0) /
        variance;
    Friedman result{chi2, k - 1.0, chiSquaredTail(chi2, k - 1), {}};
    for (int a = 0; a < k; ++a) {
        for (int b = a + 1; b < k; ++b) {
            // Pairs are compared by the studentised range of their mean ranks, as by Nemenyi.
            const double difference = meanRanks[a] - meanRanks[b];
            result.pairs.push_back(
                {a, b, difference, rangeTail(std::abs(difference) / std::sqrt(variance / n), k)});
        }
    }
    return result;
}

std::vector<Effect> repeatedMeasuresAnova(const Scores& scores,
                                          const std::vector<Factor>& factors) {
    std::vector<unsigned> subsets((1U << factors.size()) - 1);
    std::iota(subsets.begin(), subsets.end(), 1U);
    std::ranges::stable_sort(subsets, {}, [](unsigned subset) { return std::popcount(subset); });
    std::vector<Effect> effects;
    for (const unsigned subset : subsets) {
        if (auto effect = count(scores) < 2 ? std::nullopt : effectOf(scores, factors, subset))
            effects.push_back(*effect);
    }
    return effects;
}

std::vector<Comparison> bonferroniPairs(const Scores& scores) {
    std::vector<Comparison> pairs;
    const int n = count(scores);
    const int k = n < 2 ? 0 : count(scores.front());
    std::vector<double> differences(n);
    for (int a = 0; a < k; ++a) {
        for (int b = a + 1; b < k; ++b) {
            std::ranges::transform(scores, differences.begin(),
                                   [&](auto& row) { return row[a] - row[b]; });
            Comparison& pair = pairs.emplace_back(Comparison{a, b, mean(differences), {}});
            const double error = standardDeviation(differences) / std::sqrt(n);
            if (error > kTie)
                pair.p = std::min(
                    1.0, k * (k - 1) / 2.0 * studentTwoSided(pair.difference / error, n - 1));
        }
    }
    return pairs;
}

Description describe(std::vector<double> values) {
    std::ranges::sort(values);
    const int n = count(values);
    Description d{n, mean(values), median(values), quantile(values, 0.25), quantile(values, 0.75)};
    if (n >= 2) {
        const double half =
            studentQuantile(0.975, n - 1) * standardDeviation(values) / std::sqrt(n);
        d.meanInterval = {d.mean - half, d.mean + half};
    }
    // The median's interval is the narrowest pair of order statistics that a sign test allows.
    for (int outside = 0; 2 * outside < n && coinTail(n - outside, n) <= 0.025; ++outside)
        d.medianInterval = {values[outside], values[n - 1 - outside]};
    d.values = std::move(values);
    return d;
}

}  // namespace earmatch
