#include <QObject>
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <functional>
#include <string>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/field.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/layout.h"
#include "core/acoustics/measurements.h"
#include "core/acoustics/source_distance.h"
#include "core/acoustics/sphere_model.h"
#include "core/analysis/report.h"
#include "core/base/numbers.h"
#include "core/design/design.h"
#include "core/dsp/signal.h"
#include "core/io/json_file.h"
#include "core/listen/scene.h"
#include "core/listen/simulation.h"
#include "core/project/inputs.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "tests/support/fixtures.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class NearFieldTest : public QObject {
    Q_OBJECT

    Scratch scratch;

    static ComplexD responseOf(const Layout& layout, double distanceM, const Vec3& towards,
                               double hz) {
        return SphereModel(layout, distanceM).sample({towards}, {hz, 1, 1}).at(0, 0, 0);
    }

    static Scene sourceAt(double azimuthDeg, double distanceM) {
        Scene scene;
        scene.sources = {
            {.positionM = scene.listenerM + direction(azimuthDeg) * distanceM, .signal = ""}};
        return scene;
    }

    /// The first channel's level over another's.
    static double levelDifferenceDb(const Signal& sound, int other, double hz) {
        return decibels(std::norm(plain::responseAt(sound.channels[0], sound.rateHz, hz)) /
                        std::norm(plain::responseAt(sound.channels[other], sound.rateHz, hz)));
    }

    static double ildAt90Db(const Hrtf& hrtf, double distanceM, double hz) {
        const Field ears =
            atDistance(hrtf, distanceM).responses->sample({direction(90)}, {hz, 1, 1});
        return decibels(std::norm(ears.at(0, 0, 0)) / std::norm(ears.at(0, 1, 0)));
    }

private slots:
    void aPointSourceHasItsKnownValuesOnTheSphere() {
        const Layout front{{{.positionM = {0.1, 0, 0}}}, true, 0.1};
        const std::vector<std::array<double, 4>> known = {
            {1000, 0, 8.662, 117.19},  {1000, 90, -0.842, -19.79}, {1000, 180, -3.779, 167.80},
            {8000, 0, 10.334, 123.21}, {8000, 90, -1.985, 173.64}, {8000, 180, -7.239, -107.91}};
        for (const auto& [hz, angleDeg, levelDb, phaseDeg] : known) {
            const ComplexD pressure = responseOf(front, 0.25, direction(angleDeg), hz);
            EXPECT_NEAR(decibels(std::norm(pressure)), levelDb, 0.002);
            EXPECT_NEAR(degrees(std::arg(pressure)), phaseDeg, 0.02);
        }
    }

    void offTheSphereItIsReciprocalAndFarAwayAPlaneWave() {
        // Less the free field at the centre, a source and a microphone may change places.
        const auto absolute = [](double microphoneM, double sourceM, double hz) {
            const Layout layout{{{.positionM = {microphoneM, 0, 0}}}, true, 0.1};
            return responseOf(layout, sourceM, direction(130), hz) *
                   std::polar(1 / sourceM, -2 * kPi * hz * sourceM / 343);
        };
        for (const double hz : {20.0, 700.0, 12'000.0}) {
            EXPECT_BELOW(std::abs(absolute(0.13, 0.3, hz) / absolute(0.3, 0.13, hz) - 1.0), 1e-3);
            for (const double microphoneM : {0.1, 0.12}) {
                const ComplexD far = responseOf({{{.positionM = {microphoneM, 0, 0}}}, true, 0.1},
                                                5000, direction(70), hz);
                EXPECT_BELOW(std::abs(far - plain::onSphere(hz, 0.1, microphoneM, 70)), 1e-3);
            }
        }
    }

    void inFreeAirItFallsWithThePath() {
        const ComplexD pressure =
            responseOf({{{.positionM = {0, 0.3, 0}}}, false, 0.3}, 0.4, direction(0), 1000);
        EXPECT_BELOW(std::abs(pressure - std::polar(0.4 / 0.5, -2 * kPi * 1000 * 0.1 / 343)), 1e-5);
    }

    void aScenesNearSourceIsAPointSourceForArrayAndReference() {
        const Layout opposite{{{.positionM = {0, 0.1, 0}}, {.positionM = {0, -0.1, 0}}}, true, 0.1};
        const Simulation heard =
            simulate(sourceAt(90, 0.25), modelledArray("", opposite), sphericalHead(), {});
        EXPECT_NEAR(levelDifferenceDb(heard.microphones, 1, 1000), 8.662 + 3.779, 0.05);
        EXPECT_NEAR(levelDifferenceDb(heard.microphones, 1, 8000), 10.334 + 7.239, 0.05);
        // A plane wave gives a head 0.1 dB at 200 Hz.
        EXPECT_ABOVE(levelDifferenceDb(heard.ears, 1, 200), 8);
    }

    void nothingJumpsAsASourceIsDraggedAway() {
        // The set has two distances, which disagree by 1 dB more than a sphere would.
        const Measurements far = plain::measure(plain::twoEars(), horizonGrid(36).directions);
        std::vector<int> twice(72);
        SofaForm form;
        for (int q = 0; q < 72; ++q) {
            twice[q] = q % 36;
            form.distancesM.push_back(q < 36 ? 0.7 : 1.5);
        }
        Measurements both = subset(far, twice);
        for (int q = 0; q < 36; ++q) {
            for (float& tap : both.at(q, 0)) tap *= 1.4F;
        }
        writeSofaFixture(scratch / "two.sofa", both, form);
        const Hrtf hrtf = loadHrtf(scratch / "two.sofa");
        EXPECT_NEAR(ildAt90Db(hrtf, 0.7, 300) - ildAt90Db(hrtf, 1.5, 300), decibels(1.4 * 1.4),
                    0.01);

        const Array array = loadArray({});
        std::array<double, 2> beforeDb{NAN, NAN};
        for (int step = 0; step < 600; ++step) {
            const Simulation heard =
                simulate(sourceAt(80, 0.2 * std::pow(1.005, step)), array, hrtf, {});
            const std::array nowDb = {levelDifferenceDb(heard.microphones, 5, 300),
                                      levelDifferenceDb(heard.ears, 1, 300)};
            for (int i = 0; step > 0 && i < 2; ++i) EXPECT_NEAR(nowDb[i], beforeDb[i], 0.2);
            beforeDb = nowDb;
        }
    }

    void aMovedSphereIsTheSphereAtThatDistance() {
        const Layout ears = scaledTo(centredEars(), 0.095);  // wider than the usual head
        writeSofaFixture(scratch / "far.sofa", plain::measure(ears, horizonGrid(36).directions),
                         {.distancesM = std::vector(36, 500.0)});
        const Hrtf hrtf = loadHrtf(scratch / "far.sofa");
        const Layout left{{ears.microphones[0]}, true, ears.radiusM};
        for (const double hz : {375.0, 3000.0}) {
            const double expectedDb =
                decibels(std::norm(responseOf(left, 0.2, direction(90), hz) /
                                   responseOf(left, 0.2, direction(-90), hz)));
            EXPECT_NEAR(ildAt90Db(hrtf, 0.2, hz), expectedDb, 0.15);
        }
    }

    void everyMethodDesignsForADistance() {
        for (const char* method : {"ls", "magls", "imagls", "bfbr", "ambisonics"}) {
            // The ears' error for a source 20 cm to the left, from a simulation.
            const auto errorDb = [&](double designedForM) {
                Setup setup = quickSetup("circle12", method);
                setup.design.distanceM = designedForM;
                setup.design.steps = 10;
                const DesignPtr made = designOf(setup);
                const Simulation heard = simulate(sourceAt(90, 0.2), made->array, made->hrtf, {});
                Signal ears{
                    48'000,
                    std::vector(kEars, std::vector<float>(heard.microphones.frames() + 1023))};
                for (int i = 0; i < kEars * 12; ++i) {
                    std::vector<float>& ear = ears.channels[i % kEars];
                    const auto filtered = plain::convolve(heard.microphones.channels[i / kEars],
                                                          made->filters.at(i % kEars, i / kEars));
                    std::ranges::transform(ear, filtered, ear.begin(), std::plus<>());
                }
                return std::abs(levelDifferenceDb(ears, 1, 400) -
                                levelDifferenceDb(heard.ears, 1, 400));
            };
            const double nearDb = errorDb(0.2);
            const double farDb = errorDb(INFINITY);
            qInfo("%s: ILD error at 400 Hz %.2f dB, and %.2f dB if designed for plane waves",
                  method, nearDb, farDb);
            QVERIFY(nearDb != farDb);
            if (std::string(method).ends_with("ls")) EXPECT_BELOW(nearDb, farDb);
        }
        EXPECT_REFUSED(designOf({.design = {.distanceM = 0.1}}), "touches the array's body");
    }

    void theErrorsByDistanceAreLeastAtTheDesigns() {
        const Finished run =
            cli({"analyse", "--hrtf", kSphericalHead, "--distance", "0.2", "--by-distance"});
        const Json report = parseJson(run.out.toStdString());
        const Curve distancesM = report["by_distance"]["m"];
        const Curve errorsDb = report["by_distance"]["low_band_error_db"];
        EXPECT_NEAR(interpolate(distancesM, errorsDb, 0.2),
                    report["summary"]["low_band_error_db"].get<double>(), 0.01);
        const Json far = parseJson(
            cli({"analyse", "--hrtf", kSphericalHead, "--by-distance"}).out.toStdString());
        const Curve farErrorsDb = far["by_distance"]["low_band_error_db"];
        EXPECT_BELOW(interpolate(distancesM, errorsDb, 0.2),
                     interpolate(distancesM, farErrorsDb, 0.2) - 0.5);
        EXPECT_ABOVE(errorsDb.back(), farErrorsDb.back() + 0.1);
    }

    void aMeasuredArraySaysThatItHasOneDistance() {
        writeSofaFixture(scratch / "atf.sofa", plain::measure(findPreset("glasses5")->layout,
                                                              horizonGrid(36).directions));
        const Finished run = cli({"simulate", "--array", scratch / "atf.sofa", "--listener",
                                  "2,2,2", "--source", "2.3,2,2", "-o", scratch / "m.wav"});
        EXPECT_SAYS(run.err, "a measured array has only its one distance");
        EXPECT_SAYS(cli({"analyse", "--array", scratch / "atf.sofa", "--by-distance"}).err,
                    "Only a modelled array");
    }
};
EARMATCH_TEST(NearFieldTest)

}  // namespace earmatch::testing

#include "near_field_test.moc"
