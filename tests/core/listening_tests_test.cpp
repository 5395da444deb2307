#include <fmt/format.h>
#include <yaml-cpp/yaml.h>
#include <QByteArray>
#include <QCoreApplication>
#include <QObject>
#include <QProcess>
#include <QString>
#include <QTest>
#include <cmath>
#include <complex>
#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/dsp/fir.h"
#include "core/dsp/signal.h"
#include "core/io/audio_file.h"
#include "core/io/json_file.h"
#include "core/listen/render_set.h"
#include "core/listening_tests/methods_paragraph.h"
#include "core/listening_tests/plan.h"
#include "core/listening_tests/plan_review.h"
#include "core/listening_tests/ratings.h"
#include "core/listening_tests/sitting.h"
#include "core/listening_tests/stimuli.h"
#include "core/listening_tests/test_file.h"
#include "core/listening_tests/web_mushra.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class ListeningTestsTest : public QObject {
    Q_OBJECT

    Scratch scratch;

    static TestPlan smallPlan() {
        TestPlan plan{
            .name = "Small",
            .conditions = {{"LS", quickSetup("semicircle6", "ls")}, {"MagLS", quickSetup()}},
            .reference = quickSetup()};
        for (const char* signal : {"noise", "bursts", "music"})
            plan.scenes.push_back({signal, {.sources = {{.signal = signal}}}});
        plan.attributes = {
            {.name = "Overall", .last = true}, {.name = "Spatial"}, {.name = "Timbral"}};
        return plan;
    }

    static TestPlan strictPlan() {
        TestPlan plan = smallPlan();
        plan.tracking = HeadTracking::Required;
        plan.mostTiltDeg = 20;
        plan.fixedLevel = plan.requireHundred = true;
        plan.levelDb = -9;
        return plan;
    }

    static Answer answerTo(const Trial& trial) {
        return {{trial.order.begin(), trial.order.end()}, "fine", 1500, -6, 2};
    }

    static double tiltDb(const Signal& sound) {
        return decibels(plain::bandEnergy(sound.channels[0], 48'000, 5000, 9000) /
                        plain::bandEnergy(sound.channels[0], 48'000, 200, 400));
    }

private slots:
    void anchorsMeetTheMask() {
        for (const int rateHz : {44'100, 48'000, 96'000}) {
            for (const double scale : {1.0, 2.0}) {
                const std::vector<float> taps = anchorFilter(3500 * scale, rateHz);
                for (int hz = 0; hz * scale < rateHz / 2.0; hz += 10) {
                    const double db =
                        decibels(std::norm(plain::responseAt(taps, rateHz, hz * scale)));
                    if (hz <= 3500) EXPECT_NEAR(db, 0, 0.1);
                    if (hz >= 4000) EXPECT_BELOW(db, hz < 4500 ? -25 : -50);
                }
            }
        }
    }

    void aTrialsSignalsAreAlignedAndMatched() {
        TestPlan plan = smallPlan();
        plan.attributes[0].anchorMono = plan.attributes[0].anchor500 =
            plan.attributes[0].anchorMono500 = true;
        writeAudio(scratch / "other.wav", {44'100, {plain::noise(44'100, 1)}});
        plan.conditions.push_back({"File", {}, std::vector(3, (scratch / "other.wav").string())});
        const RenderSet renderSet = Stimuli(plan, 48'000).trial(0, 0);
        QCOMPARE(count(renderSet.paths), 9);
        const auto heard = [&](int path) {
            return renderSet.render(path, {}, renderSet.inputSignals.frames);
        };
        for (const int path : {1, 2, 3})
            EXPECT_NEAR(loudnessLufs(heard(path)), loudnessLufs(heard(0)), 0.05);
        for (const int path : {4, 5, 7})
            QCOMPARE(plain::lagBetween(heard(path).channels[0], heard(0).channels[0]), 0);
        for (const int path : {4, 7, 8}) EXPECT_BELOW(tiltDb(heard(path)), -55);
        for (const int path : {6, 8})
            EXPECT_BELOW(plain::differenceDb(heard(path).channels[0], heard(path).channels[1]),
                         -100);
    }

    void theEqualisationsIsolateSpaceFromTimbre() {
        TestPlan plan = smallPlan();
        plan.attributes[1].equalisation = Attribute::Equalisation::Spatial;
        plan.attributes[2].equalisation = Attribute::Equalisation::Timbral;
        const Stimuli stimuli(plan, 48'000);
        const auto bands = [&](int attribute, int path, int ear) {
            const Signal heard = stimuli.trial(0, attribute).render(path, {}, 4 * 48'000);
            return std::pair(plain::bandEnergy(heard.channels[ear], 48'000, 5000, 6000),
                             plain::bandEnergy(heard.channels[ear], 48'000, 200, 400));
        };
        const auto colourDb = [&](int a, int path) {
            return decibels((bands(a, path, 0).first + bands(a, path, 1).first) /
                            (bands(a, path, 0).second + bands(a, path, 1).second));
        };
        const auto ildDb = [&](int a, int path) {
            return decibels(bands(a, path, 0).first / bands(a, path, 1).first);
        };
        QVERIFY(colourDb(0, 1) < colourDb(0, 0) - 1);
        QVERIFY(std::abs(ildDb(0, 1) - ildDb(0, 0)) > 1);
        EXPECT_NEAR(colourDb(1, 1), colourDb(1, 0), 0.3);
        EXPECT_NEAR(ildDb(1, 1), ildDb(0, 1), 0.3);
        EXPECT_NEAR(colourDb(2, 1), colourDb(0, 1), 0.3);
        EXPECT_NEAR(ildDb(2, 1), ildDb(2, 0), 0.3);
    }

    void theTemplatesRebuildThePapersTests() {
        const TestPlan iMagLs = iMagLsPlan({});
        const TestPlan fov = fieldOfViewPlan({});
        QVERIFY(iMagLs.signalsOf(0) ==
                std::vector<std::string>({"reference", "Least squares", "MagLS", "iMagLS"}));
        QVERIFY(count(fov.signalsOf(2)) == 7);
        QVERIFY(fov.signalsOf(2).back() == "anchor-mono-500");
        QVERIFY(fov.scenes[0].scene.liftFieldOfView);
        EXPECT_SAYS(QString::fromStdString(joined(departuresFromStandard(iMagLs), " ")),
                    "lacks the standard's 3.5 or 7 kHz anchor");
        for (const TestPlan& plan : {iMagLs, fov})
            QVERIFY(energy(Stimuli(plan, 48'000).trial(1, 1).render(3, {}, 48'000).channels[0]) >
                    0);
        TestPlan twice = smallPlan();
        twice.conditions[1].name = "ls";
        EXPECT_REFUSED(checkPlan(twice), "Two conditions");
        twice.conditions[1].name = "Reference";
        EXPECT_REFUSED(checkPlan(twice), "reserved");
    }

    void aSavedTestIsFrozenAndNoticesChangedFiles() {
        TestPlan plan = smallPlan();
        plan.conditions[0].setup.array.source =
            scratch.write("frozen/mics.csv", "0.1,0,0\n0,0.1,0\n").string();
        SavedTest test = saveTest(scratch / "frozen/a.earmatch-test", plan);
        QVERIFY(test.plan == plan);
        checkUnchanged(test);
        scratch.write("frozen/mics.csv", "0.1,0,0\n0,0.2,0\n");
        EXPECT_REFUSED(checkUnchanged(loadTest(test.file)), "mics.csv: This file has changed");
        const std::string before = test.id;
        test = saveTest(test.file, plan);
        QVERIFY(test.id != before);
        test.figures[1][0] += 1;
        EXPECT_REFUSED(checkUnchanged(test), "no longer comes out");
    }

    void theStoredSamplesOfVersionOneOpenWhole() {
        const SavedTest test = loadTest(sample("test-v1.earmatch-test"));
        checkUnchanged(test);
        TestPlan saved = smallPlan();
        saved.firstEdition = true;
        QVERIFY(test.plan == saved);
        std::filesystem::copy(test.file, scratch / "v1.earmatch-test");
        const SavedTest copy = loadTest(scratch / "v1.earmatch-test");
        scratch.write(copy.id + "-results/" +
                          fmt::format("ada-{:012x}.earmatch-ratings", hashOf("Ada") >> 16),
                      contents(sample("ratings-v1.earmatch-ratings")));
        QCOMPARE(Sitting(copy, "Ada").answered(), 2);
        const std::vector<Rating> ratings = gatherRatings(copy.file);
        QVERIFY(count(ratings) == 10);
        QVERIFY(ratings[0].listener == "Ada");
        QVERIFY(ratings[0].timeMs == 1500);

        // It goes on at its level, and the new trial joins the old ones.
        Sitting resumed(copy, "ada");
        QCOMPARE(resumed.settings()->volumeDb, -6.0);
        QVERIFY(!resumed.settings()->tracked);
        resumed.record(answerTo(resumed.trials()[2]));
        std::vector<Rating> after = gatherRatings(copy.file);
        QCOMPARE(count(after), 15);
        after.resize(10);
        QVERIFY(after == ratings);
        EXPECT_REFUSED(saveTest(copy.file, copy.plan), "Listeners have taken this test");
        QVERIFY(!saveTest(scratch / "v2.earmatch-test", copy.plan).plan.firstEdition);
    }

    void theStoredSamplesOfVersionTwoOpenWhole() {
        std::filesystem::copy(sample("test-v2.earmatch-test"), scratch / "stored.earmatch-test");
        const SavedTest test = loadTest(scratch / "stored.earmatch-test");
        checkUnchanged(test);
        QVERIFY(test.plan == strictPlan());
        scratch.write(test.id + "-results/" +
                          fmt::format("ada-{:012x}.earmatch-ratings", hashOf("Ada") >> 16),
                      contents(sample("ratings-v2.earmatch-ratings")));
        const Sitting sitting(test, "Ada");
        QCOMPARE(sitting.answered(), 1);
        QVERIFY(sitting.settings()->tracked == true);
        QVERIFY(sitting.settings()->tracker.port == 9001);
        QVERIFY(sitting.draft()->answer.scores[0] == 80);
        QVERIFY(std::isnan(sitting.draft()->answer.scores[1]));
        EXPECT_SAYS(QString::fromStdString(formatRatings(gatherRatings(test.file))),
                    "2026-01-02T03:04:05Z,0.1.0,Phones (Pulse)");
    }

    void aTestThatWasTakenIsNotSavedOver() {
        TestPlan plan = smallPlan();
        const SavedTest test = saveTest(scratch / "taken.earmatch-test", plan);
        Sitting(test, "Ada").keep(ListenerSettings());
        const std::string before = contents(test.file);
        QCOMPARE(saveTest(test.file, plan).id, test.id);
        plan.conditions.pop_back();
        EXPECT_REFUSED(saveTest(test.file, plan), "Listeners have taken this test");
        QCOMPARE(contents(test.file), before);
    }

    void theDefaultHrtfIsTheSystemsAndPartOfTheTest() {
        const Scratch elsewhere;
        elsewhere.write("share/libmysofa/default.sofa", "not the KEMAR");
        QProcess analyse;
        analyse.setWorkingDirectory((elsewhere / "").c_str());
        analyse.start(EARMATCH_CLI, {"analyse"});
        QVERIFY(analyse.waitForFinished(120'000));
        EXPECT_SAYS(analyse.readAllStandardError(), "MIT KEMAR (710 directions");

        TestPlan plan = smallPlan();
        plan.scenes.resize(1);
        plan.reference.hrtf = "";
        SavedTest test = saveTest(scratch / "default.earmatch-test", plan);
        QVERIFY(test.defaultHrtf.starts_with("MIT KEMAR "));
        test.defaultHrtf = "Spherical head";
        EXPECT_REFUSED(checkUnchanged(test), "another default HRTF");
    }

    void theMethodsParagraphFollowsThePlan() {
        const QString paragraph =
            QString::fromStdString(methodsParagraph(loadTest(sample("test-v2.earmatch-test"))));
        qInfo("%s", qPrintable(paragraph));
        for (const char* fact : {"2 conditions", "cutoff 1500 Hz", "6 microphones", "azimuth 60°",
                                 "in 9 trials", "±20° of pitch", "tracked throughout",
                                 "fixed at -9 dB", "score of 100", "at least five items"})
            EXPECT_SAYS(paragraph, fact);
        QCOMPARE(cli({"export", "methods", "--test", sample("test-v2.earmatch-test"), "-o",
                      scratch / "methods.txt"})
                     .status,
                 0);
        QCOMPARE(QString::fromStdString(contents(scratch / "methods.txt")), paragraph);
    }

    void quartilesAreExported() {
        std::string csv = "session_uuid,trial_id,rating_stimulus,rating_score\n";
        for (const int score : {20, 30, 50, 70, 95})
            csv += fmt::format("L{0},t,a,{0}\nL{0},earmatch-training,a,0\n", score);
        const Finished done = cli(
            {"ratings", scratch.write("quartiles.csv", csv), "--tables", scratch / "quartiles"});
        QCOMPARE(parseJson(done.out.toStdString())["conditions"]["a"]["quartiles"].dump(),
                 "[30.0,70.0]");
        EXPECT_SAYS(done.err, "training trial is left out");
        EXPECT_SAYS(QString::fromStdString(contents(scratch / "quartiles/conditions.csv")),
                    ",30,70");
    }

    void eachListenerHasAnOrderAndAFileOfTheirOwn() {
        const Scratch own;
        const SavedTest test = saveTest(own / "orders.earmatch-test", smallPlan());
        Sitting ada(test, "Ada"), lower(test, "Ádám  Bø"), odd(test, "../ada");
        QVERIFY(ada.trials() != lower.trials());
        for (int t = 0; t < 9; ++t) QCOMPARE(ada.trials()[t].attribute == 0, t >= 6);
        EXPECT_REFUSED(Sitting(test, " ADA "), "another window");
        for (Sitting* sitting : {&ada, &lower, &odd})
            sitting->record(answerTo(sitting->trials()[0]));
        const std::vector<Rating> ratings = gatherRatings(test.file);
        QCOMPARE(count(ratings), 15);
        for (const Rating& rating : ratings)
            QCOMPARE(test.plan.signalsOf(0)[nearestInt(rating.score)], rating.condition);

        Sitting(test, "Éva B").keep(ListenerSettings{.volumeDb = -13});
        for (const char* typed : {"éva b", "ÉVA  B\u00A0", "\tÉva B "}) {
            const Sitting again(test, typed);
            QCOMPARE(again.listener(), "Éva B");
            QCOMPARE(again.settings()->volumeDb, -13.0);
        }

        SavedTest blocked = test;
        blocked.file = scratch.write("a-file", "") / "b.earmatch-test";
        EXPECT_REFUSED(Sitting(blocked, "Ada"), "cannot be made");
    }

    /// The child of the next test: it answers four trials, and waits in the fifth.
    void sitUntilKilled() {
        const QByteArray file = qgetenv("EARMATCH_SIT");
        if (file.isEmpty()) QSKIP("Runs only as another test's child.");
        Sitting sitting(loadTest(file.toStdString()), "Kim");
        for (int t = 0; t < 4; ++t) sitting.record(answerTo(sitting.trials()[t]));
        std::fputs("waiting\n", stderr);
        QTest::qWait(600'000);
    }

    void aKilledRunResumesAtTheSameTrial() {
        const SavedTest test = saveTest(scratch / "killed.earmatch-test", smallPlan());
        const std::vector<Trial> order = Sitting(test, "Kim").trials();
        QProcess child;
        child.start("env", {QString::fromStdString("EARMATCH_SIT=" + test.file.string()),
                            QCoreApplication::applicationFilePath(), "listening_tests_test",
                            "sitUntilKilled"});
        QByteArray said;
        QVERIFY(QTest::qWaitFor(
            [&] { return (said += child.readAllStandardError()).contains("waiting"); }, 60'000));
        EXPECT_REFUSED(Sitting(test, "Kim"), "another window");
        child.kill();
        child.waitForFinished();
        const Sitting resumed(test, "Kim");
        QVERIFY(resumed.answered() == 4);
        QVERIFY(resumed.trials() == order);
    }

    void webMushraGetsAWholeTestThatItCanPost() {
        TestPlan plan = smallPlan();
        plan.name = "R&D";
        plan.scenes.resize(2);
        writeAudio(scratch / "long.wav", {48'000, {plain::noise(13 * 48'000, 1)}});
        plan.scenes[1] = {"Bass + drums", {.sources = {{.signal = scratch / "long.wav"}}}};
        plan.conditions[0].name = "no: #1 \"x\"";
        plan.conditions[1].name = "Q&A 50%";
        plan.attributes = {{.name = "Last", .last = true},
                           {.name = "First", .instructions = "<script>1 & 2"}};
        const std::vector<std::string> notes =
            exportForWebMushra(plan, "007", scratch / "configs/mine");
        EXPECT_SAYS(QString::fromStdString(joined(notes, " ")), "is called \"Q and A 50 percent\"");

        const YAML::Node config = YAML::LoadFile(scratch / "configs/mine/config.yaml");
        const YAML::Node pages = config["pages"];
        const auto text = [](const YAML::Node& node) { return node.as<std::string>(); };
        QCOMPARE(text(config["testId"]), "007");
        QCOMPARE(text(config["testname"]), "R&D");
        QCOMPARE(text(pages[0]["type"]), "volume");
        QVERIFY(exists(scratch / text(pages[0]["stimulus"])));
        QCOMPARE(text(pages[1]["id"]), "earmatch-training");
        QVERIFY(pages[4]["writeResults"].as<bool>());

        // Each group of attributes is a shuffled list of shuffled lists of scenes.
        const YAML::Node first = pages[2][1];
        const YAML::Node shortItem = first[1];
        const YAML::Node longItem = first[2];
        QCOMPARE(text(pages[2][0]), "random");
        QCOMPARE(text(first[0]), "random");
        QCOMPARE(text(pages[3][1][1]["id"]), "noise / Last");
        QCOMPARE(text(longItem["id"]), "Bass plus drums / First");
        QVERIFY(shortItem["strict"].as<bool>());
        QVERIFY(!longItem["strict"].as<bool>());
        QCOMPARE(text(shortItem["content"]), "&lt;script&gt;1 &amp; 2");
        QVERIFY(shortItem["createAnchor70"].as<bool>());
        QVERIFY(shortItem["stimuli"].size() == 2);
        const Signal reference = readAudio(scratch / text(shortItem["reference"]));
        for (const char* name : {"no: #1 \"x\"", "Q and A 50 percent"})
            QCOMPARE(readAudio(scratch / text(shortItem["stimuli"][name])).frames(),
                     reference.frames());
        EXPECT_NEAR(loudnessLufs(readAudio(scratch / text(longItem["reference"]))),
                    loudnessLufs(reference), 0.1);
    }
};
EARMATCH_TEST(ListeningTestsTest)

}  // namespace earmatch::testing

#include "listening_tests_test.moc"
