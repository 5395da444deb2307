#include <QByteArray>
#include <QObject>
#include <QProcess>
#include <QString>
#include <algorithm>
#include <cmath>
#include <filesystem>
#include <functional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "core/analysis/report.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/dsp/resample.h"
#include "core/dsp/signal.h"
#include "core/io/audio_file.h"
#include "core/io/filter_file.h"
#include "core/io/json_file.h"
#include "core/io/table.h"
#include "core/project/inputs.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/project/project_file.h"
#include "core/sphere/grid.h"
#include "tests/support/fixtures.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class CliTest : public QObject {
    Q_OBJECT

    Scratch scratch;

    static Json jsonFrom(const std::vector<std::string>& arguments) {
        return parseJson(cli(arguments).out.toStdString());
    }

    Path recording(const std::string& name, int channels, int rateHz, int frames = 6000) const {
        Signal sound{rateHz, {}};
        for (int c = 0; c < channels; ++c) sound.channels.push_back(plain::noise(frames, c));
        writeAudio(scratch / name, sound);
        return scratch / name;
    }

private slots:
    void designNeedsNoFlagsAndEqualsTheLibrary() {
        const Finished run = cli({"design", "-o", scratch / "f.wav"});
        QCOMPARE(run.status, 0);
        EXPECT_SAYS(run.err, "rigid sphere");
        EXPECT_SAYS(run.err, "MIT KEMAR");
        QVERIFY(readFilters(scratch / "f.wav", 6) == designOf({})->filters);
    }

    void theReportHasItsKeys() {
        const Json report = jsonFrom({"analyse", "--array=glasses5", "--yaw", "-30", "--fov-gamma",
                                      "inf", "--no-fov-normalise"});
        QVERIFY(report["array"]["microphones"] == 5);
        QVERIFY(report["array"]["body"] == "rigid");
        QVERIFY(report["array"]["positions_m"][2][1] == 0);
        QVERIFY(report["warnings"].is_array());
        const Summary expected =
            outcomeOf({{"glasses5"},
                       "",
                       {.fov = {.gamma = INFINITY, .normalise = false}, .pose = {-30, 0, 0}}})
                ->report.summary;
        for (const auto& [key, value] : {std::pair("ild_error_db", expected.ildErrorDb),
                                         {"magnitude_error_db", expected.magnitudeErrorDb},
                                         {"low_band_error_db", expected.lowBandErrorDb},
                                         {"itd_error_us", expected.itdErrorUs},
                                         {"worst_band_level_db", expected.worstBandLevelDb},
                                         {"latency_ms", 512 / 48.0}}) {
            EXPECT_NEAR(report["summary"][key].get<double>(), value, 1e-3);
        }
        for (const char* key : {"design_error_left_db", "design_error_right_db", "nmse_db",
                                "magnitude_error_db", "order_hrtf", "order_array"}) {
            QCOMPARE(report["by_frequency"].at(key).size(), report["by_frequency"]["hz"].size());
        }
        for (const char* key :
             {"degrees", "ild_db", "ild_reference_db", "itd_us", "itd_reference_us", "gain_db"})
            QCOMPARE(count(report["by_azimuth"].at(key)), 180);
    }

    void flagsOverrideAProject() {
        Project project{quickSetup("circle12", "ls")};
        project.setup.design.taps = 256;
        saveProject(scratch / "p.earmatch", project);
        QCOMPARE(cli({"design", "--project", scratch / "p.earmatch", "--snr", "5", "-o",
                      scratch / "p.wav"})
                     .status,
                 0);
        project.setup.design.snrDb = 5;
        QVERIFY(readFilters(scratch / "p.wav", 12) == designOf(project.setup)->filters);
    }

    void badUsageAndBadDataLeaveTheOutputAlone() {
        const Path output = scratch.write("kept.wav", "old");
        const std::vector<std::tuple<std::vector<std::string>, int, const char*>> cases = {
            {{"--snr", "loud"}, 2, "--snr"},
            {{"--taps", "0"}, 2, "from 32 to 16384"},
            {{"--cutoff", "nan"}, 2, "--cutoff"},
            {{"--method", "best"}, 2, "magls"},
            {{"--grid", "spiral:0"}, 2, "spiral:L"},
            {{"--colour", "red"}, 2, "--colour"},
            {{"--hrtf", "gone.sofa"}, 1, "gone.sofa"},
            {{"--array", "circle13"}, 1, "circle12"},
            {{"--hrtf", "http://127.0.0.1/a.sofa"}, 1, "does not exist"}};
        for (auto [flags, status, words] : cases) {
            flags.insert(flags.begin(), {"design", "-o", output});
            const Finished run = cli(flags);
            QVERIFY(run.status == status);
            QVERIFY(run.out.isEmpty());
            EXPECT_SAYS(run.err, words);
        }
        QCOMPARE(contents(output), std::string("old"));
        QCOMPARE(cli({}).status, 2);
        QCOMPARE(cli({"design", "-o", scratch / "none/f.wav"}).status, 1);
    }

    void renderIsTheFullConvolution() {
        const EarFilters filters = designOf({})->filters;
        writeFilterWav(scratch / "six.wav", filters);
        const Signal in = readAudio(recording("in.wav", 6, 48'000));
        std::vector<float> expected(6000 + 1023);
        for (int m = 0; m < 6; ++m)
            std::ranges::transform(expected, plain::convolve(in.channels[m], filters.at(1, m)),
                                   expected.begin(), std::plus<>());
        for (const std::vector<std::string>& how :
             {std::vector<std::string>{"--filters", scratch / "six.wav"},
              {"--array", "semicircle6"}}) {
            EXPECT_SAYS(
                cli({"render", how[0], how[1], scratch / "in.wav", "-o", scratch / "out.wav"}).err,
                "100%");
            const Signal out = readAudio(scratch / "out.wav");
            QCOMPARE(out.frames(), count(expected));
            EXPECT_BELOW(plain::differenceDb(out.channels[1], expected), -110);
        }
        writeAudio(scratch / "fast.wav",
                   resampled(readAudio(recording("slow.wav", 6, 24'000)), 48'000));
        cli({"render", scratch / "fast.wav", "-o", scratch / "direct.wav"});
        EXPECT_SAYS(cli({"render", scratch / "slow.wav", "-o", scratch / "resampled.wav"}).err,
                    "resampled from 24000");
        EXPECT_BELOW(plain::differenceDb(readAudio(scratch / "resampled.wav").channels[0],
                                         readAudio(scratch / "direct.wav").channels[0]),
                     -80);
    }

    void renderNamesWhatIsWrongWithARecording() {
        writeFilterWav(scratch / "six.wav", designOf({})->filters);
        const Path output = scratch.write("kept.wav", "old");
        const Path good = recording("good.wav", 6, 48'000);
        std::string poisoned = contents(good);
        poisoned.replace(poisoned.size() - 4, 4, "\xFF\xFF\xFF\x7F");
        for (const auto& [file, words] :
             {std::pair(recording("eight.wav", 8, 48'000), "8 channels, but the filters are for 6"),
              {scratch.write("nan.wav", poisoned), "Channel 6"},
              {scratch.write("cut.wav", contents(good).substr(0, 5000)), "cut short"},
              {scratch.write("text.wav", "hello"), "not a sound file"}}) {
            const Finished run =
                cli({"render", "--filters", scratch / "six.wav", file, "-o", output});
            QCOMPARE(run.status, 1);
            EXPECT_SAYS(run.err, words);
        }
        QCOMPARE(contents(output), std::string("old"));
        EXPECT_SAYS(cli({"render", good, "-o", good}).err, "also an input");
    }

    void aKillWhileWritingLeavesTheOldFile() {
        const Path output = scratch.write("kill/out.wav", "old");
        QProcess render;
        render.start(EARMATCH_CLI,
                     {"render", "--rate", "192000",
                      QString::fromStdString(recording("long.wav", 6, 8000, 2'000'000)), "-o",
                      QString::fromStdString(output)});
        QByteArray said;
        while (!said.contains("Rendering") && render.waitForReadyRead(1) + render.state() > 0)
            said += render.readAllStandardError();
        render.kill();
        render.waitForFinished();
        QVERIFY(said.contains("Rendering"));
        QVERIFY(render.exitStatus() == QProcess::CrashExit);
        QCOMPARE(contents(output), std::string("old"));
    }

    void simulateGivesResponsesOrSignalsOnOneTimeBase() {
        const std::vector<std::string> common = {
            "simulate", "--body",          "open",        "--hrtf",         kSphericalHead,
            "-o",       scratch / "m.wav", "--reference", scratch / "e.wav"};
        std::vector<std::string> flags = common;
        flags.insert(flags.end(), {"--room", "6,5,3", "--t60", "0.3", "--listener", "2,1,1.5",
                                   "--source", "2,4.53,1.5"});
        EXPECT_SAYS(cli(flags).out, "T30 0.");
        const Signal responses = readAudio(scratch / "m.wav");
        QCOMPARE(readAudio(scratch / "e.wav").frames(), responses.frames());
        EXPECT_NEAR(responses.channels[0][480], 1 / 3.53, 0.01);

        flags = common;
        flags.insert(flags.end(), {"--source", "0,-2,0", "--signal", "tone", "--source", "0,50,0",
                                   "--signal", "music"});
        QCOMPARE(cli(flags).status, 0);
        QVERIFY(readAudio(scratch / "m.wav").frames() > 8 * 48'000);
        EXPECT_BELOW(plain::balanceDb(readAudio(scratch / "e.wav")), -1);
        QCOMPARE(cli({"simulate", "--t60", "1", "-o", scratch / "m.wav"}).status, 2);
    }

    void playWithoutADeviceSaysSo() {
        const Finished run = cli({"play", "--seconds", "1"});
        QCOMPARE(run.status, 1);
        EXPECT_SAYS(run.err, "No audio output");
    }

    void optimiseWritesALayoutThatLoads() {
        const Json found = jsonFrom({"optimise", "--mics", "3", "--objective", "low-band",
                                     "--by-count", "-o", scratch / "layout.csv"});
        QVERIFY(contents(scratch / "layout.csv").starts_with("x,y,z\n"));
        QVERIFY(count(found["by_count"]) == 3);
        EXPECT_NEAR(
            jsonFrom({"analyse", "--array", scratch / "layout.csv"})["summary"]["low_band_error_db"]
                .get<double>(),
            found["summary"]["low_band_error_db"].get<double>(), 0.01);
        QCOMPARE(count(jsonFrom({"tolerances", "--trials", "3"})["microphones"]), 6);
    }

    void sweepTakesListsRangesAndRepeats() {
        const Finished run =
            cli({"sweep", "--array", "glasses5", "--array", "circle12", "--method", "ls,magls",
                 "--snr", "10:30:10", "--taps", "128", "--shard", "0/2"});
        const std::vector<TableRow> rows = splitTable(run.out.toStdString(), ',');
        QVERIFY(run.status == 0);
        QVERIFY(count(rows) == 7);
        QVERIFY(rows[0].cells[4] == "snr");
        QCOMPARE(cli({"sweep", "--snr", "10,900"}).status, 2);
    }

    void ratingsHasItsKeys() {
        const Json report = jsonFrom(
            {"ratings", sample("ratings-spreadsheet.csv"), "--tables", scratch / "tables"});
        QVERIFY(report["excluded"].empty());
        QVERIFY(report["conditions"]["MagLS"]["n"] == 2);
        QVERIFY(report["conditions"]["MagLS"]["mean"] == 50.75);
        QVERIFY(count(report["conditions"]["MagLS"]["ci95"]) == 2);
        QVERIFY(report["friedman"].is_null());
        QVERIFY(!report["warnings"].empty());
        QVERIFY(contents(scratch / "tables/conditions.csv").find("MagLS,2,50.75") !=
                std::string::npos);
    }

    void reproduceWritesEveryFigure() {
        std::filesystem::create_directories(scratch / "listeners");
        writeSofaFixture(scratch / "listeners/a.sofa",
                         plain::measure(plain::twoEars(), fibonacciDirections(200)));
        const Finished run =
            cli({"reproduce", "--listeners", scratch / "listeners", "-o", scratch / "paper"});
        QVERIFY2(run.status == 0, qPrintable(run.err));
        QVERIFY2(run.out.count(".csv") == 9, qPrintable(run.err));
        const std::vector<TableRow> table =
            splitTable(contents(scratch / "paper/imagls2025-table3.csv"), ',');
        QVERIFY(count(table) == 9);
        QVERIFY(table[2].cells[4] == "0.64");
        for (int row = 1; row < 9; row += 2)
            EXPECT_BELOW(*parseNumber(table[row + 1].cells[2]), *parseNumber(table[row].cells[2]));
    }

    void exportWritesEachKind() {
        QCOMPARE(cli({"export", "geometry", "--array", "zm1", "-o", scratch / "zm1.csv"}).status,
                 0);
        QCOMPARE(loadArray({scratch / "zm1.csv"}).microphones(), 19);
        QCOMPARE(cli({"export", "webmushra", "--test", sample("test-v1.earmatch-test"), "-o",
                      scratch / "web"})
                     .status,
                 0);
        QVERIFY(exists(scratch / "web/config.yaml"));
        QCOMPARE(cli({"export", "everything", "-o", scratch / "x"}).status, 2);
    }
};
EARMATCH_TEST(CliTest)

}  // namespace earmatch::testing

#include "cli_test.moc"
