#include <QAbstractButton>
#include <QComboBox>
#include <QDoubleSpinBox>
#include <QListWidget>
#include <QObject>
#include <QPointF>
#include <QRegularExpression>
#include <QString>
#include <QTest>
#include <QWidget>
#include <algorithm>
#include <functional>
#include <memory>

#include "core/base/numbers.h"
#include "core/devices/tracker.h"
#include "core/dsp/signal.h"
#include "core/io/audio_file.h"
#include "core/listen/adaptive_processor.h"
#include "core/listen/scene.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "tests/support/null_sink.h"
#include "tests/support/packets.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"
#include "tests/ui/driver.h"
#include "ui/listen/room_view.h"
#include "ui/widgets/level_meter.h"

namespace earmatch::testing {

class ListenPageTest : public QObject {
    Q_OBJECT

    Scratch scratch;

    static Project noiseOnListenPage() {
        return {.setup = quickSetup("circle12"),
                .scene = {.sources = {{.signal = "noise"}}},
                .playback = {.bufferFrames = 1024},
                .view = {.page = "listen"}};
    }

    /// Listens until a third of a second passes the check.
    static bool soonHears(NullSink& sink, const std::function<bool(const Signal&)>& check) {
        for (int tries = 0; tries < 60; ++tries) {
            sink.startRecording();
            if (check(sink.record(0.3))) return true;
        }
        return false;
    }

    static bool soonBalanced(NullSink& sink, double lowDb, double highDb) {
        return soonHears(sink, [&](const Signal& heard) {
            return plain::balanceDb(heard) > lowDb && plain::balanceDb(heard) < highDb;
        });
    }

private slots:
    void theRoomIsSetDraggedAndMeasured() {
        Driver user(noiseOnListenPage());
        user.choose("scene", "Room of iMagLS");
        user.type("t60", "0.3");
        user.settle();
        QVERIFY(
            user.text("roomFigures")
                .contains(QRegularExpression("T30 0\\.(29|30|31) s · critical distance 1\\.[34]")));
        EXPECT_SAYS(user.text("roomFigures"), "125 Hz 0.");
        user.inspect("room");
        const Scene before = user.project().scene;
        auto* plan = user.find<RoomView>("plan");
        Driver::drag(plan, plan->placeOf(0),
                     {plan->width() - 1.0, plan->placeOf(RoomView::kListener).y()});
        EXPECT_NEAR(length(user.project().scene.sources[0].positionM - Vec3{9.9, 2, 1.7}), 0, 0.03);
        auto* side = user.find<RoomView>("side");
        Driver::drag(side, side->placeOf(RoomView::kListener),
                     side->placeOf(RoomView::kListener) + QPointF(0, 15));
        QVERIFY(user.project().scene.listenerM.z < 1.4);
        user.key(Qt::Key_Z, Qt::ControlModifier);
        user.key(Qt::Key_Z, Qt::ControlModifier);
        QVERIFY(user.project().scene == before);

        user.choose("room-by", "Absorption");
        user.expectDialog([&](QWidget* dialog) {
            for (QDoubleSpinBox* box : dialog->findChildren<QDoubleSpinBox*>()) box->setValue(0.8);
            user.inspect("absorption");
            user.click("ok");
        });
        user.click("absorption");
        user.settle();
        QVERIFY(user.text("roomFigures").contains(QRegularExpression("T30 0\\.[01]")));

        user.tab("listenTools", "Sources");
        user.click("addSource");
        user.click("solo");
        QVERIFY(user.project().scene.gainOf(0) == 0);
        QVERIFY(user.project().scene.sources.at(1).solo);
        user.click("removeSource");
        QCOMPARE(count(user.project().scene.sources), 1);
    }

    void theSoundFollowsTheSwitchTheHeadAndTheScene() {
        NullSink sink;
        Project project = noiseOnListenPage();
        project.pinned = {{"Dull", {{}, kSphericalHead, {.method = "ambisonics", .order = 0}}}};
        Driver user(project);
        user.click("play");
        QVERIFY(soonBalanced(sink, 3, 30));
        QVERIFY(user.find<LevelMeter>("meter")->levelDb(0) > -40);
        user.key(Qt::Key_S);
        QVERIFY(user.find<QAbstractButton>("path2")->isChecked());
        QVERIFY(soonBalanced(sink, -0.3, 0.3));
        user.key(Qt::Key_S);
        QVERIFY(user.find<QAbstractButton>("path0")->isChecked());
        QVERIFY(soonBalanced(sink, 3, 30));

        user.click("path1");
        QWidget* dial = user.widget("headDial");
        Driver::drag(dial, {30, 5}, {4, 45});
        EXPECT_NEAR(user.session().tracking.head().yawDeg, 120, 1);
        QVERIFY(soonBalanced(sink, -30, -3));
        user.type("direction", "120");
        QVERIFY(soonBalanced(sink, -1.5, 1.5));
        user.tab("listenTools", "Output");
        EXPECT_SAYS(user.text("stream"), "1024 frames a buffer");
        user.inspect("playing");
        user.click("play");
        QVERIFY(
            soonHears(sink, [](const Signal& heard) { return energy(heard.channels[0]) == 0; }));
    }

    void theScenesErrorsFollowTheDesignsAndTheScene() {
        Project project = noiseOnListenPage();
        project.setup = {};
        Driver user(project);
        user.key(Qt::Key_D, Qt::ControlModifier);
        user.click("adaptive");
        user.settle();
        user.tab("listenViews", "Errors in this scene");
        const double fixedDb = user.sceneFigure(1, "ILD error");
        EXPECT_BELOW(user.sceneFigure(0, "ILD error"), fixedDb / 2);
        QCOMPARE(count(user.plot("sceneErrors").series), 5);  // two panels, and the JND
        user.inspect("scene-by-band");
        for (const char* kind : {"Over time", "Interaural coherence"}) {
            user.choose("scenePlotKind", kind);
            EXPECT_ABOVE(count(user.plot("sceneErrors").series.at(1).x), 10);
            user.inspect(QString("scene-") + kind);
        }

        user.type("direction", "0");
        EXPECT_BELOW(user.sceneFigure(1, "ILD error"), fixedDb / 2);
        user.choose("scene-kind", "Live input");
        Driver::waitUntil([&] { return !user.shows("sceneFigures"); }, "the table to go");
        EXPECT_SAYS(user.plot("sceneErrors").note, "no true reference");
    }

    void thePlanShowsWhatAdaptiveRenderingFinds() {
        NullSink sink;
        Driver user(noiseOnListenPage());
        auto* plan = user.find<RoomView>("plan");
        const auto pointsTo = [&](double azimuthDeg) {
            return !plan->found().empty() &&
                   std::ranges::all_of(plan->found(), [&](const FoundSource& source) {
                       return angleBetweenDeg(source.direction, direction(azimuthDeg)) < 12;
                   });
        };
        user.click("play");
        QVERIFY(soonBalanced(sink, 3, 30));
        QVERIFY(plan->found().empty());
        user.click("adaptive");
        Driver::waitUntil([&] { return pointsTo(60); }, "rays to the source");
        user.inspect("found");
        user.type("direction", "-100");
        Driver::waitUntil([&] { return pointsTo(-100); }, "rays to the moved source");
        QVERIFY(soonBalanced(sink, -30, -3));
        user.click("path0");
        Driver::waitUntil([&] { return plan->found().empty(); }, "no rays for the reference");
    }

    void aTrackerConnectsOnlyOnRequest() {
        Project project = noiseOnListenPage();
        project.tracker.port = freeUdpPort();
        Driver user(project);
        user.tab("listenTools", "Head");
        Tracker(project.tracker, [](const Pose&) {}).recentre();  // the port is still free
        user.click("connect");
        EXPECT_SAYS(user.text("trackerStatus"), "No data");
        sendToLoopback(project.tracker.port, oscMessage("/ypr", {40, 0, 0}));
        sendToLoopback(project.tracker.port, "junk");
        QTRY_VERIFY(user.text("angles").contains("Yaw 40°"));
        QTRY_VERIFY(user.text("trackerStatus").contains("has stopped. Malformed and dropped: 1"));
        user.click("flip-yaw");
        sendToLoopback(project.tracker.port, oscMessage("/ypr", {30, 0, 0}));
        QTRY_VERIFY(user.text("angles").contains("Yaw −30°"));
        user.click("recentre");
        QTRY_VERIFY(user.text("angles").contains("Yaw 0°"));
        user.click("allow-network");
        QVERIFY(!user.session().tracking.connected());
    }

    void aCalibrationFindsTheAxesAndIsRemembered() {
        // This sender counts yaw to the right, and its sensor is worn a quarter turn round, so a
        // nod is its roll.
        Project project = noiseOnListenPage();
        project.tracker.port = freeUdpPort();
        const auto send = [&](Driver& user, const Pose& sent) {
            sendToLoopback(project.tracker.port,
                           oscMessage("/ypr", {sent.yawDeg, sent.pitchDeg, sent.rollDeg}));
            Driver::waitUntil([&] { return user.session().tracking.reading().sent == sent; },
                              "the pose");
        };
        {
            Driver user(project);
            user.tab("listenTools", "Head");
            QVERIFY(!user.widget("calibrate")->isEnabled());
            user.click("connect");
            user.expectDialog([&](QWidget*) {
                user.click("takePose");
                EXPECT_SAYS(user.text("calibrationTrouble"), "No data");
                for (const Pose& sent : {Pose{10, 0, 0}, {7, 0, 0}, {10, 0, 30}, {10, -20, 0}}) {
                    send(user, sent);
                    user.click("takePose");
                }
                EXPECT_SAYS(user.text("calibrationTrouble"), "The turn was only 3°");
                user.inspect("calibration-refused");
                for (const Pose& sent : {Pose{10, 0, 0}, {-30, 0, 0}, {10, 0, 30}, {10, -20, 0}}) {
                    send(user, sent);
                    QTest::keyClick(user.widget("takePose")->window()->focusWidget(),
                                    Qt::Key_Space);
                }
                QCOMPARE(user.text("calibrationStep"), "Calibrated");
                user.inspect("calibration-done");
                user.click("closeCalibration");
            });
            user.click("calibrate");
            user.waitForDialogs();
            QTRY_COMPARE(user.text("angles"), "Yaw 0°\nPitch 0°\nRoll 20°");
            QVERIFY(!user.shows("flip-yaw"));
            user.inspect("calibrated");
        }
        Driver user(project);
        user.tab("listenTools", "Head");
        user.click("connect");
        send(user, {-50, 0, 15});
        QTRY_COMPARE(user.text("angles"), "Yaw 60°\nPitch 15°\nRoll 0°");
        user.click("forgetCalibration");
        QTRY_COMPARE(user.text("angles"), "Yaw −50°\nPitch 0°\nRoll 15°");
        QVERIFY(user.shows("flip-yaw"));
    }

    void unpluggedHeadphonesStopPlayback() {
        NullSink sink;
        sink.server().addOutput("Speakers");
        Driver user(noiseOnListenPage());
        user.click("play");
        QVERIFY(soonBalanced(sink, 3, 30));
        sink.server().startRecording("Speakers");
        sink.server().remove("Phones");
        QTRY_VERIFY_WITH_TIMEOUT(user.text("status").contains("Phones (Pulse) has gone away"),
                                 60'000);
        QVERIFY(!user.session().player.playing());
        QCOMPARE(energy(sink.record(0.3).channels[0]), 0.0);
    }

    void aFrozenServerDoesNotKeepTheWindowOpen() {
        NullSink sink;
        auto user = std::make_unique<Driver>(noiseOnListenPage());
        user->click("play");
        QVERIFY(soonBalanced(sink, 3, 30));
        sink.server().freeze();
        QTRY_VERIFY_WITH_TIMEOUT(user->text("status").contains("takes no sound"), 60'000);
        user->click("play");
        QTRY_VERIFY_WITH_TIMEOUT(user->text("status").contains("Pulse does not answer"), 60'000);
        user->click("play");
        user.reset();
    }

    void aLostDeviceStopsPlaybackAndCanBeChosenAgain() {
        NullSink sink;
        Driver user(noiseOnListenPage());
        user.tab("listenTools", "Output");
        user.click("play");
        QVERIFY(soonBalanced(sink, 3, 30));
        sink.kill();
        QTRY_VERIFY_WITH_TIMEOUT(user.text("status").contains("has gone away"), 60'000);
        QVERIFY(!user.session().player.playing());
        sink.start();
        user.click("findDevices");
        QTRY_VERIFY(user.find<QComboBox>("device")->count() > 1);
        user.choose("device", "Phones");
        user.click("play");
        QVERIFY(soonBalanced(sink, 3, 30));
    }

    void theLimiterIsAnnounced() {
        NullSink sink;
        Driver user(noiseOnListenPage());
        user.click("play");
        QVERIFY(soonBalanced(sink, 3, 30));
        EXPECT_SAYS(user.text("status"), "Playing on");
        user.type("volume", "24");
        QTRY_VERIFY(user.text("status").contains("The limiter is turning the sound down"));
        user.type("volume", "0");
        QTRY_VERIFY_WITH_TIMEOUT(user.text("status").contains("Playing on"), 30'000);
    }

    void anotherDesignIsNeverSavedInPlaceOfTheChosenOne() {
        Project project = noiseOnListenPage();
        project.pinned = {{"Lost", {{"/gone/array.csv"}}}};
        Driver user(project);
        user.tab("listenTools", "Output");
        user.click("path2");
        user.expectQuestion("The design Lost cannot be made", "OK");
        user.click("saveSound");
        user.click("path1");
        user.session().document.edit(
            "", [](Project& edited) { edited.setup.design.method = "imagls"; });
        EXPECT_REFUSED(user.session().player.checkFinished(1), "still being worked out");
    }

    void whatIsPlayingCanBeSaved() {
        Driver user(noiseOnListenPage());
        user.tab("listenTools", "Output");
        user.session().tracking.turnTo({120, 0, 0});
        user.expectFile(scratch / "ears.wav");
        user.click("saveSound");
        QTRY_VERIFY_WITH_TIMEOUT(exists(scratch / "ears.wav"), 60'000);
        const Signal saved = readAudio(scratch / "ears.wav");
        QVERIFY(saved.frames() == 4 * 48'000);
        QVERIFY(plain::balanceDb(saved) < -3);
    }
};
EARMATCH_TEST(ListenPageTest)

}  // namespace earmatch::testing

#include "listen_page_test.moc"
