#include <QObject>
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <memory>
#include <span>
#include <stop_token>
#include <thread>
#include <utility>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/layout.h"
#include "core/acoustics/measurements.h"
#include "core/analysis/report.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/base/random.h"
#include "core/design/covariance.h"
#include "core/design/design.h"
#include "core/design/imagls_loss.h"
#include "core/design/methods.h"
#include "core/design/mixing.h"
#include "core/design/network.h"
#include "core/design/options.h"
#include "core/design/problem.h"
#include "core/dsp/signal.h"
#include "core/project/inputs.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class DesignTest : public QObject {
    Q_OBJECT

    static double mixingDifferenceDb(const Mixing& a, const Mixing& b, int first, int end) {
        const auto part = [&](const Mixing& m) {
            return std::span(reinterpret_cast<const float*>(m.at(first)),
                             2 * m.perBin() * (end - first));
        };
        return plain::differenceDb(part(a), part(b));
    }

    static Summary summaryOf(const Setup& setup) { return outcomeOf(setup)->report.summary; }

    static double zoomDb(const Setup& setup, double azimuthDeg) {
        const ByAzimuth curves = outcomeOf(setup)->report.byAzimuth;
        return interpolate(curves.degrees, curves.heard.gainDb, azimuthDeg) -
               mean(curves.heard.gainDb);
    }

private slots:
    void leastSquaresSolvesItsProblem() {
        // At the minimum of |W V - H|^2 + loading |W|^2, the error is orthogonal to each microphone
        // but for the loading.
        const Layout layout = findPreset("glasses5")->layout;
        const Pose pose{40, 10, -5};
        const Design made = design(modelledArray("", layout), sphericalHead(),
                                   {.method = "ls",
                                    .snrDb = 10,
                                    .snrModel = SnrModel::PerSource,
                                    .pose = pose,
                                    .grid = "spiral:50"});
        for (const int bin : {5, 60}) {
            const double hz = bin * 48'000.0 / 1024;
            std::vector<ComplexD> pull(5), v(5);
            for (const Vec3& u : spiralGrid(50).directions) {
                ComplexD error = -plain::onSphere(
                    hz, 0.0875, 0.0875, angleBetweenDeg(u, Rotation(pose) * direction(100)));
                for (int m = 0; m < 5; ++m)
                    error +=
                        ComplexD(made.mixing.at(bin)[m]) *
                        (v[m] = plain::onSphere(
                             hz, 0.09, 0.09, angleBetweenDeg(u, layout.microphones[m].positionM)));
                for (int m = 0; m < 5; ++m) pull[m] += error * std::conj(v[m]);
            }
            for (int m = 0; m < 5; ++m)
                EXPECT_NEAR(std::abs(pull[m] + 0.1 * ComplexD(made.mixing.at(bin)[m])), 0, 1e-3);
        }
    }

    void microphonesAtTheEarsGiveDelayedImpulses() {
        for (const int taps : {255, 1024}) {
            const Design exact = design(modelledArray("", plain::twoEars()), sphericalHead(),
                                        {.method = "ls", .snrDb = 80, .taps = taps});
            EXPECT_NEAR(exact.filters.at(1, 1)[taps / 2], 1, 0.01);
            EXPECT_BELOW(energy(exact.filters.at(1, 0)), 0.01);
        }
    }

    void theReportAgreesWithAPlainScore() {
        for (const char* method : {"ls", "magls", "imagls"}) {
            Setup setup = quickSetup("semicircle6", method);
            setup.design.pose = {35, 15, -10};
            const plain::Score expected = plain::score(
                designOf(setup)->filters, findPreset("semicircle6")->layout, setup.design.pose);
            EXPECT_NEAR(summaryOf(setup).ildErrorDb, expected.ildErrorDb, 0.2);
            EXPECT_NEAR(summaryOf(setup).magnitudeErrorDb, expected.magnitudeErrorDb, 0.3);
            EXPECT_NEAR(summaryOf(setup).lowBandErrorDb, expected.lowBandErrorDb, 0.4);
        }
    }

    void eachMethodKeepsItsPromise() {
        const auto with = [](const char* method) {
            return summaryOf({{"circle12"}, "", {.method = method}});
        };
        const Summary ls = with("ls");
        const Summary magLs = with("magls");
        const Summary iMagLs = with("imagls");
        EXPECT_BELOW(ls.worstBandLevelDb, -6);
        EXPECT_BELOW(magLs.magnitudeErrorDb, ls.magnitudeErrorDb - 0.5);
        EXPECT_BELOW(iMagLs.ildErrorDb, magLs.ildErrorDb / 3);
        EXPECT_BELOW(iMagLs.magnitudeErrorDb, magLs.magnitudeErrorDb + 2);
        for (const Summary& summary : {magLs, iMagLs}) {
            EXPECT_NEAR(summary.lowBandErrorDb, ls.lowBandErrorDb, 0.1);
            EXPECT_NEAR(summary.worstBandLevelDb, 0, 2);
            EXPECT_BELOW(summary.rimEnergyDb, -40);
        }
    }

    void theLossGradientMatchesFiniteDifferences() {
        for (const auto& [slope, ild, spread, cutoffHz] : {std::array{0.0, 0.0, 0.0, 1500.0},
                                                           {5, 0, 0, 800},
                                                           {0, 10, 0, 3000},
                                                           {0.4, 10, 0.6, 1500},
                                                           {0, 10, 1, 1500}}) {
            const Problem problem(loadArray({"glasses5"}), loadHrtf(""),
                                  {.cutoffHz = cutoffHz,
                                   .lambdaSlope = slope,
                                   .lambdaIld = ild,
                                   .ildSpread = spread,
                                   .pose = {20, 0, 0},
                                   .taps = 256});
            Mixing at = magLs(problem);
            Mixing gradient(at.bins, at.channels);
            Mixing unused = gradient;
            IMagLsLoss loss(problem, at);
            Random random(1);
            const auto jitter = [&] {
                return Complex(narrow(random.normal()), narrow(random.normal()));
            };
            for (int k = loss.firstFree(); k < loss.endFree(); ++k) {
                for (int i = 0; i < at.perBin(); ++i)
                    at.at(k)[i] = 0.7F * at.at(k)[i] + 0.05F * loss.rms(k) * jitter();
            }
            loss.evaluate(at, gradient);
            // The first and last bins, those either side of a task's edge, and one within.
            for (const int bin : {loss.firstFree(), 31, 32, 50, loss.endFree() - 1}) {
                double expected = 0, size = 0;
                Mixing up = at;
                Mixing down = at;
                for (int i = 0; i < at.perBin(); ++i) size += std::norm(gradient.at(bin)[i]);
                for (int i = 0; i < at.perBin(); ++i) {
                    const Complex step =
                        0.004F * loss.rms(bin) *
                        (gradient.at(bin)[i] / narrow(std::sqrt(size)) + 0.2F * jitter());
                    up.at(bin)[i] += step;
                    down.at(bin)[i] -= step;
                    expected += 2 * (std::conj(gradient.at(bin)[i]) * step).real();
                }
                EXPECT_NEAR(
                    (loss.evaluate(up, unused).total() - loss.evaluate(down, unused).total()) /
                        expected,
                    1, 0.02);
            }
        }
    }

    void theNetworksGradientMatchesFiniteDifferences() {
        Network network(0.3F * Network::Matrix::Random(7, 4));
        const Network::Matrix pull = Network::Matrix::Random(7, 4);
        for (auto* parameters : {&network.weights, &network.biases}) {
            for (Network::Parameter& p : *parameters)
                p.value += 0.1F * Network::Matrix::Random(p.value.rows(), p.value.cols());
        }
        const auto loss = [&] {
            return (pull.array().conjugate() * network.forward().array()).real().sum();
        };
        loss();
        network.backward(pull);
        for (auto* parameters : {&network.weights, &network.biases}) {
            for (Network::Parameter& p : *parameters) {
                for (const Complex step : {Complex(0.01F, 0), Complex(0, 0.01F)}) {
                    p.value(2, 1) += step;
                    const float up = loss();
                    p.value(2, 1) -= 2.0F * step;
                    EXPECT_NEAR((up - loss()) / 2, (std::conj(p.gradient(2, 1)) * step).real(),
                                2e-5);
                    p.value(2, 1) += step;
                }
            }
        }
    }

    void theNetworkLowersTheIldErrorRepeatably() {
        const DesignOptions options{.method = "imagls", .solver = Solver::Network, .taps = 256};
        const Design made = design(loadArray({"circle12"}), loadHrtf(""), options);
        EXPECT_BELOW(measureErrors(made).summary.ildErrorDb,
                     0.5 * summaryOf({{"circle12"}, "", {.taps = 256}}).ildErrorDb);
        QCOMPARE(count(made.learning), 201);
        QVERIFY(made.filters == design(loadArray({"circle12"}), loadHrtf(""), options).filters);
    }

    void theLearningCurveBeginsAtTheLossOfMagLs() {
        const DesignOptions options{.method = "imagls", .steps = 3};
        const Problem problem(loadArray({}), sphericalHead(), options);
        const Mixing start = magLs(problem);
        Mixing gradient = start;
        const LossTerms expected = IMagLsLoss(problem, start).evaluate(start, gradient);
        const LossTerms first = design(problem.array, problem.hrtf, options).learning.at(0);
        EXPECT_ABOVE(first.guards, 1e-3);
        EXPECT_NEAR(first.guards, expected.guards, 1e-6);
        EXPECT_NEAR(first.total(), expected.total(), 1e-4);
    }

    void draftsStartFromMagLsAndChangeNothing() {
        const Array array = loadArray({});
        const DesignOptions options{.method = "imagls"};
        std::vector<DesignPtr> drafts;
        const Design watched =
            design(array, loadHrtf(""), options,
                   {{}, [&](const DesignPtr& draft) { drafts.push_back(draft); }});
        QVERIFY(drafts.front()->filters == designOf({})->filters);
        QVERIFY(watched.learning.back().ild < watched.learning.front().ild);
        std::thread([&] {
            keepThreadSerial();
            drafts = {std::make_shared<Design>(design(array, loadHrtf(""), options))};
        }).join();
        QVERIFY(watched.filters == drafts[0]->filters);

        const std::stop_source stop;
        QVERIFY_EXCEPTION_THROWN(
            design(array, loadHrtf(""), options,
                   {stop.get_token(), [&](const DesignPtr&) { stop.request_stop(); }}),
            Cancelled);
    }

    void theIldErrorVanishesForNoMoreDirectionsThanMicrophones() {
        const auto errorDb = [](int directions) {
            const Array array =
                measuredArray("", plain::measure(findPreset("semicircle6")->layout,
                                                 horizonGrid(directions, 7).directions));
            return measureErrors(
                       design(array, loadHrtf(""), {.method = "ls", .snrDb = 80, .taps = 8192}))
                .summary.ildErrorDb;
        };
        EXPECT_BELOW(errorDb(3), 0.05);
        EXPECT_BELOW(errorDb(6), 0.05);
        EXPECT_ABOVE(errorDb(12), 1);
    }

    void beamformingOnTheWholeGridIsLeastSquares() {
        Setup beams = quickSetup("semicircle6", "bfbr");
        QVERIFY(summaryOf(beams).lowBandErrorDb >
                summaryOf(quickSetup("semicircle6", "ls")).lowBandErrorDb);
        const Problem problem(loadArray({}), sphericalHead(), beams.design);
        EXPECT_BELOW(std::ranges::max(meanDirectivityFactor(problem)),
                     lookDirections(problem).grid.size());
        beams.design.looks = 5000;
        EXPECT_BELOW(mixingDifferenceDb(designOf(beams)->mixing,
                                        designOf(quickSetup("semicircle6", "ls"))->mixing, 1, 513),
                     -100);
    }

    void onASphereBeamformingIsAmbisonicsAtLowFrequencies() {
        Setup beams = quickSetup("sphere32", "bfbr");
        Setup ambisonics = quickSetup("sphere32", "ambisonics");
        beams.design.looks = 120;
        ambisonics.design.order = 4;
        EXPECT_BELOW(
            mixingDifferenceDb(designOf(beams)->mixing, designOf(ambisonics)->mixing, 2, 22), -40);
        // An array that resolves order N has a directivity factor of (N + 1)^2.
        const ByFrequency ideal =
            outcomeOf({{}, kSphericalHead, {.method = "ideal-ambisonics", .order = 3}})
                ->report.byFrequency;
        EXPECT_NEAR(ideal.directivityFactor[20], 16, 0.01);
    }

    void idealAmbisonicsIsTheTruncatedSeries() {
        const Design made =
            design(ambisonicArray(1), sphericalHead(), {.method = "ideal-ambisonics"});
        // Order 0 is the mean over the sphere, and the response is symmetric about the ear.
        ComplexD average = 0;
        for (int i = 0; i < 400; ++i)
            average +=
                plain::onSphere(937.5, 0.0875, 0.0875, degrees(std::acos(1 - (i + 0.5) / 200))) /
                400.0;
        EXPECT_NEAR(std::abs(ComplexD(made.mixing.at(20)[0]) - average), 0, 1e-3);
        for (const char* method : {"ambisonics", "ideal-ambisonics"}) {
            Setup setup = quickSetup("sphere32", method);
            const double plainDb = summaryOf(setup).magnitudeErrorDb;
            setup.design.decoder = Decoder::MagLs;
            EXPECT_BELOW(summaryOf(setup).magnitudeErrorDb, plainDb - 2);
        }
    }

    void theFieldOfViewLiftsItsCone() {
        for (const char* method : {"magls", "imagls"}) {
            Setup setup = quickSetup("glasses5", method);
            const DesignPtr baseline = designOf(setup);
            double before = zoomDb(setup, 0);
            for (const double gamma : {1.0, 5.0, 1.0 * INFINITY}) {
                setup.design.fov.gamma = gamma;
                EXPECT_BELOW(std::exchange(before, zoomDb(setup, 0)) + 1, zoomDb(setup, 0));
            }
            const DesignPtr zoomed = designOf(setup);
            EXPECT_BELOW(mixingDifferenceDb(zoomed->mixing, baseline->mixing, 82, 513), -200);
            const Covariance& diffuse =
                *Problem(zoomed->array, zoomed->hrtf, zoomed->options).diffuse;
            const auto power = [&](const Mixing& w) {
                return (diffuse.crossPower(30, w.at(30), w.at(30)) +
                        diffuse.crossPower(30, w.at(30, 1), w.at(30, 1)))
                    .real();
            };
            EXPECT_NEAR(power(zoomed->mixing) / power(baseline->mixing), 1, 1e-4);
        }
        Setup aimed = quickSetup("circle12");
        aimed.design.fov = {.gamma = 7, .azimuthDeg = -100};
        EXPECT_BELOW(zoomDb(aimed, 0) + 4, zoomDb(aimed, -100));
        const FieldOfView soft{.edgeDeg = 20};
        QVERIFY(soft.mask(direction(20)) > 0.999);
        QVERIFY(soft.mask(direction(40)) < 0.001);
        QVERIFY(std::abs(soft.mask(direction(30)) - 0.5) < 1e-9);
        aimed.design.grid = "horizontal";
        aimed.design.fov.elevationDeg = 80;
        EXPECT_REFUSED(designOf(aimed), "field of view");
    }

    void nothingIsBoostedAboveAMeasuredArraysBand() {
        Measurements set =
            plain::measure(findPreset("semicircle6")->layout, horizonGrid(36).directions);
        set.band = {100, 8000};
        const Design made = design(measuredArray("", set), sphericalHead(), {});
        EXPECT_BELOW(std::abs(plain::responseAt(made.filters.at(0, 0), 48'000, 10'000)), 1e-3);
        EXPECT_BELOW(analyse(made).byFrequency.hz.back(), 8000);
    }
};
EARMATCH_TEST(DesignTest)

}  // namespace earmatch::testing

#include "design_test.moc"
