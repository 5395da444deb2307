#include <fmt/format.h>
#include <QObject>
#include <QString>
#include <algorithm>
#include <array>
#include <string>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/listening_tests/distributions.h"
#include "core/listening_tests/quick_test.h"
#include "core/listening_tests/ratings.h"
#include "core/listening_tests/results.h"
#include "core/listening_tests/significance.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class StatisticsTest : public QObject {
    Q_OBJECT

    /// Eight listeners, four conditions, three scenes and two attributes. The expected values are
    /// from SciPy and NumPy, by Helmert contrasts for the ANOVA and studentized_range for the
    /// pairs.
    static std::vector<Rating> factorial() {
        std::vector<Rating> ratings;
        for (int i = 0; i < 8 * 24; ++i) {
            const int l = i / 24;
            const int c = i / 6 % 4;
            const int s = i / 2 % 3;
            const int a = i % 2;
            ratings.push_back({"t",
                               fmt::format("L{}", l),
                               fmt::format("s{}a{}", s, a),
                               fmt::format("c{}", c),
                               30.0 + 3 * c + s * c - 2 * a + a * c +
                                   (l * 7 + c * 13 + s * 5 + a * 11) * (l + c + 3) % 17,
                               {},
                               "",
                               fmt::format("s{}", s),
                               fmt::format("a{}", a)});
        }
        return ratings;
    }

    static QString notesOn(const std::vector<Rating>& ratings) {
        return QString::fromStdString(joined(analyseRatings(ratings).notes, " "));
    }

private slots:
    void theAnovaMatchesAnIndependentOne() {
        const std::vector<Effect> expected = {
            {"condition", 105.252241, 3, 21, 8.16273e-13, 0.937640, 0.904848, 8.95275e-12},
            {"scene", 7.354709, 2, 14, 0.00655731, 0.512355, 0.970181, 0.0071704},
            {"attribute", 0.481976, 1, 7, 0.509905, 0.064418, 1, 0.509905},
            {"condition:scene", 1.163411, 6, 42, 0.343956, 0.142515, 0.561988, 0.347899},
            {"condition:attribute", 3.554150, 3, 21, 0.0318239, 0.336754, 0.871274, 0.0396315},
            {"scene:attribute", 0.304348, 2, 14, 0.742363, 0.041667, 0.571274, 0.626018},
            {"condition:scene:attribute", 0.905882, 6, 42, 0.499952, 0.114583, 0.488902, 0.453404}};
        const std::vector<Effect> anova = analyseRatings(factorial()).anova;
        QCOMPARE(anova.size(), expected.size());
        for (int e = 0; e < count(anova); ++e) {
            QCOMPARE(anova[e].name, expected[e].name);
            for (const auto value :
                 {&Effect::f, &Effect::df1, &Effect::df2, &Effect::p, &Effect::partialEtaSquared,
                  &Effect::epsilon, &Effect::correctedP}) {
                EXPECT_NEAR(anova[e].*value / expected[e].*value, 1, 2e-5);
            }
        }
    }

    void friedmanAndThePairsMatchIndependentOnes() {
        const Results results = analyseRatings(factorial());
        const Slice& tied = *std::ranges::find_if(results.slices, [](auto& slice) {
            return slice.scene == "s0" && slice.attribute == "a0";
        });
        EXPECT_NEAR(tied.friedman->chi2, 16.1153846, 1e-6);
        EXPECT_NEAR(tied.friedman->p, 0.00107385744, 1e-10);
        const std::array tukey = {0.902327, 0.0863125, 0.00162546, 0.341274, 0.0172005, 0.579064};
        const std::array bonferroni = {0.0130603,  3.20262e-05, 5.15266e-06,
                                       0.00686273, 2.11298e-05, 0.00379521};
        for (int pair = 0; pair < 6; ++pair) {
            EXPECT_NEAR(*tied.friedman->pairs[pair].p / tukey[pair], 1, 1e-5);
            EXPECT_NEAR(*results.slices[0].bonferroni[pair].p / bonferroni[pair], 1, 1e-5);
        }
        const Description& first = results.slices[0].conditions[0];
        EXPECT_NEAR(first.meanInterval->first, 35.3681656, 1e-6);
        QVERIFY(first.medianInterval == std::pair(first.values.front(), first.values.back()));
    }

    void screeningFollowsTheStandard() {
        std::vector<Rating> ratings;
        for (int i = 0; i < 8 * 20; ++i) {
            // Listener 0 fails the reference on 15% of items and listener 1 on 20%. Listeners 2 and
            // 3 praise the anchor four times; on one of listener 3's items, so do two others.
            const int l = i / 20;
            const int item = i % 20;
            const bool praised =
                (l == 2 && item < 4) || (l == 3 && item >= 17) || (l >= 3 && l <= 5 && item == 10);
            ratings.push_back({"t", std::to_string(l), std::to_string(item), "reference",
                               l < 2 && item < 3 + l ? 89.0 : 90.0});
            ratings.push_back({"t", std::to_string(l), std::to_string(item), "anchor70",
                               praised && !(l == 3 && item == 19) ? 91.0 : 90.0});
        }
        const std::vector<Exclusion> excluded = analyseRatings(ratings).excluded;
        QCOMPARE(count(excluded), 2);
        QVERIFY(excluded[0].listener == "1");
        QVERIFY(excluded[0].reason == "Rated the hidden reference under 90 on 4 of 20 items.");
        QVERIFY(excluded[1].listener == "2");
        QVERIFY(excluded[1].reason == "Rated the 7 kHz anchor over 90 on 4 of 19 items.");
        QCOMPARE(analyseRatings(ratings, false).listeners, 8);
    }

    void tooLittleDataGetsAnExplanationAndNoNumber() {
        std::vector<Rating> ratings = factorial();
        ratings.pop_back();
        EXPECT_SAYS(notesOn(ratings), "7 of 8 listeners who have no missing cells");
        QCOMPARE(analyseRatings(ratings).anova[0].df2, 18.0);
        ratings.resize(24);
        const Results alone = analyseRatings(ratings);
        QVERIFY(alone.anova.empty());
        QVERIFY(!alone.slices[0].friedman);
        QVERIFY(!alone.slices[0].conditions[0].meanInterval);
        EXPECT_SAYS(notesOn(ratings), "at least two listeners");
        ratings = factorial();
        for (Rating& rating : ratings) rating.score = 50;
        QVERIFY(analyseRatings(ratings).anova.empty());
        EXPECT_SAYS(notesOn(ratings), "no error variance");
    }

    void ratingsSurviveCsvAndASpreadsheet() {
        std::vector<Rating> ratings = {{"t",
                                        "=cmd()",
                                        "trial, 1",
                                        "MagLS",
                                        41.5,
                                        1200,
                                        "first line\n\"second\"; -third",
                                        "speech",
                                        "timbre",
                                        {{"age", "+31"}, {"volume_db", "-6.5"}, {"sum", "-1+2"}}}};
        const std::string csv = formatRatings(ratings);
        QVERIFY(csv.find(",=") == std::string::npos);
        QVERIFY(csv.find(",+") == std::string::npos);
        QVERIFY(csv.find(",-6.5,'-1+2,") != std::string::npos);
        QVERIFY(parseRatings(csv) == ratings);

        const std::vector<Rating> resaved = readRatings(sample("ratings-spreadsheet.csv"));
        QCOMPARE(count(resaved), 4);
        QVERIFY(resaved[1].score == 41.5);
        QVERIFY(resaved[1].listener == "Zoë");
        QVERIFY(resaved[1].comment == "dull;\nbut steady");
        QVERIFY(resaved[0].condition == "reference");
        const std::string header = "session_uuid,trial_id,rating_stimulus,rating_score\n";
        EXPECT_REFUSED(parseRatings(header + "a,b,c,1\na,b,d,\n"), "Line 3 has no rating_score");
        EXPECT_REFUSED(parseRatings(header + "a,b,c,101\n"), "from 0 to 100");
        EXPECT_REFUSED(parseRatings("x,y,z\n1,2,3\n"), "rating_score");
    }

    void quickTestsGiveExactBinomials() {
        QuickTest abx(QuickTest::Kind::Abx, 12, 7), preference(QuickTest::Kind::Preference, 12, 7);
        int swapped = 0;
        for (int trial = 0; trial < 12; ++trial) {
            abx.answer((abx.behind(QuickTest::kX) == 0) == (trial < 10) ? QuickTest::kA
                                                                        : QuickTest::kB);
            swapped += preference.behind(QuickTest::kA);
            preference.answer((preference.behind(QuickTest::kA) == 0) == (trial < 2)
                                  ? QuickTest::kA
                                  : QuickTest::kB);
        }
        QVERIFY(abx.hits() == 10);
        QVERIFY(preference.hits() == 2);
        QVERIFY(swapped > 0);
        QVERIFY(swapped < 12);
        EXPECT_NEAR(abx.p(), 79 / 4096.0, 1e-12);
        EXPECT_NEAR(preference.p(), 158 / 4096.0, 1e-12);
    }
};
EARMATCH_TEST(StatisticsTest)

}  // namespace earmatch::testing

#include "statistics_test.moc"
