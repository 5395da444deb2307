#include <fmt/format.h>
#include <QObject>
#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/layout.h"
#include "core/analysis/layout_score.h"
#include "core/analysis/layout_search.h"
#include "core/analysis/report.h"
#include "core/analysis/studies.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/batch/sweep.h"
#include "core/design/design.h"
#include "core/io/table.h"
#include "core/project/inputs.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "tests/support/fixtures.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class LayoutTest : public QObject {
    Q_OBJECT

    static SearchResult searched(const SearchOptions& options, const Array& array = loadArray({})) {
        return searchLayout(array, sphericalHead(), {}, options, {}, {}, 0.15);
    }

private slots:
    void twoMicrophonesFindTheEars() {
        const Array head = loadArray({.radiusM = 0.0875});
        for (const Objective objective :
             {Objective::LowBand, Objective::Magnitude, Objective::Balanced}) {
            const SearchResult best =
                searchLayout(head, sphericalHead(), {}, {.microphones = 2, .objective = objective});
            for (const Microphone& m : best.layout.microphones)
                EXPECT_BELOW(
                    angleBetweenDeg(m.positionM, direction(std::copysign(100, m.positionM.y))), 5);
        }
    }

    void limitsAreHonouredAndSeedsRepeat() {
        SearchOptions options{.microphones = 6,
                              .yawRangeDeg = 45,
                              .region = SearchOptions::Region::Glasses,
                              .symmetric = true,
                              .spacingM = 0.04,
                              .locked = "3"};
        const std::vector<Microphone> found = searched(options).layout.microphones;
        QVERIFY(count(found) == 6);
        QVERIFY(found[0] == findPreset("semicircle6")->layout.microphones[2]);
        for (int m = 1; m < 6; ++m) {
            const Vec3& at = found[m].positionM;
            QVERIFY(std::abs(azimuthDeg(at)) <= 105);
            QVERIFY(elevationDeg(at) >= 0);
            QVERIFY(elevationDeg(at) <= 28.01);
            QVERIFY(std::abs(length(at) - 0.1) < 1e-9);
            QVERIFY(std::ranges::any_of(found, [&](auto& other) {
                return length(other.positionM - Vec3{at.x, -at.y, at.z}) < 1e-9;
            }));
            for (int other = 0; other < m; ++other)
                EXPECT_ABOVE(length(at - found[other].positionM), 0.04);
        }
        QVERIFY(searched(options).layout.microphones == found);
        QVERIFY(searched({.seed = 2}).layout.microphones !=
                searched({.seed = 1}).layout.microphones);

        for (const Microphone& m : searched({.microphones = 3,
                                   .azimuthFromDeg = 120,
                                   .azimuthToDeg = -120,
                                   .elevationFromDeg = 10,
                                   .elevationToDeg = 10})
                                       .layout.microphones) {
            QVERIFY(std::abs(azimuthDeg(m.positionM)) >= 120);
            QVERIFY(std::abs(elevationDeg(m.positionM) - 10) < 1e-6);
        }
        EXPECT_REFUSED(
            searched(
                {.microphones = 9, .region = SearchOptions::Region::Headband, .spacingM = 0.1}),
            "No layout");
    }

    void aSweepOfTheFirstReleaseCanBeResumed() {
        // Its rows are known by a hash of the setup, which settings that were added since must not
        // change.
        const Scratch scratch;
        const Path rows = scratch.write("rows.csv", contents(sample("../first_edition/sweep.csv")));
        const Finished run =
            cli({"sweep", "--hrtf", kSphericalHead, "--snr", "10,30", "--resume", "-o", rows});
        EXPECT_SAYS(run.err, "0 done, 0 failed, 2 already there");
    }

    void aMeasuredArraysBestChannelsAreChosen() {
        Layout layout = scaledTo(findPreset("glasses5")->layout, 0.0875);
        layout.microphones.insert(layout.microphones.begin() + 1, plain::twoEars().microphones[0]);
        layout.microphones.insert(layout.microphones.begin() + 4, plain::twoEars().microphones[1]);
        QVERIFY(searchLayout(measuredArray("", plain::measure(layout, horizonGrid(40).directions)),
                             sphericalHead(), {}, {.microphones = 2})
                    .channels == std::vector({1, 4}));
    }

    void moreMicrophonesScoreBetter() {
        const auto scores = scoreByCount(loadArray({}), loadHrtf(""), {}, {.microphones = 4});
        QCOMPARE(count(scores), 4);
        for (int i = 1; i < 4; ++i) {
            QVERIFY(scores[i].first == i + 1);
            QVERIFY(scores[i].second < scores[i - 1].second);
        }
    }

    void gainFaultsAddTheErrorThatTheoryGives() {
        // Independent gain errors of variance s^2 add s^2 |W|^2 to the error, since each
        // microphone's power is near 1.
        const DesignPtr made = designOf(quickSetup());
        const ByFrequency nominal = measureErrors(*made).byFrequency;
        const Tolerances tolerances{.gainDb = 1, .phaseDeg = 0, .positionM = 0, .trials = 150};
        const Ensemble faulty = underTolerances(*made, tolerances);
        const double expectedDb =
            decibels(std::pow(10, nominal.complexErrorDb[5] / 10) +
                     square(0.115) * std::pow(10, nominal.noiseGainDb[5] / 10));
        EXPECT_NEAR(faulty.complexErrorDb.middle[5], expectedDb - 1, 1.5);
        QVERIFY(faulty.complexErrorDb.low[5] < faulty.complexErrorDb.middle[5]);
        QVERIFY(faulty.complexErrorDb.middle[5] < faulty.complexErrorDb.high[5]);
        QCOMPARE(underTolerances(*made, {0, 0, 0, 2}).lowBandErrorDb.high[0],
                 measureErrors(*made).summary.lowBandErrorDb);
        const auto moved = [&] { return underTolerances(*made, {0, 0, 0.005, 4}).ildErrorDb; };
        QVERIFY(moved().high[0] > moved().low[0]);
        QVERIFY(moved().high == moved().high);
    }

    void aMicrophoneIsWorthWhatTheArrayLosesWithoutIt() {
        const std::vector<MicrophoneWorth> worth = worthOfMicrophones(*designOf(quickSetup()));
        Setup five = quickSetup();
        five.array.import.channels = "2-6";
        EXPECT_NEAR(worth[0].redesigned.lowBandErrorDb,
                    outcomeOf(five)->report.summary.lowBandErrorDb, 0.01);
        QVERIFY(worth[0].dead.lowBandErrorDb > worth[0].redesigned.lowBandErrorDb);
        QVERIFY(worth[0].redesigned.lowBandErrorDb > worth[2].redesigned.lowBandErrorDb);
        EXPECT_NEAR(directivityDb(loadArray({}), 0, {1000})[0][45], 4.101, 0.002);
    }

    void viewsAcrossRotationsAndListeners() {
        const std::vector<Summary> turned =
            againstRotation(loadArray({}), sphericalHead(), {}, {0, 90, -90});
        QVERIFY(turned[1].lowBandErrorDb > turned[0].lowBandErrorDb + 5);
        EXPECT_NEAR(turned[1].lowBandErrorDb, turned[2].lowBandErrorDb, 0.05);

        const Scratch scratch;
        std::vector<double> errors;
        for (const double radiusM : {0.07, 0.1}) {
            const Path file = scratch / fmt::format("{}.sofa", radiusM);
            writeSofaFixture(file, plain::measure(scaledTo(plain::twoEars(), radiusM),
                                                  fibonacciDirections(100)));
            errors.push_back(outcomeOf({{}, file.string(), {}})->report.summary.ildErrorDb);
        }
        scratch.write("broken.sofa", "no");
        const AcrossHrtfs across = acrossHrtfs({}, hrtfFilesIn(scratch / ""));
        QCOMPARE(count(across.skipped), 1);
        EXPECT_NEAR(across.ensemble.ildErrorDb.high[0],
                    (errors[0] + errors[1]) / 2 + std::abs(errors[0] - errors[1]) / std::sqrt(2),
                    1e-9);
    }

    void aSweepCarriesOnResumesAndSplits() {
        const Scratch scratch;
        Sweep sweep{quickSetup(),
                    {{"array", {"glasses5", "=gone.csv", "circle12"}}, {"snr", {10.0, 30.0}}}};
        const SweepTally tally = runSweep(sweep, scratch / "all.csv", false);
        QVERIFY(tally.done == 4);
        QVERIFY(tally.failed == 2);
        const std::string whole = contents(scratch / "all.csv");
        const std::vector<TableRow> rows = splitTable(whole, ',');
        QVERIFY(count(rows) == 7);
        QVERIFY(rows[3].cells[1] == "'=gone.csv");
        EXPECT_NEAR(
            *parseNumber(rows[6].cells[5]),
            outcomeOf({{"circle12"}, kSphericalHead, {.snrDb = 30}})->report.summary.ildErrorDb,
            1e-4);

        const Path cut = scratch.write("cut.csv", whole.substr(0, whole.size() - 9));
        EXPECT_REFUSED(runSweep(sweep, cut, false), "⟦resume⟧");
        QCOMPARE(runSweep(sweep, cut, true).skipped, 3);
        QCOMPARE(contents(cut), whole);

        sweep.shard = 1;
        sweep.shards = 4;
        runSweep(sweep, scratch / "part.csv", false);
        const std::vector<TableRow> part = splitTable(contents(scratch / "part.csv"), ',');
        QVERIFY(count(part) == 3);
        QVERIFY(part[1].cells == rows[2].cells);
        QVERIFY(part[2].cells == rows[6].cells);
        sweep.base.design.cutoffHz = 900;
        EXPECT_REFUSED(runSweep(sweep, cut, true), "another sweep");
    }
};
EARMATCH_TEST(LayoutTest)

}  // namespace earmatch::testing

#include "layout_test.moc"
