#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/io/json_file.h"
#include "core/io/table.h"
#include "core/listening_tests/results.h"
#include "core/listening_tests/significance.h"

namespace earmatch {
namespace {

Json pairsJson(const std::vector<Comparison>& pairs, const Results& results) {
    Json list = Json::array();
    for (const Comparison& pair : pairs) {
        list.push_back({{"a", results.conditions[pair.first]},
                        {"b", results.conditions[pair.second]},
                        {"difference", pair.difference},
                        {"p", pair.p ? Json(*pair.p) : Json()}});
    }
    return list;
}

void addSlice(const Slice& slice, const Results& results, Json& object) {
    const auto interval = [](const auto& ends) {
        return ends ? Json{ends->first, ends->second} : Json();
    };
    object["conditions"] = Json::object();
    for (int c = 0; c < count(slice.conditions); ++c) {
        const Description& d = slice.conditions[c];
        if (d.n == 0) continue;
        object["conditions"][results.conditions[c]] = {
            {"n", d.n},
            {"mean", d.mean},
            {"median", d.median},
            {"quartiles", {d.lowerQuartile, d.upperQuartile}},
            {"ci95", interval(d.meanInterval)},
            {"median_ci95", interval(d.medianInterval)}};
    }
    object["friedman"] = nullptr;
    if (const auto& test = slice.friedman) {
        object["friedman"] = {{"chi2", test->chi2},
                              {"df", nearestInt(test->df)},
                              {"p", test->p},
                              {"n", slice.listenersTested},
                              {"pairs", pairsJson(test->pairs, results)}};
    }
    object["bonferroni"] = pairsJson(slice.bonferroni, results);
}

}  // namespace

std::string resultsJson(const Results& results) {
    Json report = {{"excluded", Json::array()},
                   {"exclusion_reasons", Json::object()},
                   {"listeners", results.listeners}};
    for (const Exclusion& exclusion : results.excluded) {
        report["excluded"].push_back(exclusion.listener);
        report["exclusion_reasons"][exclusion.listener] = exclusion.reason;
    }
    addSlice(results.slices.empty() ? Slice() : results.slices.front(), results, report);
    report["anova"] = nullptr;
    for (const Effect& e : results.anova) {
        report["anova"][e.name] = {{"F", e.f},
                                   {"df1", nearestInt(e.df1)},
                                   {"df2", nearestInt(e.df2)},
                                   {"p", e.p},
                                   {"partial_eta_squared", e.partialEtaSquared},
                                   {"gg_epsilon", e.epsilon},
                                   {"p_gg", e.correctedP}};
    }
    report["slices"] = Json::array();
    for (int s = 1; s < count(results.slices); ++s) {
        const Slice& slice = results.slices[s];
        Json object = {{"scene", slice.scene.empty() ? Json() : Json(slice.scene)},
                       {"attribute", slice.attribute.empty() ? Json() : Json(slice.attribute)}};
        addSlice(slice, results, object);
        report["slices"].push_back(std::move(object));
    }
    report["warnings"] = results.notes;
    return formatJson(report);
}

std::string ResultsTable::csv() const {
    CsvWriter writer;
    writer.row({header.begin(), header.end()});
    for (const auto& row : rows) writer.row(row);
    return writer.text();
}

std::vector<ResultsTable> resultsTables(const Results& results) {
    ResultsTable means{"conditions",
                       {"scene", "attribute", "condition", "n", "mean", "mean_low", "mean_high",
                        "median", "median_low", "median_high", "lower_quartile", "upper_quartile"}};
    ResultsTable friedman{"friedman", {"scene", "attribute", "n", "chi2", "df", "p"}};
    ResultsTable tukey{"tukey",
                       {"scene", "attribute", "a", "b", "mean_rank_difference", "p", "mark"}};
    ResultsTable bonferroni{"bonferroni",
                            {"scene", "attribute", "a", "b", "mean_difference", "p", "mark"}};
    ResultsTable anova{
        "anova", {"effect", "F", "df1", "df2", "p", "gg_epsilon", "p_gg", "partial_eta_squared"}};
    ResultsTable excluded{"excluded", {"listener", "reason"}};
    for (const Slice& slice : results.slices) {
        const std::string scene = slice.scene.empty() ? "all" : slice.scene;
        const std::string attribute = slice.attribute.empty() ? "all" : slice.attribute;
        for (int c = 0; c < count(slice.conditions); ++c) {
            const Description& d = slice.conditions[c];
            const auto ofMean = d.meanInterval.value_or(std::pair(NAN, NAN));
            const auto ofMedian = d.medianInterval.value_or(std::pair(NAN, NAN));
            if (d.n > 0)
                means.rows.push_back({scene, attribute, results.conditions[c], 1.0 * d.n, d.mean,
                                      ofMean.first, ofMean.second, d.median, ofMedian.first,
                                      ofMedian.second, d.lowerQuartile, d.upperQuartile});
        }
        const auto addPairs = [&](ResultsTable& table, const std::vector<Comparison>& pairs) {
            for (const Comparison& pair : pairs) {
                table.rows.push_back({scene, attribute, results.conditions[pair.first],
                                      results.conditions[pair.second], pair.difference,
                                      pair.p.value_or(NAN), significanceMark(pair.p)});
            }
        };
        addPairs(bonferroni, slice.bonferroni);
        if (!slice.friedman) continue;
        friedman.rows.push_back({scene, attribute, 1.0 * slice.listenersTested,
                                 slice.friedman->chi2, slice.friedman->df, slice.friedman->p});
        addPairs(tukey, slice.friedman->pairs);
    }
    for (const Effect& e : results.anova)
        anova.rows.push_back(
            {e.name, e.f, e.df1, e.df2, e.p, e.epsilon, e.correctedP, e.partialEtaSquared});
    for (const Exclusion& exclusion : results.excluded)
        excluded.rows.push_back({exclusion.listener, exclusion.reason});
    return {means, friedman, tukey, bonferroni, anova, excluded};
}

}  // namespace earmatch
