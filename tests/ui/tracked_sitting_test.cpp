#include <QByteArray>
#include <QCoreApplication>
#include <QDateTime>
#include <QLineEdit>
#include <QObject>
#include <QProcess>
#include <QSlider>
#include <QStandardPaths>
#include <QString>
#include <QTest>
#include <QWidget>
#include <algorithm>
#include <array>
#include <chrono>
#include <fstream>
#include <iterator>
#include <memory>
#include <mutex>
#include <stop_token>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/dsp/fir.h"
#include "core/dsp/signal.h"
#include "core/listen/filter_scheduler.h"
#include "core/listen/scene.h"
#include "core/listening_tests/plan.h"
#include "core/listening_tests/ratings.h"
#include "core/listening_tests/sitting.h"
#include "core/listening_tests/test_file.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "tests/support/null_sink.h"
#include "tests/support/packets.h"
#include "tests/support/testing.h"
#include "tests/ui/driver.h"
#include "ui/listening_tests/sitting_view.h"
#include "ui/widgets/basics.h"

namespace earmatch::testing {

/// A head with a tracker on it, which sends its pose at once and then fifty times a second.
class TrackedHead {
public:
    explicit TrackedHead(int port)
        : port_(port), sender_([this](const std::stop_token& stop) { keepSending(stop); }) {}

    void turnTo(const Pose& pose) {
        const std::scoped_lock lock(mutex_);
        packet_ = oscMessage("/ypr", {pose.yawDeg, pose.pitchDeg, pose.rollDeg});
        sendToLoopback(port_, packet_);
    }

private:
    void keepSending(const std::stop_token& stop) {
        for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(20))) {
            const std::scoped_lock lock(mutex_);
            sendToLoopback(port_, packet_);
        }
    }

    int port_;
    std::mutex mutex_;
    std::string packet_ = oscMessage("/ypr", {0, 4, 3});
    std::jthread sender_;
};

/// Whole sittings with a tracked head, through kills and lost devices, judged by what reaches the
/// sink and the disk.
class TrackedSittingTest : public QObject {
    Q_OBJECT

    static constexpr int kSignals = 4;  // the reference, adaptive MagLS, iMagLS and an anchor
    static constexpr int kBlock = 256;

    Scratch scratch;

    static TestPlan trackedPlan() {
        Setup magLs = quickSetup();
        magLs.design.taps = 256;
        Setup iMagLs = magLs;
        iMagLs.design.method = "imagls";
        iMagLs.design.steps = 30;
        magLs.design.adaptive = true;
        Scene hall = presetScene("bsm-hall");
        hall.sources = {{hall.listenerM + direction(0), "noise"}};
        Scene room = presetScene("imagls-room");
        room.sources = {{room.listenerM + direction(0) * 0.6, "noise"}};
        return {.name = "Tracked",
                .conditions = {{"MagLS", magLs}, {"iMagLS", iMagLs}},
                .scenes = {{"Hall", hall}, {"Room", room}},
                .attributes = {{.anchor35 = false}},
                .reference = magLs,
                .training = false,
                .requireHundred = true};
    }

    static Project projectOn(int port) {
        return {
            .setup = quickSetup(), .playback = {.bufferFrames = 1024}, .tracker = {.port = port}};
    }

    static void waitForStep(Driver& user, const QString& title) {
        Driver::waitUntil([&] { return user.text("stepTitle").startsWith(title); },
                          qPrintable(title));
    }

    /// Plays a signal, and clicks its scale that far up.
    static void rate(Driver& user, const QString& place, double height) {
        user.click("play" + place);
        QWidget* slider = user.widget("slider" + place);
        QTest::mouseClick(slider, Qt::LeftButton, {},
                          {slider->width() / 2, nearestInt((1 - height) * (slider->height() - 1))});
    }

    static int scoreOf(Driver& user, const QString& place) {
        return user.find<QSlider>("slider" + place)->value();
    }

    /// The sink's recording without the silences that underruns put in, so that it keeps step with
    /// the renderer.
    static Signal inStep(const Signal& recorded) {
        Signal kept{recorded.rateHz, {{}, {}}};
        const auto isSilent = [&](int n) {
            return n >= 0 && n < recorded.frames() && recorded.channels[0][n] == 0 &&
                   recorded.channels[1][n] == 0;
        };
        for (int n = 0; n < recorded.frames(); ++n) {
            if (isSilent(n) && (isSilent(n - 1) || isSilent(n + 1))) continue;
            for (int ear = 0; ear < kEars; ++ear)
                kept.channels[ear].push_back(recorded.channels[ear][n]);
        }
        return kept;
    }

    /// Between a switch's fade out and its fade in lies one frame of silence.
    static int lastSwitchIn(const Signal& sound) {
        int n = sound.frames() - 1;
        while (n > 0 && (sound.channels[0][n] != 0 || sound.channels[1][n] != 0)) --n;
        return n;
    }

    /// Where the high frequencies pass from the left ear to the right, after `from`.
    static int turnIn(const Signal& sound, int from) {
        double lead = 0, mostLead = 0;
        int turn = from;
        for (int n = from; n < sound.frames(); ++n) {
            lead += square(sound.channels[0][n] - sound.channels[0][n - 1]) -
                    square(sound.channels[1][n] - sound.channels[1][n - 1]);
            if (lead > mostLead) turn = n;
            mostLead = std::max(mostLead, lead);
        }
        return turn;
    }

    struct Delays {
        std::vector<double> ofSwitch,
            ofTurn;  // by signal, in frames, each with the same unknown offset
    };

    /// From a key and from a packet, on the renderer's clock, to where the change lies in the
    /// recording.
    static Delays measureDelays(Driver& user, NullSink& sink, TrackedHead& head) {
        FilterScheduler& scheduler = user.session().player.output()->scheduler();
        const auto settle = [&] {
            sink.record(0.05);
            Driver::waitUntil([&] { return scheduler.settled(); }, "the filters");
            return inStep(sink.record(0.15)).frames();
        };
        user.key(Qt::Key_R);
        settle();
        sink.startRecording();
        std::vector<std::vector<double>> switches(kSignals), turns(kSignals);
        for (int round = 0; round < 5; ++round) {
            for (int place = 0; place < kSignals; ++place) {
                head.turnTo({-60, 4, 3});
                settle();
                const auto pressed = static_cast<double>(scheduler.renderer().clock());
                user.key(static_cast<Qt::Key>(Qt::Key_1 + place));
                switches[place].push_back(lastSwitchIn(inStep(sink.record(0.35))) - pressed);
                const int before = settle();
                const auto sent = static_cast<double>(scheduler.renderer().clock());
                head.turnTo({60, -7, 6});
                turns[place].push_back(turnIn(inStep(sink.record(0.35)), before) - sent);
            }
        }
        Delays delays;
        std::ranges::transform(switches, std::back_inserter(delays.ofSwitch), median);
        std::ranges::transform(turns, std::back_inserter(delays.ofTurn), median);
        return delays;
    }

    static QString columnOf(const Rating& rating, const std::string& name) {
        return QString::fromStdString(
            std::ranges::find(rating.extras, name, &std::pair<std::string, std::string>::first)
                ->second);
    }

private slots:
    /// The child of the next test: it finishes one trial, half does the second, and waits.
    void sitUntilKilled() {
        const QByteArray file = qgetenv("EARMATCH_SIT");
        if (file.isEmpty()) QSKIP("Runs only as another test's child.");
        qputenv("PULSE_SERVER", qgetenv("EARMATCH_SIT_SERVER"));
        Driver user(projectOn(qEnvironmentVariableIntValue("EARMATCH_SIT_PORT")));
        user.session().tracking.setConnected(true);
        user.drop(file.toStdString());
        user.click("takeTest");
        user.type("listener", "Kim");
        waitForStep(user, "Level check");
        user.type("volume", "-13");
        user.click("next");

        waitForStep(user, "Trial 1");
        user.click("playReference");
        for (const char* place : {"A", "B", "C", "D"}) rate(user, place, 0.5);
        EXPECT_NEAR(scoreOf(user, "A"), 50, 1);
        EXPECT_SAYS(user.text("missing"), "at least one 100");
        rate(user, "B", 1);
        user.click("next");

        waitForStep(user, "Trial 2");
        rate(user, "A", 1);
        rate(user, "C", 0);
        auto* comment = user.find<QLineEdit>("comment");
        comment->setFocus();
        QTest::keyClicks(comment, "1 r [half]");
        for (const Qt::Key key : {Qt::Key_Up, Qt::Key_PageUp}) QTest::keyClick(comment, key);
        QCOMPARE(scoreOf(user, "C"), 0);
        QTest::qWait(1000);
        std::fputs("waiting\n", stderr);
        QTest::qWait(600'000);
    }

    void aTrackedTestLosesNothingAndGivesNothingAway() {
        NullSink sink;
        const int port = freeUdpPort();
        TrackedHead head(port);
        const SavedTest test = saveTest(scratch / "tracked.earmatch-test", trackedPlan());
        QProcess child;
        child.setProcessChannelMode(QProcess::MergedChannels);
        child.start("env", {QString::fromStdString("EARMATCH_SIT=" + test.file.string()),
                            QString("EARMATCH_SIT_PORT=%1").arg(port),
                            "EARMATCH_SIT_SERVER=" + qgetenv("PULSE_SERVER"),
                            QCoreApplication::applicationFilePath(), "tracked_sitting_test",
                            "sitUntilKilled"});
        QByteArray said;
        const auto isWaiting = [&] { return (said += child.readAll()).contains("waiting"); };
        QVERIFY(QTest::qWaitFor(
            [&] { return isWaiting() || child.state() == QProcess::NotRunning; }, 600'000));
        if (!isWaiting()) std::fputs(said.constData(), stderr);
        QVERIFY(isWaiting());
        child.kill();
        child.waitForFinished();

        // The next run knows nothing of the tracker or the level but what the listener's file
        // holds.
        Driver user(projectOn(0));
        user.drop(test.file);
        user.click("takeTest");
        user.expectQuestion("\"Kim\" has done 1 of 2", "Go on");
        user.expectQuestion("Your head was tracked so far", "Connect");
        user.type("listener", "kim ");
        waitForStep(user, "Level check");
        QVERIFY(!user.widget("volume")->isEnabled());
        user.click("next");
        waitForStep(user, "Trial 2");
        QCOMPARE(user.find<QLineEdit>("comment")->text(), "1 r [half]");
        QCOMPARE(user.text("missing"), "Still to hear: the reference, B, D");
        QCOMPARE(scoreOf(user, "A"), 100);

        // With no device, presses are not heard and do not count.
        rate(user, "B", 0.25);
        sink.server().remove("Phones");
        EXPECT_SAYS(user.text("soundTrouble"), "has gone away");
        user.key(Qt::Key_4);
        user.key(Qt::Key_R);
        QVERIFY(!user.widget("playD")->isEnabled());
        user.inspect("lost-device");
        sink.server().addOutput("Phones");
        user.click("retry");
        Driver::waitUntil([&] { return user.widget("playD")->isEnabled(); }, "the sound");
        QCOMPARE(user.text("missing"), "Still to hear: the reference, D");
        QCOMPARE(user.find<QLineEdit>("comment")->text(), "1 r [half]");
        const int scoreOfB = scoreOf(user, "B");
        EXPECT_NEAR(scoreOfB, 25, 2);

        sink.startRecording();
        const Delays delays = measureDelays(user, sink, head);
        const auto spread = [](const std::vector<double>& frames) {
            return std::ranges::max(frames) - std::ranges::min(frames);
        };
        qInfo("switch times differ by %.0f frames, and tracking lags by %.0f",
              spread(delays.ofSwitch), spread(delays.ofTurn));
        EXPECT_BELOW(spread(delays.ofSwitch), kBlock);
        EXPECT_BELOW(spread(delays.ofTurn), kBlock);

        rate(user, "D", 0);
        user.click("next");
        waitForStep(user, "Thank you");
        const std::vector<Rating> ratings = gatherRatings(test.file);
        QCOMPARE(count(ratings), 2 * kSignals);
        const std::array<double, 2 * kSignals> given = {50, 100, 50, 50, 100, 1.0 * scoreOfB, 0, 0};
        for (int i = 0; i < count(ratings); ++i) {
            EXPECT_NEAR(ratings[i].score, given[i], i < kSignals ? 1 : 0);
            QCOMPARE(ratings[i].listener, "Kim");
            QCOMPARE(columnOf(ratings[i], "volume_db"), "-13");
            QCOMPARE(columnOf(ratings[i], "tracker"), "osc");
            QCOMPARE(columnOf(ratings[i], "device"), "Phones (Pulse)");
            QCOMPARE(columnOf(ratings[i], "earmatch_version"), EARMATCH_VERSION);
            QCOMPARE(columnOf(ratings[i], "limiting_db"), "0");
        }
        const Rating& last = ratings.back();
        qInfo("%s", formatRatings({last}).c_str());
        QCOMPARE(last.comment, "1 r [half]");
        QCOMPARE(columnOf(last, "interruptions"), "2");
        QCOMPARE(columnOf(last, "least_yaw_deg"), "-60");
        QCOMPARE(columnOf(last, "most_tilt_deg"), "7");
        QVERIFY(columnOf(last, "turned_deg").toDouble() > 39 * 120);
        const QDateTime ended = QDateTime::fromString(columnOf(last, "date"), Qt::ISODate);
        EXPECT_NEAR(static_cast<double>(ended.secsTo(QDateTime::currentDateTimeUtc())), 0, 600);
    }

    void aRequiredTrackerAndAFixedLevelHold() {
        NullSink sink;
        sink.startRecording();
        TestPlan plan = trackedPlan();
        plan.conditions.resize(1);
        plan.scenes = {{"Noise", {.sources = {{.signal = "noise"}}}}};
        plan.tracking = HeadTracking::Required;
        plan.fixedLevel = true;
        plan.levelDb = -4;
        const int port = freeUdpPort();
        Driver user(projectOn(port));
        user.drop(saveTest(scratch / "required.earmatch-test", plan).file);
        user.expectQuestion("needs a head tracker", "OK");
        user.click("takeTest");

        auto head = std::make_unique<TrackedHead>(port);
        user.session().tracking.setConnected(true);
        QTRY_VERIFY(user.session().tracking.followsAHead());
        user.click("takeTest");
        user.type("listener", "Ada");
        waitForStep(user, "Level check");
        QVERIFY(!user.widget("volume")->isEnabled());
        user.click("playReference");
        QVERIFY(sink.waitForSound());
        EXPECT_NEAR(loudnessLufs(sink.record(2)), -35, 0.7);
        user.click("next");
        waitForStep(user, "Trial 1");
        user.click("playA");

        head.reset();
        EXPECT_SAYS(user.text("trackerTrouble"), "waits for the tracker");
        QVERIFY(!user.widget("playA")->isEnabled());
        sink.startRecording();
        sink.record(0.5);
        sink.startRecording();
        QCOMPARE(energy(sink.record(0.2).channels[0]), 0.0);
        head = std::make_unique<TrackedHead>(port);
        QTRY_VERIFY(user.widget("playA")->isEnabled());

        // The next listener gets the very filters that were made for this one.
        const auto preparedBefore = user.find<SittingView>("sitting")->prepared().stimuli;
        user.expectQuestion("Stop the test here", "Stop");
        user.click("leave");
        user.type("listener", "Bob");
        waitForStep(user, "Level check");
        QVERIFY(preparedBefore != nullptr);
        QVERIFY(user.find<SittingView>("sitting")->prepared().stimuli == preparedBefore);
    }

    void aFailedAutosaveIsShown() {
        const Path recovery =
            pathOf(QStandardPaths::writableLocation(QStandardPaths::AppLocalDataLocation)) /
            "recovery";
        remove_all(recovery);
        create_directories(recovery.parent_path());
        std::ofstream(recovery) << "a file where the folder belongs";
        Driver user(projectOn(0));
        user.type("snr", "15");
        EXPECT_SAYS(user.text("autosave"), "would be lost in a crash");
        user.inspect("autosave");
        remove(recovery);
        user.type("snr", "16");
        QTRY_VERIFY(!user.shows("autosave"));
    }
};
EARMATCH_TEST(TrackedSittingTest)

}  // namespace earmatch::testing

#include "tracked_sitting_test.moc"
