#include <fmt/format.h>
#include <QDir>
#include <QObject>
#include <QProcess>
#include <QString>
#include <QTest>
#include <cmath>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/acoustics/measurements.h"
#include "core/acoustics/screening.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/design/methods.h"
#include "core/dsp/signal.h"
#include "core/io/audio_file.h"
#include "core/io/geometry.h"
#include "core/io/import_options.h"
#include "core/io/json_file.h"
#include "core/io/sofa.h"
#include "core/project/project.h"
#include "core/project/project_file.h"
#include "core/project/shape_input.h"
#include "core/sphere/direction.h"
#include "tests/support/meshes.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

/// What works on a sphere works on a mesh. The mesh here is one of a sphere, so the closed form
/// must give the same figures.
class MeshCommandsTest : public QObject {
    Q_OBJECT

    using Words = std::vector<std::string>;
    Scratch scratch;
    std::string ball;

    static Json printed(const Words& words) {
        const Finished run = cli(words);
        if (run.status != 0) throw std::runtime_error(run.err.toStdString());
        return parseJson(run.out.toStdString());
    }
    static Words with(Words words, const Words& more) {
        words.insert(words.end(), more.begin(), more.end());
        return words;
    }
    /// At 8 kHz all but the last bins are solved.
    Words onBall(const Words& words) const {
        return with(words, {"--body", ball, "--mesh-top", "4000"});
    }
    static Words onHead(const Words& words) {
        return with(words, {"--body", "head", "--mesh-top", "3000", "--hrtf", "spherical-head"});
    }
    static double lowBandOf(const Words& words) {
        return printed(words)["summary"]["low_band_error_db"];
    }

private slots:
    void initTestCase() { ball = scratch.write("ball.ply", asBinaryPly(globe(100, 60))); }

    void everyMethodGivesTheSpheresFigures() {
        for (const char* method : {"ls", "magls", "imagls", "directional", "bfbr", "ambisonics"}) {
            for (const char* distance : {"inf", "0.3"}) {
                const Words words = {"analyse", "--method", method,   "--distance",    distance,
                                     "--rate",  "8000",     "--hrtf", "spherical-head"};
                const Json exact = printed(words)["summary"];
                const Json solved = printed(onBall(words))["summary"];
                EXPECT_NEAR(solved["low_band_error_db"], exact["low_band_error_db"], 0.1);
                EXPECT_NEAR(solved["ild_error_db"], exact["ild_error_db"], 0.15);
            }
        }
    }

    void aRoomAndAdaptiveRenderingSoundAsOnTheSphere() {
        const Words room = {"simulate", "--room", "5,4,3",    "--t60",  "0.2",
                            "--rate",   "8000",   "--signal", "bursts", "-o"};
        QCOMPARE(cli(with(room, {scratch / "exact.wav"})).status, 0);
        QCOMPARE(cli(onBall(with(room, {scratch / "solved.wav"}))).status, 0);
        const Signal exact = readAudio(scratch / "exact.wav");
        const Signal solved = readAudio(scratch / "solved.wav");
        for (int m = 0; m < 6; ++m) {
            const int lag = plain::lagBetween(solved.channels[m], exact.channels[m]);
            QCOMPARE(lag, 0);
            EXPECT_BELOW(plain::differenceDb(solved.channels[m], exact.channels[m]), -25);
        }
        const Words render = {"render", scratch / "exact.wav", "--adaptive", "--rate", "8000",
                              "-o"};
        QCOMPARE(cli(with(render, {scratch / "a.wav"})).status, 0);
        QCOMPARE(cli(onBall(with(render, {scratch / "b.wav"}))).status, 0);
        EXPECT_BELOW(plain::differenceDb(readAudio(scratch / "b.wav").channels[0],
                                         readAudio(scratch / "a.wav").channels[0]),
                     -20);
    }

    void tolerancesAndDistancesGiveTheSpheresFigures() {
        const Words faults = {"tolerances", "--trials", "8",      "--position-error", "0.004",
                              "--rate",     "8000",     "--hrtf", "spherical-head"};
        const Json exact = printed(faults).flatten();
        const Json solved = printed(onBall(faults)).flatten();
        int compared = 0;
        for (const auto& [key, value] : exact.items()) {
            if (key.find("low_band") == std::string::npos) continue;
            EXPECT_NEAR(solved[key], value, 0.2);
            ++compared;
        }
        EXPECT_ABOVE(compared, 3);
        const Words near = {"analyse", "--by-distance", "--hrtf", "spherical-head"};
        EXPECT_NEAR(printed(onBall(near))["by_distance"]["low_band_error_db"][0],
                    printed(near)["by_distance"]["low_band_error_db"][0], 0.1);
        EXPECT_SAYS(cli(onHead({"analyse", "--distance", "0.12"})).err, "too near");
    }

    void aSearchOnTheMeshEndsAsLowAsOneOnTheSphere() {
        const Words search = {"optimise",           "--mics", "5", "--hrtf", "spherical-head", "-o",
                              scratch / "found.csv"};
        EXPECT_NEAR(lowBandOf(onBall(search)), lowBandOf(search), 0.15);
    }

    void aSearchKeepsItsRegionSymmetryAndStandOff() {
        const Path file = scratch / "glasses.csv";
        const double foundDb =
            lowBandOf(onHead({"optimise", "--mics", "5", "--region", "glasses", "--symmetric",
                              "--stand-off", "0.006", "--spacing", "0.02", "-o", file}));
        const Path obvious = scratch.write(
            "obvious.csv", "azimuth,elevation\n100,17\n-100,17\n40,21\n-40,21\n0,22\n");
        std::vector<Microphone> onFrame = readGeometry(obvious, {}, 1).microphones;
        for (Microphone& one : onFrame)
            one.positionM = loadShape({"head"})->seatTowards(one.positionM, 0.006);
        EXPECT_BELOW(foundDb,
                     lowBandOf(onHead({"analyse", "--array",
                                       scratch.write("obvious.csv", geometryCsv(onFrame))})));
        EXPECT_NEAR(lowBandOf(onHead({"analyse", "--array", file})), foundDb, 0.01);
        const std::vector<Microphone> found = readGeometry(file, {}).microphones;
        for (const Microphone& one : found) {
            EXPECT_NEAR(loadShape({"head"})->heightM(one.positionM), 0.006, 3e-4);
            EXPECT_NEAR(elevationDeg(one.positionM), 16, 12.5);
        }
        EXPECT_NEAR(found[0].positionM.y, -found[1].positionM.y, 5e-4);
        EXPECT_NEAR(found[4].positionM.y, 0, 1e-3);
        EXPECT_ABOVE(length(found[0].positionM - found[2].positionM), 0.02);

        printed(onHead({"optimise", "--mics", "3", "--objective", "balanced", "--lock", "1",
                        "--elevation-from", "20", "--elevation-to", "20", "-o", file}));
        const std::vector<Microphone> ring = readGeometry(file, {}).microphones;
        EXPECT_NEAR(azimuthDeg(ring[0].positionM), 90, 0.01);
        EXPECT_NEAR(elevationDeg(ring[2].positionM), 20, 0.01);
        EXPECT_SAYS(cli(onHead({"optimise", "--mics", "9", "--spacing", "0.3", "-o", file})).err,
                    "No layout");
    }

    void aBuriedMicrophoneIsNamedAndNotUsed() {
        const std::string rows = "name,x,y,z\nleft,0,0.1,0\nright,0,-0.099,0\n";
        const Json report = printed(
            onBall({"analyse", "--array", scratch.write("three.csv", rows + "deep,0.09,0,0\n")}));
        EXPECT_SAYS(QString::fromStdString(report["warnings"].dump()),
                    "Microphone 3 (deep) is buried 10 mm");
        EXPECT_NEAR(report["summary"]["low_band_error_db"],
                    lowBandOf(onBall({"analyse", "--array", scratch.write("two.csv", rows)})),
                    0.01);
        EXPECT_SAYS(
            cli(onBall({"analyse", "--array", scratch.write("in.csv", "x,y,z\n0.05,0,0\n")})).err,
            "Every microphone is buried");
        EXPECT_SAYS(
            cli(onBall({"analyse", "--array", scratch.write("out.csv", "x,y,z\n0.5,0,0\n")})).err,
            "400 mm from ball.ply");
    }

    void responsesAreExportedAtGivenDirections() {
        const Path grid =
            scratch.write("grid.csv", "azimuth_deg,elevation_deg\n0,0\n270,-30\n100,45\n");
        const Path one = scratch.write("one.csv", "x_mm,y_mm,z_mm\n60,80,0\n");
        QCOMPARE(cli(onBall({"export", "atf", "--array", one, "--directions", grid, "-o",
                             scratch / "a.sofa"}))
                     .status,
                 0);
        QCOMPARE(
            cli({"export", "atf", "--directions", scratch / "a.sofa", "-o", scratch / "b.sofa"})
                .status,
            0);
        const Measurements set = readSofa(scratch / "a.sofa");
        QCOMPARE(count(set.directions), 3);
        EXPECT_BELOW(angleBetweenDeg(set.directions[1], direction(270, -30)), 1e-4);
        EXPECT_BELOW(
            angleBetweenDeg(readSofa(scratch / "b.sofa").directions.at(2), direction(100, 45)),
            1e-4);
        const auto exact = [&](int q) {
            return aroundSphere(2250, 0.1, {0.06, 0.08, 0}, set.directions[q], INFINITY);
        };
        const auto written = [&](int q) {
            return plain::responseAt(set.at(q, 0), set.rateHz, 2250);
        };
        EXPECT_NEAR(std::abs(written(0)), std::abs(exact(0)), 0.02);
        EXPECT_BELOW(std::abs(written(1) / written(0) - exact(1) / exact(0)), 0.02);
    }

    void aGeometryIsInItsMeshsFrameBothWays() {
        const std::string mesh = scratch.write("lying.stl", asBinaryStl(cuboid({100, 70, 30})));
        const Words body = {
            "--body",      mesh,
            "--mesh-axes", "left,up,front",
            "--mesh-top",  "1000",
            "--array",     scratch.write("top.csv", "x,y,z\n0.01,0.035,0\n0.05,0,0\n")};
        const Json position = printed(with({"analyse"}, body))["array"]["positions_m"][0];
        QCOMPARE(position.dump(), std::string("[0.0,0.01,0.035]"));
        QCOMPARE(cli(with({"export", "geometry", "-o", scratch / "back.csv"}, body)).status, 0);
        EXPECT_BELOW(length(readGeometry(scratch / "back.csv", {}).microphones[0].positionM -
                            Vec3{0.01, 0.035, 0}),
                     1e-9);
    }

    void theOwnEarsAreAnHrtfAndCanBeExported() {
        const Finished run =
            cli(onBall({"export", "hrtf", "--hrtf", "own-ears", "-o", scratch / "ears.sofa"}));
        EXPECT_SAYS(run.err, "no pinnae");
        QCOMPARE(libmysofaComplaint(scratch / "ears.sofa"), std::string());
        const Measurements set = readSofa(scratch / "ears.sofa", SetUse::Hrtf);
        const int q = nearestIndex(set.directions, direction(60));
        const ComplexD heard = plain::responseAt(set.at(q, 0), set.rateHz, 1250) /
                               plain::responseAt(set.at(q, 1), set.rateHz, 1250);
        const auto exact = [&](double y) {
            return aroundSphere(1250, 0.1, {0, y, 0}, set.directions[q], INFINITY);
        };
        EXPECT_BELOW(std::abs(heard / (exact(0.1) / exact(-0.1)) - 1.0), 0.02);
        EXPECT_SAYS(cli({"analyse", "--hrtf", "own-ears"}).err, "Only a mesh");
        EXPECT_SAYS(
            cli({"analyse", "--hrtf", "own-ears", "--body", "puck", "--mesh-top", "1000"}).err,
            "no head");
    }

    void aSpheresFiltersDeliverLessThanTheMeshsOwn() {
        const auto figureOf = [&](const Words& body, const char* use) {
            return lowBandOf(with(body, {"--sphere-model", use}));
        };
        const Words head = onHead({"analyse", "--array", "aria"});
        EXPECT_ABOVE(figureOf(head, "delivered"), figureOf(head, "off") + 0.5);
        const Words round = onBall({"analyse"});
        EXPECT_NEAR(figureOf(round, "delivered"), figureOf(round, "off"), 0.05);
        EXPECT_NEAR(figureOf(round, "promised"), lowBandOf({"analyse"}), 0.05);
    }

    void aSweepRunsOverBodiesAndAProjectKeepsItsMesh() {
        const Finished sweep = cli({"sweep", "--body", "rigid,puck", "--array", "circle12,glasses5",
                                    "--mesh-top", "1000"});
        QCOMPARE(sweep.status, 0);
        QCOMPARE(sweep.out.count(",puck,"), 2);

        Project project;
        project.setup.array.mesh = {{.source = ball,
                                     .unit = ImportOptions::Unit::Millimetre,
                                     .leftEar = "0,100,0",
                                     .rightEar = "0,-100,0",
                                     .nose = "100,0,0"},
                                    4000};
        project.setup.array.standOffM = 0.004;
        project.setup.hrtf = kOwnEars;
        saveProject(scratch / "p.earmatch", project);
        EXPECT_SAYS(QString::fromStdString(contents(scratch / "p.earmatch")),
                    "\"body\": \"ball.ply\"");
        QVERIFY(loadProject(scratch / "p.earmatch") == project);
        QCOMPARE(cli({"analyse", "--body", "solid"}).status, 2);
        EXPECT_SAYS(cli({"analyse", "--body", "Rigid", "--mesh-top", "5000"}).err,
                    "--mesh-top has no effect");
    }

    void shardsAndAKilledSolveAddUpToTheWhole() {
        const Words solve = {"solve", "--body", "board", "--mesh-top", "6000"};
        const Path cache = scratch / "shards";
        qputenv("EARMATCH_CACHE", cache.c_str());
        EXPECT_NEAR(printed(with(solve, {"--estimate"}))["frequencies"], 13, 0);
        QVERIFY(!std::filesystem::exists(cache));

        QProcess killed;
        killed.start(EARMATCH_CLI, {"solve", "--body", "board", "--mesh-top", "24000"});
        const auto hasOne = [&] {
            return !QDir(QString::fromStdString(cache)).entryList({"*.solved"}).isEmpty();
        };
        QVERIFY(QTest::qWaitFor(hasOne, 600'000));
        killed.kill();
        killed.waitForFinished();

        QCOMPARE(count(printed(with(solve, {"--shard", "0/2"}))["solved"]), 7);
        QCOMPARE(count(printed(with(solve, {"--shard", "1/2"}))["solved"]), 6);
        const Finished whole = cli({"analyse", "--body", "board", "--mesh-top", "6000"});
        QCOMPARE(whole.status, 0);
        EXPECT_SILENT_ON(whole.err, "Solving");
    }
};
EARMATCH_TEST(MeshCommandsTest)

}  // namespace earmatch::testing

#include "mesh_commands_test.moc"
