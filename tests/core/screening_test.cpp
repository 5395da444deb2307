#include <fmt/format.h>
#include <QObject>
#include <QString>
#include <algorithm>
#include <numeric>
#include <span>
#include <string>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/acoustics/measurements.h"
#include "core/analysis/report.h"
#include "core/base/numbers.h"
#include "core/project/inputs.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "tests/support/fixtures.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class ScreeningTest : public QObject {
    Q_OBJECT

    Scratch scratch;
    Measurements ears = plain::measure(plain::twoEars(), horizonGrid(72).directions);
    Measurements glasses =
        plain::measure(findPreset("glasses5")->layout, horizonGrid(72).directions);

    std::string written(const std::string& name, const Measurements& set,
                        double distanceM = 2) const {
        writeSofaFixture(scratch / name, set,
                         {.distancesM = std::vector(set.directions.size(), distanceM)});
        return scratch / name;
    }

    static Summary figuresOf(const Setup& setup) { return outcomeOf(setup)->report.summary; }
    static QString warningsOfHrtf(const HrtfSpec& spec) {
        return sentences(loadHrtf(spec).warnings);
    }

    /// With a tail of noise that decays by 60 dB in 0.3 s.
    static Measurements inARoom(const Measurements& dry) {
        Measurements wet{.rateHz = dry.rateHz, .directions = dry.directions};
        wet.allocate(dry.directions.size(), dry.receivers, 4096);
        for (int row = 0; row < count(wet.delays); ++row) {
            const std::span<float> taps = wet.at(row / dry.receivers, row % dry.receivers);
            std::ranges::copy(plain::noise(wet.length, row), taps.begin());
            for (int n = 0; n < wet.length; ++n)
                taps[n] *= narrow(0.1 * amplitudeFromDb(-60 * n / (0.3 * dry.rateHz)));
            std::ranges::copy(dry.at(row / dry.receivers, row % dry.receivers), taps.begin());
        }
        return wet;
    }

    ArraySpec ring(double radiusM, int microphones = 8, double heightM = 0) const {
        std::string table;
        for (int m = 0; m < microphones; ++m) {
            const Vec3 at = direction(360.0 * m / microphones) * radiusM;
            table += fmt::format("{},{},{}\n", at.x, at.y, heightM);
        }
        return {
            scratch.write(fmt::format("ring {} {} {}.csv", radiusM, microphones, heightM), table)};
    }

private slots:
    void cleanSetsAreNotAccused() {
        const QString said =
            warningsOf({{written("glasses.sofa", glasses)}, written("ears.sofa", ears), {}});
        for (const char* word :
             {"silent", "repeats", "reverberant", "sparse", "headphone", "distance", "swap"})
            EXPECT_SILENT_ON(said, word);
    }

    void silentDirectionsAreNamedAndLeftOut() {
        Measurements holed = ears;
        std::ranges::fill(holed.at(4, 0), 0.0F);
        for (float& tap : holed.at(40, 1)) tap *= 1e-5F;
        const Setup setup{.hrtf = written("holed.sofa", holed)};
        EXPECT_SAYS(warningsOf(setup), "2 directions of the HRTF are silent");
        EXPECT_SAYS(warningsOf(setup), "(number 5)");
        EXPECT_SAYS(warningsOf(setup), "(number 41)");
        EXPECT_BELOW(distanceDb(figuresOf(setup), figuresOf({.hrtf = written("whole.sofa", ears)})),
                     0.2);

        Measurements array = glasses;
        for (int m = 0; m < array.receivers; ++m) std::ranges::fill(array.at(7, m), 0.0F);
        for (int q = 0; q < 72; ++q) std::ranges::fill(array.at(q, 2), 0.0F);
        const QString said = sentences(loadArray({written("holed-array.sofa", array)}).warnings);
        EXPECT_SAYS(said, "1 direction of the array is silent");
        EXPECT_SAYS(said, "Microphone 3 of the array is silent");
    }

    void aStuckTurntableIsFoundAndCanBeLeftOut() {
        // Each repeat has its own noise and its own delay, as a real one has.
        Measurements stuck = glasses;
        for (int row = 21 * 5; row < 30 * 5; ++row) {
            const std::vector<float> hiss = plain::noise(stuck.length, row);
            for (int n = 0; n < stuck.length; ++n)
                stuck.at(row / 5, row % 5)[n] = glasses.at(20, row % 5)[n] + 1e-4F * hiss[n];
            stuck.delays[row] = row / 5 % 3;
        }
        ArraySpec spec{written("stuck.sofa", stuck)};
        EXPECT_SAYS(sentences(loadArray(spec).warnings), "repeats one response");
        EXPECT_SAYS(sentences(loadArray(spec).warnings), "⟦leave-out 21-30⟧");
        spec.import.leaveOut = "21-30";
        EXPECT_SILENT_ON(sentences(loadArray(spec).warnings), "repeats");
        EXPECT_SAYS(QString::fromStdString(loadArray(spec).description()), "62 directions");
        spec.import.leaveOut = "70-73";
        EXPECT_REFUSED(loadArray(spec), "the 72 directions");
        spec.import.leaveOut = "1-72";
        EXPECT_REFUSED(loadArray(spec), "Every direction");
    }

    void roomsAndHeadphonesAreNoFreeFieldSets() {
        EXPECT_SAYS(warningsOfHrtf(written("brirs.sofa", inARoom(ears))),
                    "room responses, not an HRTF");
        EXPECT_SAYS(sentences(loadArray({written("srirs.sofa", inARoom(glasses))}).warnings),
                    "as a measured room");

        Measurements worn = ears;
        for (int row = 0; row < 2 * 72; ++row)
            std::ranges::copy(ears.at(0, 0), worn.at(row / 2, row % 2).begin());
        EXPECT_SAYS(warningsOfHrtf(written("unlabelled.sofa", worn)), "may be headphone responses");
        writeSofaVariables(scratch / "labelled.sofa", "SimpleHeadphoneIR", sofaResponses(worn));
        EXPECT_REFUSED(loadHrtf(scratch / "labelled.sofa"), "⟦headphones⟧");
    }

    void sparseGridsAreNamed() {
        const auto said = [&](const Directions& directions) {
            return warningsOfHrtf(written(fmt::format("{}.sofa", directions.size()),
                                          plain::measure(plain::twoEars(), directions)));
        };
        EXPECT_SAYS(said(fibonacciDirections(38)), "sparse: 38 directions");
        EXPECT_SAYS(said(horizonGrid(12).directions), "about 30° apart");
        EXPECT_SILENT_ON(said(fibonacciDirections(200)), "sparse");
    }

    void aMeasuringDistanceFarFromTheDesignsIsNamed() {
        const std::string near = written("near.sofa", ears, 0.25);
        EXPECT_SAYS(warningsOf({.hrtf = near}), "measuring distance is 0.25 m");
        EXPECT_SILENT_ON(warningsOf({.hrtf = near, .design = {.distanceM = 0.3}}),
                         "measuring distance");
        const ArraySpec array{written("far.sofa", glasses)};
        EXPECT_SAYS(warningsOf({array, kSphericalHead, {.distanceM = 0.5}}),
                    "measured at one distance of 2 m");
        EXPECT_SILENT_ON(warningsOf({array, kSphericalHead, {.distanceM = 2}}), "one distance");
    }

    void swappedEarsAndClockwiseAzimuthsAreNamedAndMended() {
        // A head that is not symmetric, so that the two mends differ.
        const Layout head{
            {{"", direction(85) * 0.0875}, {"", direction(-115) * 0.0875}}, true, 0.0875};
        const Measurements right = plain::measure(head, ears.directions);
        std::vector<int> all(72);
        std::iota(all.begin(), all.end(), 0);
        Measurements clockwise = right;
        for (Vec3& v : clockwise.directions) v.y = -v.y;
        const auto ildOf = [](const HrtfSpec& hrtf) {
            return outcomeOf({.hrtf = hrtf})->report.byAzimuth.reference.ildDb;
        };
        const Curve expected = ildOf(written("right.sofa", right));
        for (const HrtfSpec& mended :
             {HrtfSpec(written("swapped.sofa", subset(right, all, {1, 0})), {.swapEars = true}),
              HrtfSpec(written("clockwise.sofa", clockwise), {.mirror = true})}) {
            EXPECT_SAYS(warningsOfHrtf(mended.source), "⟦hrtf-swap-ears⟧");
            EXPECT_SILENT_ON(warningsOfHrtf(mended), "⟦hrtf-swap-ears⟧");
            const Curve ildDb = ildOf(mended);
            for (int q = 0; q < count(expected); ++q) EXPECT_NEAR(ildDb[q], expected[q], 0.01);
        }
    }

    void aRingThatNoHeadCouldWearIsOpen() {
        for (const ArraySpec& spec : {ring(0.365), ring(0.032, 4), ring(0.2, 6, 0.1)}) {
            QVERIFY(!loadArray(spec).layout.rigid);
            EXPECT_SAYS(sentences(loadArray(spec).warnings), "⟦body rigid⟧");
        }
        ArraySpec worn = ring(0.09);
        QVERIFY(loadArray(worn).layout.rigid);
        EXPECT_SAYS(sentences(loadArray(worn).warnings), "⟦body open⟧");
        worn.body = Body::Rigid;
        QVERIFY(loadArray(worn).warnings.empty());
    }
};
EARMATCH_TEST(ScreeningTest)

}  // namespace earmatch::testing

#include "screening_test.moc"
