#include <yaml-cpp/yaml.h>
#include <QProcess>

#include "core/base/text.h"
#include "core/dsp/fir.h"
#include "core/listening/sitting.h"
#include "core/listening/stimuli.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class ListeningTest : public QObject {
    Q_OBJECT

    Scratch scratch;

    static TestPlan smallPlan() {
        TestPlan plan{.name = "Small",
                      .conditions = {{"LS", quickSetup("semicircle6", "ls")}, {"MagLS", quickSetup()}},
                      .reference = quickSetup()};
        for (const char* signal : {"noise", "bursts", "music"})
            plan.scenes.push_back({signal, {.sources = {{.signal = signal}}}});
        plan.attributes = {{.name = "Overall", .last = true}, {.name = "Spatial"}, {.name = "Timbral"}};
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
                    const double db = decibels(std::norm(plain::responseAt(taps, rateHz, hz * scale)));
                    if (hz <= 3500) EXPECT_NEAR(db, 0, 0.1);
                    if (hz >= 4000) EXPECT_BELOW(db, hz < 4500 ? -25 : -50);
                }
            }
        }
    }

    void aTrialsSignalsAreAlignedAndMatched() {
        TestPlan plan = smallPlan();
        plan.attributes[0].anchorMono = plan.attributes[0].anchor500 = plan.attributes[0].anchorMono500 = true;
        writeAudio(scratch / "other.wav", {44'100, {plain::noise(44'100, 1)}});
        plan.conditions.push_back({"File", {}, std::vector(3, (scratch / "other.wav").string())});
        const Cast cast = Stimuli(plan, 48'000).trial(0, 0);
        QCOMPARE(count(cast.parts), 9);
        const auto heard = [&](int part) { return cast.render(part, {}, cast.feed.frames); };
        for (const int part : {1, 2, 3}) EXPECT_NEAR(loudnessLufs(heard(part)), loudnessLufs(heard(0)), 0.05);
        for (const int part : {4, 5, 7}) QCOMPARE(plain::lagBetween(heard(part).channels[0], heard(0).channels[0]), 0);
        for (const int part : {4, 7, 8}) EXPECT_BELOW(tiltDb(heard(part)), -55);
        for (const int part : {6, 8})
            EXPECT_BELOW(plain::differenceDb(heard(part).channels[0], heard(part).channels[1]), -100);
    }

    void theEqualisationsIsolateSpaceFromTimbre() {
        TestPlan plan = smallPlan();
        plan.attributes[1].equalisation = Attribute::Equalisation::Spatial;
        plan.attributes[2].equalisation = Attribute::Equalisation::Timbral;
        const Stimuli stimuli(plan, 48'000);
        const auto bands = [&](int attribute, int part, int ear) {
            const Signal heard = stimuli.trial(0, attribute).render(part, {}, 4 * 48'000);
            return std::pair(plain::bandEnergy(heard.channels[ear], 48'000, 5000, 6000),
                             plain::bandEnergy(heard.channels[ear], 48'000, 200, 400));
        };
        const auto colourDb = [&](int a, int part) {
            return decibels((bands(a, part, 0).first + bands(a, part, 1).first) /
                            (bands(a, part, 0).second + bands(a, part, 1).second));
        };
        const auto ildDb = [&](int a, int part) { return decibels(bands(a, part, 0).first / bands(a, part, 1).first); };
        QVERIFY(colourDb(0, 1) < colourDb(0, 0) - 1 && std::abs(ildDb(0, 1) - ildDb(0, 0)) > 1);
        EXPECT_NEAR(colourDb(1, 1), colourDb(1, 0), 0.3);
        EXPECT_NEAR(ildDb(1, 1), ildDb(0, 1), 0.3);
        EXPECT_NEAR(colourDb(2, 1), colourDb(0, 1), 0.3);
        EXPECT_NEAR(ildDb(2, 1), ildDb(2, 0), 0.3);
    }

    void theTemplatesRebuildThePapersTests() {
        const TestPlan iMagLs = iMagLsPlan({}), fov = fieldOfViewPlan({});
        QVERIFY(iMagLs.signalsOf(0) == std::vector<std::string>({"reference", "Least squares", "MagLS", "iMagLS"}));
        QVERIFY(count(fov.signalsOf(2)) == 7 && fov.signalsOf(2).back() == "anchor-mono-500" &&
                fov.scenes[0].scene.liftFieldOfView);
        EXPECT_SAYS(QString::fromStdString(joined(departuresFromStandard(iMagLs), " ")),
                    "lacks the standard's 3.5 or 7 kHz anchor");
        for (const TestPlan& plan : {iMagLs, fov})
            QVERIFY(energy(Stimuli(plan, 48'000).trial(1, 1).render(3, {}, 48'000).channels[0]) > 0);
        TestPlan twice = smallPlan();
        twice.conditions[1].name = "ls";
        EXPECT_REFUSED(checkPlan(twice), "Two conditions");
        twice.conditions[1].name = "Reference";
        EXPECT_REFUSED(checkPlan(twice), "reserved");
    }

    void aSavedTestIsFrozenAndNoticesChangedFiles() {
        TestPlan plan = smallPlan();
        plan.conditions[0].setup.array.source = scratch.write("frozen/mics.csv", "0.1,0,0\n0,0.1,0\n").string();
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
        QVERIFY(test.plan == smallPlan());
        std::filesystem::copy(test.file, scratch / "v1.earmatch-test");
        const SavedTest copy = loadTest(scratch / "v1.earmatch-test");
        scratch.write(copy.id + "-results/" + fmt::format("ada-{:012x}.earmatch-ratings", hashOf("Ada") >> 16),
                      contents(sample("ratings-v1.earmatch-ratings")));
        QCOMPARE(Sitting(copy, "Ada").answered(), 2);
        const std::vector<Rating> ratings = gatherRatings(copy.file);
        QVERIFY(count(ratings) == 10 && ratings[0].listener == "Ada" && ratings[0].timeMs == 1500);
    }

    void eachListenerHasAnOrderAndAFileOfTheirOwn() {
        const Scratch own;
        const SavedTest test = saveTest(own / "orders.earmatch-test", smallPlan());
        Sitting ada(test, "Ada"), lower(test, "ada"), odd(test, "../ada");
        QVERIFY(ada.trials() != lower.trials());
        for (int t = 0; t < 9; ++t) QCOMPARE(ada.trials()[t].attribute == 0, t >= 6);
        EXPECT_REFUSED(Sitting(test, " Ada "), "another window");
        for (Sitting* sitting : {&ada, &lower, &odd}) sitting->record(answerTo(sitting->trials()[0]));
        const std::vector<Rating> ratings = gatherRatings(test.file);
        QCOMPARE(count(ratings), 15);
        for (const Rating& rating : ratings)
            QCOMPARE(test.plan.signalsOf(0)[nearestInt(rating.score)], rating.condition);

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
                            QCoreApplication::applicationFilePath(), "listening_test", "sitUntilKilled"});
        QByteArray said;
        QVERIFY(QTest::qWaitFor([&] { return (said += child.readAllStandardError()).contains("waiting"); }, 60'000));
        EXPECT_REFUSED(Sitting(test, "Kim"), "another window");
        child.kill();
        child.waitForFinished();
        const Sitting resumed(test, "Kim");
        QVERIFY(resumed.answered() == 4 && resumed.trials() == order);
    }

    void webMushraGetsValidYamlAndItsFiles() {
        TestPlan plan = smallPlan();
        plan.scenes.resize(1);
        plan.conditions[0].name = "no: #1 \"x\"";
        plan.attributes = {{.instructions = "<script>1 & 2"}};
        exportForWebMushra(plan, "007", scratch / "configs/mine");
        const YAML::Node config = YAML::LoadFile(scratch / "configs/mine/config.yaml"), page = config["pages"][0];
        QVERIFY(config["testId"].as<std::string>() == "007" && page["type"].as<std::string>() == "mushra" &&
                page["createAnchor70"].as<bool>());
        QCOMPARE(page["content"].as<std::string>(), std::string("&lt;script&gt;1 &amp; 2"));
        QVERIFY(config["pages"][1]["writeResults"].as<bool>() && page["stimuli"].size() == 2);
        QCOMPARE(readAudio(scratch / page["stimuli"][plan.conditions[0].name].as<std::string>()).frames(),
                 readAudio(scratch / page["reference"].as<std::string>()).frames());
    }
};
EARMATCH_TEST(ListeningTest)

}  // namespace earmatch::testing

#include "listening_test.moc"
