#include <QObject>
#include <QString>
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <utility>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/field.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/layout.h"
#include "core/acoustics/measured_set.h"
#include "core/acoustics/measurements.h"
#include "core/acoustics/retiming.h"
#include "core/acoustics/sphere_model.h"
#include "core/acoustics/transfer_functions.h"
#include "core/analysis/cues.h"
#include "core/analysis/effective_order.h"
#include "core/analysis/report.h"
#include "core/base/numbers.h"
#include "core/base/random.h"
#include "core/design/design.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class AcousticsTest : public QObject {
    Q_OBJECT

    static ComplexD responseOf(const TransferFunctions& responses, const Vec3& from, double hz,
                               int channel = 0) {
        return responses.sample({from}, {hz, 1, 1}).at(0, channel, 0);
    }

private slots:
    void theRigidSphereHasItsKnownResponses() {
        const SphereModel model({{{"", {0.1, 0, 0}}}, true, 0.1});
        for (const auto& [hz, angle, db, phase] : {std::array{1000.0, 0.0, 4.101, 121.98},
                                                   {1000, 90, 1.378, 11.01},
                                                   {1000, 180, 0.986, -165.83},
                                                   {8000, 0, 5.923, 123.45},
                                                   {8000, 90, 2.494, 3.75},
                                                   {8000, 180, -0.516, 81.95}}) {
            const ComplexD response = responseOf(model, direction(angle), hz);
            EXPECT_NEAR(decibels(std::norm(response)), db, 0.002);
            EXPECT_NEAR(degrees(std::arg(response)), phase, 0.02);
        }
        EXPECT_NEAR(std::abs(responseOf(model, direction(70), 0) - 1.0), 0, 1e-5);
    }

    void microphonesOnAndOffTheSphereMatchThePlainSeries() {
        for (const double distanceM : {0.1, 0.105, 0.2}) {
            const SphereModel model({{{"", {distanceM, 0, 0}}}, true, 0.1});
            for (const double hz : {30.0, 1715.0, 24'000.0}) {
                for (const double angle : {0, 77, 180})
                    EXPECT_NEAR(std::abs(responseOf(model, direction(angle), hz) -
                                         plain::onSphere(hz, 0.1, distanceM, angle)),
                                0, 2e-3);
            }
        }
    }

    void freeAirIsAPlaneWaveThroughTheCapsule() {
        const SphereModel model(
            {{{.positionM = {0.05, 0.02, 0}, .gradient = 0.5, .aim = {0, 1, 0}}}, false, 0});
        const Vec3 from = direction(30, 10);
        const ComplexD expected =
            std::polar(0.5 + 0.5 * from.y, 2 * kPi * 3000 / 343 * dot(from, {0.05, 0.02, 0}));
        EXPECT_NEAR(std::abs(responseOf(model, from, 3000) - expected), 0, 1e-6);
    }

    void theBodyFollowsTheTwoPercentRule() {
        const auto at = [](double a, double b) {
            return std::vector<Microphone>{{"", {a, 0, 0}}, {"", {0, b, 0}}};
        };
        QVERIFY(withBody(at(0.1, 0.103), Body::Auto, 0).rigid);
        QVERIFY(!withBody(at(0.1, 0.11), Body::Auto, 0).rigid);
        QCOMPARE(withBody(at(0.1, 0.11), Body::Rigid, 0).radiusM, 0.1);
        EXPECT_REFUSED(withBody(at(0.1, 0.05), Body::Rigid, 0.1),
                       "Microphone 2 is 50.0 mm from the centre, inside");
    }

    void interpolationKeepsMeasuredDirectionsAndTheHighs() {
        const Directions sparse = fibonacciDirections(60);
        const Measurements set = plain::measure(plain::twoEars(), sparse, 44'100);
        const MeasuredSet ears(set, MeasuredSet::OffRing::SameLateralAngle, 40);
        for (const double hz : {200.0, 9000.0}) {
            const ComplexD stored = plain::responseAt(set.at(7, 1), 44'100, hz) *
                                    std::polar(1.0, 2 * kPi * hz * 40 / 44'100);
            EXPECT_NEAR(std::abs(responseOf(ears, sparse[7], hz, 1) - stored), 0, 1e-4);
        }
        std::vector<double> levelsDb;
        for (const Vec3& v : fibonacciDirections(201)) {
            const double angle = angleBetweenDeg(v, direction(100));
            levelsDb.push_back(decibels(std::norm(responseOf(ears, v, 12'000)) /
                                        std::norm(plain::onSphere(12'000, 0.0875, 0.0875, angle))));
            EXPECT_BELOW(
                std::abs(responseOf(ears, v, 400) - plain::onSphere(400, 0.0875, 0.0875, angle)),
                0.12);
        }
        EXPECT_NEAR(median(levelsDb), 0, 0.3);
    }

    void aGapStaysWithinItsNeighbours() {
        Directions capped = fibonacciDirections(300);
        std::erase_if(capped, [](const Vec3& v) { return v.z < -0.1; });
        const Hrtf hrtf = measuredHrtf("capped", plain::measure(plain::twoEars(), capped));
        EXPECT_SAYS(QString::fromStdString(hrtf.warnings.at(0)), "open cap below");
        for (const double azimuth : {0, 100, 200}) {
            const double gain =
                std::abs(responseOf(*hrtf.responses, direction(azimuth, -80), 10'000));
            QVERIFY(gain > 0.1);
            QVERIFY(gain < 2.1);
        }
    }

    void aRingStandsForOtherElevationsByItsRule() {
        const Measurements ring = plain::measure(plain::twoEars(), horizonGrid(72).directions);
        const MeasuredSet array(ring, MeasuredSet::OffRing::SameAzimuth),
            ears(ring, MeasuredSet::OffRing::SameLateralAngle);
        EXPECT_NEAR(std::abs(responseOf(array, direction(90, 60), 3000) -
                             responseOf(array, direction(90), 3000)),
                    0, 1e-5);
        EXPECT_NEAR(std::abs(responseOf(ears, direction(90, 60), 3000) -
                             responseOf(ears, direction(30), 3000)),
                    0, 1e-5);
    }

    void swappedEarsAndReversedPhaseAreNoticed() {
        const Measurements set = plain::measure(plain::twoEars(), horizonGrid(8).directions);
        EXPECT_SAYS(
            QString::fromStdString(
                measuredHrtf("", subset(set, {0, 1, 2, 3, 4, 5, 6, 7}, {1, 0})).warnings.at(0)),
            "swapped");
        Measurements conjugated = set;
        reverseTime(conjugated);
        conjugated.band.highHz = 24'000;
        const Hrtf mended = measuredHrtf("", conjugated);
        QVERIFY(itdUs(mended.responses->sample({direction(90)}, {40, 40, 100}))[0] > 600);
    }

    void theItdOfAPureDelayIsThatDelay() {
        const SphereModel pair({{{"", {0, 0.1, 0}}, {"", {0, -0.1, 0}}}, false, 0});
        for (const double azimuth : {-70, 3, 30})
            EXPECT_NEAR(itdUs(pair.sample({direction(azimuth)}, {40, 40, 100}))[0],
                        1e6 * 0.2 * std::sin(radians(azimuth)) / 343, 0.5);
    }

    void effectiveOrderHasItsKnownValuesByBothRoutes() {
        const std::vector<double> hz = {500, 1000, 2000, 4000, 8000, 16'000};
        const Layout one{{{"", direction(20, 30) * 0.1}}, true, 0.1};
        QVERIFY(effectiveOrder(SphereModel(one), 1, hz) ==
                std::vector<double>({2, 3, 5, 9, 17, 32}));
        const MeasuredSet measured(plain::measure(one, fibonacciDirections(4000)),
                                   MeasuredSet::OffRing::SameAzimuth);
        QVERIFY(effectiveOrder(measured, 1, {500, 1000, 2000, 4000, 8000}) ==
                std::vector<double>({2, 3, 5, 9, 17}));
    }

    void retimingAnHrtfEvensOutItsRingsAndKeepsItsCues() {
        const Measurements even = plain::measure(plain::twoEars(), fibonacciDirections(400));
        Measurements uneven = even;
        for (int row = 0; row < count(uneven.delays); ++row)
            uneven.delays[row] +=
                5 * (nearestInt(std::abs(elevationDeg(uneven.directions[row / 2])) / 10) % 3);
        const auto orderAt1kHz = [](const Hrtf& hrtf) {
            return effectiveOrder(*hrtf.responses, 1, {1000}).front();
        };
        const Hrtf raw = measuredHrtf("", uneven);
        const Hrtf mended = measuredHrtf("", uneven, {.retime = true});
        EXPECT_SAYS(QString::fromStdString(raw.warnings.at(0)), "⟦hrtf-retime⟧");
        EXPECT_ABOVE(orderAt1kHz(raw), 8);
        QCOMPARE(orderAt1kHz(mended), orderAt1kHz(measuredHrtf("", even)));
        const Field before = raw.responses->sample(even.directions, {900, 1, 1});
        const Field after = mended.responses->sample(even.directions, {900, 1, 1});
        for (int q = 0; q < 400; q += 7)
            EXPECT_BELOW(std::abs(after.at(0, 0, q) / after.at(0, 1, q) -
                                  before.at(0, 0, q) / before.at(0, 1, q)),
                         1e-3);

        // A wider head is no error.
        const Layout wide{{{.positionM = {0, 0.11, 0}}, {.positionM = {0, -0.11, 0}}}, true, 0.11};
        QVERIFY(measuredHrtf("", plain::measure(wide, fibonacciDirections(400))).warnings.empty());

        const Report kemar = outcomeOf({.hrtf = HrtfSpec::chosen("")})->report;
        QCOMPARE(interpolate(kemar.byFrequency.hz, kemar.byFrequency.orderHrtf, 1000), 4.0);
        EXPECT_NEAR(kemar.summary.lowBandErrorDb, -14.2, 0.2);
    }

    void theResolvedOrderCountsWhatTheMicrophonesTellApart() {
        const auto resolved = [](const Setup& setup, double hz) {
            const ByFrequency curves = outcomeOf(setup)->report.byFrequency;
            return interpolate(curves.hz, curves.orderResolved, hz);
        };
        EXPECT_NEAR(
            resolved({.hrtf = kSphericalHead, .design = {.method = "ideal-ambisonics", .order = 3}},
                     500),
            3, 0.01);
        // Far apart in wavelengths, M microphones give M patterns.
        for (const auto& [array, microphones] :
             {std::pair("easycom", 4), {"semicircle6", 6}, {"circle12", 12}})
            EXPECT_NEAR(resolved(quickSetup(array), 12'000), std::sqrt(microphones) - 1, 0.03);
        Setup setup = quickSetup("circle12");
        const double at20Db = resolved(setup, 500);
        setup.design.snrDb = 50;
        EXPECT_BELOW(at20Db + 0.5, resolved(setup, 500));
        setup.design.grid = "horizontal";
        EXPECT_NEAR(resolved(setup, 4000), 5.5, 0.05);
    }

    void retimingRemovesJitter() {
        const Measurements clean =
            plain::measure(findPreset("semicircle6")->layout, horizonGrid(72).directions);
        Measurements jittered = clean;
        Random random(1);
        for (auto first = jittered.delays.begin(); first != jittered.delays.end(); first += 6)
            std::fill_n(first, 6, 5 * random.normal());
        const auto errorDb = [](const Measurements& set) {
            return measureErrors(design(measuredArray("", set), sphericalHead(), {}))
                .summary.lowBandErrorDb;
        };
        QVERIFY(errorDb(jittered) > errorDb(clean) + 10);
        const double before = errorDb(jittered);
        retime(jittered);
        EXPECT_BELOW(errorDb(jittered), before - 6);
    }
};
EARMATCH_TEST(AcousticsTest)

}  // namespace earmatch::testing

#include "acoustics_test.moc"
