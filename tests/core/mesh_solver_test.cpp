#include <fmt/format.h>
#include <QObject>
#include <QRegularExpression>
#include <QString>
#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <filesystem>
#include <fstream>
#include <stop_token>
#include <vector>

#include "core/acoustics/field.h"
#include "core/acoustics/layout.h"
#include "core/acoustics/mesh_model.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/base/random.h"
#include "core/bem/lapack.h"
#include "core/bem/solve_plan.h"
#include "core/bem/solved_body.h"
#include "core/bem/static_integrals.h"
#include "core/dsp/kernels.h"
#include "core/io/solution_cache.h"
#include "core/mesh/body_shape.h"
#include "core/mesh/triangle_mesh.h"
#include "core/project/body_input.h"
#include "core/project/body_solver.h"
#include "core/project/mesh_spec.h"
#include "core/project/shape_input.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "tests/support/meshes.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class MeshSolverTest : public QObject {
    Q_OBJECT

    Scratch scratch;

    /// The worst error over microphones and frequencies, each as a mean over directions.
    static double worstErrorDb(const SolvedBodyPtr& sphere, double radiusM, const Vec3& centreM,
                               const std::vector<double>& heightsM, const std::vector<double>& hz,
                               double sourceM) {
        const Directions directions = fibonacciDirections(24);
        const Directions places = fibonacciDirections(count(heightsM));
        std::vector<Microphone> microphones(places.size());
        for (int m = 0; m < count(places); ++m)
            microphones[m].positionM = centreM + places[m] * (radiusM + heightsM[m]);
        const MeshModel model(withMesh(microphones, sphere), sourceM);
        double worstDb = -INFINITY;
        for (const double one : hz) {
            const Field field = model.sample(directions, {one, 1, 1});
            const double k = 2 * kPi * one / 343;
            for (int m = 0; m < count(places); ++m) {
                double error = 0, power = 0;
                for (int q = 0; q < count(directions); ++q) {
                    // The closed form is against the sphere's centre, and the model against the
                    // origin.
                    const bool plane = std::isinf(sourceM);
                    const Vec3 toSourceM =
                        plane ? directions[q] : directions[q] * sourceM - centreM;
                    const double apartM = plane ? sourceM : length(toSourceM);
                    const ComplexD atCentre =
                        plane ? std::polar(1.0, k * dot(directions[q], centreM))
                              : std::polar(sourceM / apartM, k * (sourceM - apartM));
                    const ComplexD exact =
                        atCentre * aroundSphere(one, radiusM, microphones[m].positionM - centreM,
                                                normalised(toSourceM), apartM);
                    error += std::norm(ComplexD(field.at(0, m, q)) - exact);
                    power += std::norm(exact);
                }
                worstDb = std::max(worstDb, decibels(error / power));
            }
        }
        return worstDb;
    }

    static std::vector<Path> cachedFiles() {
        std::vector<Path> files;
        for (const auto& entry : std::filesystem::directory_iterator(solutionCacheFolder()))
            files.push_back(entry.path());
        std::ranges::sort(files);
        return files;
    }
    void useCache(const char* name) const { qputenv("EARMATCH_CACHE", (scratch / name).c_str()); }

private slots:
    void theClosedFormsOverATriangleMatchAFineSum() {
        const Corners corners = {Vec3{0.1, 0.2, 0.3}, Vec3{1.2, 0.1, 0.5}, Vec3{0.4, 0.9, 0.1}};
        const Vec3 normal = normalised(cross(corners[1] - corners[0], corners[2] - corners[0]));
        constexpr int kSteps = 600;
        for (const Vec3& point : {Vec3{0.5, 0.4, 0.5}, Vec3{0.5, 0.3, 0.1}, Vec3{-0.5, 1, 0.2}}) {
            StaticIntegrals sum;
            const double weight = length(areaVector(corners)) / (kSteps * kSteps);
            const auto add = [&](double u, double v) {
                const Vec3 shapes{1 - u - v, u, v};
                const Vec3 offset = point - pointOn(corners, shapes);
                sum.inverse = sum.inverse + shapes * (weight / length(offset));
                sum.solidAngle = sum.solidAngle + shapes * (weight * dot(offset, normal) /
                                                            std::pow(length(offset), 3));
                sum.distance += weight * length(offset);
            };
            for (int i = 0; i < kSteps; ++i) {
                for (int j = 0; i + j < kSteps; ++j) {
                    add((i + 1.0 / 3) / kSteps, (j + 1.0 / 3) / kSteps);
                    if (i + j < kSteps - 1) add((i + 2.0 / 3) / kSteps, (j + 2.0 / 3) / kSteps);
                }
            }
            const StaticIntegrals exact = SourceTriangle(corners).exactly(point);
            EXPECT_BELOW(length(exact.inverse - sum.inverse), 1e-5);
            EXPECT_BELOW(length(exact.solidAngle - sum.solidAngle), 1e-4);
            EXPECT_NEAR(exact.distance, sum.distance, 1e-5);
        }
    }

    void aSystemOfSeveralPanelsIsSolved() {
        constexpr int kSize = 600;
        Random random(1);
        ComplexMatrix a(kSize, kSize), b(kSize, 2);
        for (int column = 0; column < kSize; ++column) {
            for (int row = 0; row < kSize; ++row) {
                // With nothing on the diagonal it cannot do without pivots.
                const Complex value =
                    row == column ? 0 : Complex(narrow(random.normal()), narrow(random.normal()));
                a.column(column)[row] = value;
                b.column(0)[row] += value;
                b.column(1)[row] += value * Complex(0, narrow(column % 5));
            }
        }
        lapack::solve(a, b);
        for (int row = 0; row < kSize; ++row) {
            EXPECT_BELOW(std::abs(b.column(0)[row] - 1.0F), 0.01);
            EXPECT_BELOW(std::abs(b.column(1)[row] - Complex(0, narrow(row % 5))), 0.01);
        }
    }

    void aMeshedSphereMatchesTheClosedForm() {
        const SolvedBodyPtr sphere =
            loadBody({{scratch.write("sphere.stl", asBinaryStl(globe(100, 70))).string()}});
        // The first inner resonances are at 1715, 2453 and 3146 Hz. Only 4 and 12 kHz are solved.
        const std::vector<double> hz = {100,  275,  1715, 2453,   3146,  4000,
                                        5750, 7750, 9900, 11'750, 12'000};
        for (const double sourceM : {1.0 * INFINITY, 1.0, 0.15}) {
            const double worstDb = worstErrorDb(
                sphere, 0.1, {}, {0, 0, 0, 0, 0.0003, 0.001, 0.003, 0.01, 0.03}, hz, sourceM);
            qInfo("Sources at %g m: %.1f dB", sourceM, worstDb);
            EXPECT_BELOW(worstDb, -33);
        }
        EXPECT_BELOW(worstErrorDb(sphere, 0.1, {}, {0.06, 0.099}, hz, INFINITY), -33);
    }

    void soDoesOneThatLiesAwayFromTheOrigin() {
        const Vec3 centreM{0.2, -0.05, 0.1};
        const SolvedBodyPtr sphere =
            loadBody({{scratch.write("away.obj", asObj(globe(0.04, 50, centreM))).string()}, 5000});
        for (const double sourceM : {1.0 * INFINITY, 0.35})
            EXPECT_BELOW(
                worstErrorDb(sphere, 0.04, centreM, {0, 0, 0.02}, {300, 2250, 4288}, sourceM), -33);
    }

    void aThinDiscHasTheKnownPressureOnItsFace() {
        // Well below ka = 1, the middle of a rigid disc has 1 ± 2jka / π. Its thickness adds a
        // little.
        const SolvedBodyPtr disc = loadBody({{"puck", {0.1, 0.1, 0.001}}, 1000});
        const Field field = MeshModel(withMesh({{.positionM = {0, 0, 0.0005}}}, disc))
                                .sample({{0, 0, 1}, {0, 0, -1}}, {150, 1, 1});
        const double ka = 2 * kPi * 150 / 343 * 0.05;
        EXPECT_NEAR((field.at(0, 0, 0) - field.at(0, 0, 1)).imag() / (4 * ka / kPi), 1.02, 0.04);
    }

    void aboveTheTopASphereStandsInWithNoStep() {
        const BodySpec spec{{"head"}, 3000};
        const Vec3 templeM = loadShape(spec.shape)->seatTowards(direction(60, 15), 0);
        const MeshModel model(withMesh({{.positionM = templeM}}, loadBody(spec)));
        const Field field = model.sample({direction(60, 15)}, {2000, 20, 900});
        for (int k = 1; k < field.bins(); ++k) {
            EXPECT_NEAR(decibels(std::norm(field.at(k, 0, 0))), 5.5, 1.5);
            EXPECT_NEAR(decibels(std::norm(field.at(k, 0, 0) / field.at(k - 1, 0, 0))), 0, 0.1);
        }
    }

    void theCacheSparesASecondSolveAndSurvivesDamage() {
        useCache("damaged");
        const BodyShapePtr shape = loadShape({"puck"});
        const std::vector<SolvePlan::Step> steps = SolvePlan(*shape, 2000).steps;
        const std::vector<SolvedFrequencyPtr> first = BodySolver(shape).solve(steps);
        const BodySolver again(shape);
        again.solve(steps);
        QCOMPARE(again.times().flops, 0.0);

        const std::vector<Path> files = cachedFiles();
        QCOMPARE(count(files), 5);
        std::filesystem::resize_file(files[0], 100'000);
        std::filesystem::resize_file(files[1], 0);
        std::fstream(files[2], std::ios::in | std::ios::out | std::ios::binary)
            .seekp(200'003)
            .write("damage", 6);
        std::filesystem::copy_file(files[4], files[3],
                                   std::filesystem::copy_options::overwrite_existing);
        const std::vector<SolvedFrequencyPtr> mended = BodySolver(shape).solve(steps);
        for (int i = 0; i < count(steps); ++i) {
            const ComplexMatrix& was = first[i]->pressures;
            QCOMPARE(mended[i]->pressures.bytes(), was.bytes());
            QCOMPARE(std::memcmp(mended[i]->pressures.column(0), was.column(0), was.bytes()), 0);
        }
    }

    void theCacheDropsWhatWentLongestUnused() {
        useCache("bounded");
        const BodyShapePtr shape = loadShape({"puck"});
        BodySolver(shape).solve(SolvePlan(*shape, 1000).steps);
        const auto longAgo = std::filesystem::file_time_type::clock::now() - std::chrono::hours(5);
        const double oneFile = static_cast<double>(std::filesystem::file_size(cachedFiles()[0]));
        const Path killed = scratch.write("bounded/.earmatch-1234.part", "half");
        const Path usersOwn = scratch.write("bounded/notes.txt", "keep");
        for (const Path& file : cachedFiles()) std::filesystem::last_write_time(file, longAgo);
        QVERIFY(readSolution(*shape, 500).has_value());
        trimSolutionCache(1.5 * oneFile);
        QVERIFY(readSolution(*shape, 500).has_value());
        QVERIFY(!readSolution(*shape, 1000).has_value());
        QVERIFY(!std::filesystem::exists(killed));
        QVERIFY(std::filesystem::exists(usersOwn));
    }

    void aCacheThatCannotBeWrittenOnlyCostsTime() {
        scratch.write("a file", "in the way");
        useCache("a file");
        const Finished run = cli({"analyse", "--body", "puck", "--mesh-top", "1000"});
        QCOMPARE(run.status, 0);
        EXPECT_SAYS(run.err, "solved again next time");
        QCOMPARE(cli({"solve", "--body", "puck", "--mesh-top", "1000"}).status, 1);
    }

    void itGoesFromTheLowestUpAndKeepsWhatItHasWhenStopped() {
        useCache("stopped");
        const BodyShapePtr shape = loadShape({"puck"});
        const std::vector<SolvePlan::Step> steps = SolvePlan(*shape, 24'000).steps;
        const std::stop_source stop;
        const BodySolver solver(shape);
        const auto stopPastLowBand = [&](const SolveProgress& progress) {
            if (progress.solvedToHz >= 1500) stop.request_stop();
        };
        QVERIFY_THROWS_EXCEPTION(Cancelled, solver.solve(steps, stop.get_token(), stopPastLowBand));
        QVERIFY(readSolution(*shape, 1500).has_value());
        QVERIFY(!readSolution(*shape, 24'000).has_value());
    }

    void aJobPastTheLimitsNamesATopThatFits() {
        const ShapeSpec crate{"phone", {0.5, 0.5, 0.5}};
        const QString sentence = refusal([&] { loadBody({crate, 12'000}); });
        const double fitsHz =
            QRegularExpression("to (\\d+) Hz or less").match(sentence).captured(1).toDouble();
        EXPECT_ABOVE(fitsHz, 2000);
        QCOMPARE(refusal([&] { checkLimits(*loadShape(crate), fitsHz); }), QString());
        EXPECT_REFUSED(checkLimits(*loadShape(crate), fitsHz + 500), "limits");
    }
};
EARMATCH_TEST(MeshSolverTest)

}  // namespace earmatch::testing

#include "mesh_solver_test.moc"
