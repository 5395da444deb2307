#include <fcntl.h>
#include <unistd.h>
#include <QObject>
#include <QProcess>
#include <QProcessEnvironment>
#include <QString>
#include <QStringList>
#include <QTest>
#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/numbers.h"
#include "core/design/design.h"
#include "core/devices/audio_output.h"
#include "core/devices/calibration.h"
#include "core/devices/calibration_file.h"
#include "core/dsp/signal.h"
#include "core/io/audio_file.h"
#include "core/io/filter_file.h"
#include "core/listen/render_set.h"
#include "core/listen/render_set_builder.h"
#include "core/listen/scene.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "tests/support/null_sink.h"
#include "tests/support/packets.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class PlaybackTest : public QObject {
    Q_OBJECT

    static void startPlaying(QProcess& process, const std::vector<std::string>& flags) {
        QStringList words = {"play", "--buffer", "1024"};
        for (const std::string& flag : flags) words << QString::fromStdString(flag);
        process.start(EARMATCH_CLI, words);
    }

    static bool soonLouderOnTheLeft(NullSink& sink) {
        for (int tries = 0; tries < 40; ++tries) {
            sink.startRecording();
            if (plain::balanceDb(sink.record(0.3)) > 4) return true;
        }
        return false;
    }

private slots:
    void aRecordingOfLivePlaybackMatchesTheOfflineRender() {
        // A dropout on a busy machine shifts what follows it, so each tenth of a second is looked
        // for by itself.
        const Scratch scratch;
        cli({"simulate", "--signal", "noise", "-o", scratch / "mics.wav"});
        cli({"render", scratch / "mics.wav", "-o", scratch / "ears.wav"});
        const Signal offline = readAudio(scratch / "ears.wav");
        NullSink sink;
        sink.startRecording();
        QProcess play;
        startPlaying(
            play, {"--recording", scratch / "mics.wav", "--diffuse-eq", "off", "--seconds", "4"});
        QVERIFY(sink.waitForSound());
        const Signal live = sink.record(2.5);
        std::vector<double> differencesDb;
        for (int at = 9600; at < 110'000; at += 4800) {
            const int lag = plain::lagBetween(offline.channels[0],
                                              std::span(live.channels[0]).subspan(at, 4800));
            for (int ear = 0; ear < kEars; ++ear) {
                differencesDb.push_back(plain::differenceDb(
                    std::span(live.channels[ear]).subspan(at, 4800),
                    std::span(offline.channels[ear]).subspan(std::max(lag, 0))));
            }
        }
        qInfo("median difference %.1f dB, worst %.1f dB", median(differencesDb),
              std::ranges::max(differencesDb));
        EXPECT_BELOW(quantile(differencesDb, 0.75), -90);
        QVERIFY(play.waitForFinished(60'000));
        QVERIFY(play.exitCode() == 0);
    }

    void anOscPacketMovesTheSourceAtTheSink() {
        NullSink sink;
        sink.startRecording();
        const int port = freeUdpPort();
        QProcess play;
        startPlaying(play, {"--array", "circle12", "--signal", "noise", "--source", "1,1.732,0",
                            "--osc", std::to_string(port)});
        QVERIFY(sink.waitForSound());
        for (const auto& [yawDeg, lowDb, highDb] :
             {std::array{0.0, 4.0, 30.0}, {60, -1.5, 1.5}, {120, -30, -4}}) {
            sendToLoopback(port, oscMessage("/ypr", {yawDeg, 0, 0}));
            double balanceDb = NAN;
            for (int tries = 0; tries < 40 && !(balanceDb > lowDb && balanceDb < highDb); ++tries) {
                sink.startRecording();
                balanceDb = plain::balanceDb(sink.record(0.4), 4800);
            }
            qInfo("yaw %.0f: left over right %.1f dB", yawDeg, balanceDb);
            QVERIFY(balanceDb > lowDb);
            QVERIFY(balanceDb < highDb);
        }
        play.terminate();
        QVERIFY(play.waitForFinished(60'000));
        QVERIFY(play.exitCode() == 0);
    }

    void aRememberedCalibrationIsUsed() {
        const int port = freeUdpPort();
        rememberCalibration({.port = port}, TrackerCalibration{.invert = true});
        NullSink sink;
        sink.startRecording();
        QProcess play;
        startPlaying(play, {"--signal", "noise", "--reference", "--source", "2,0,0", "--osc",
                            std::to_string(port)});
        QVERIFY(sink.waitForSound());
        sendToLoopback(port, oscMessage("/ypr", {60, 0, 0}));
        // The head is then turned to the right, so a source in front is on its left.
        QVERIFY(soonLouderOnTheLeft(sink));
        play.terminate();
        QVERIFY(play.waitForFinished(60'000));
        EXPECT_SAYS(play.readAllStandardError(), "calibration is used");
    }

    void aUsbTrackerIsFoundByItsName() {
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
        QSKIP("No library can be loaded ahead of a sanitiser's.");
#endif
        namespace fs = std::filesystem;
        const int terminal = posix_openpt(O_RDWR | O_NOCTTY);
        QVERIFY(terminal >= 0);
        QVERIFY(grantpt(terminal) == 0);
        QVERIFY(unlockpt(terminal) == 0);
        const Scratch root;
        for (const char* number : {"busnum", "devnum", "idVendor", "idProduct"})
            root.write(std::string("sys/usb1/") + number, "1\n");
        root.write("sys/usb1/product", "SparkFun Pro Micro\n");
        for (const char* folder : {"sys/usb1/port/tty", "sys/class/tty", "dev"})
            fs::create_directories(root / folder);
        fs::create_symlink("..", root / "sys/usb1/port/tty/device");
        fs::create_symlink("../../usb1/port/tty", root / "sys/class/tty/ttyACM7");
        fs::create_symlink(ptsname(terminal), root / "dev/ttyACM7");

        NullSink sink;
        sink.startRecording();
        QProcessEnvironment environment = QProcessEnvironment::systemEnvironment();
        environment.insert("LD_PRELOAD", EARMATCH_USB_SERIAL);
        environment.insert("EARMATCH_FAKE_SERIAL", (root / "").c_str());
        QProcess play;
        play.setProcessEnvironment(environment);
        startPlaying(play, {"--list-ports"});
        QVERIFY(play.waitForFinished());
        EXPECT_SAYS(play.readAllStandardOutput(), "serial\t/dev/ttyACM7\tSparkFun Pro Micro");

        startPlaying(play, {"--signal", "noise", "--reference", "--source", "2,0,0", "--tracker",
                            "serial", "--tracker-device", "pro micro"});
        QVERIFY(sink.waitForSound());
        QVERIFY(exists(root / "dtr"));  // which only libserialport raises
        const std::string_view turnedRight = "0.866,0,0,-0.5;";
        QCOMPARE(write(terminal, turnedRight.data(), turnedRight.size()), count(turnedRight));
        QVERIFY(soonLouderOnTheLeft(sink));
        close(terminal);  // unplugged
        play.terminate();
        QVERIFY(play.waitForFinished(60'000));
        QVERIFY(play.exitCode() == 0);
    }

    void aLiveInputIsHeard() {
        // The sink's own monitor is the input, so a second program's tone comes back through the
        // filters of two microphones.
        NullSink sink;
        AudioOutput output({.bufferFrames = 1024}, 48'000, 2);
        const DesignPtr made =
            designOf({ArraySpec::ofLayout(plain::twoEars()), kSphericalHead, {.method = "ls"}});
        output.scheduler().renderer().setGain(0.2F);
        output.scheduler().setRenderSet(
            std::make_shared<RenderSet>(RenderSetBuilder().build({.kind = Scene::Kind::LiveInput},
                                                                 {}, {made}, output.rateHz())),
            1);
        QTRY_VERIFY_WITH_TIMEOUT(output.scheduler().renderer().position() > 9600, 30'000);
        QCOMPARE(output.scheduler().renderer().takePeak(0), 0.0F);
        QProcess tone;
        startPlaying(tone, {"--signal", "tone", "--seconds", "3"});
        QVERIFY(QTest::qWaitFor([&] { return output.scheduler().renderer().takePeak(0) > 0.005F; },
                                60'000));
        tone.waitForFinished();
    }

    void aDeviceThatGoesAwayEndsPlayback() {
        NullSink sink;
        sink.startRecording();
        EXPECT_SAYS(cli({"play", "--list-devices"}).out, "Phones (Pulse)\t2 out");
        EXPECT_SAYS(cli({"play", "--device", "Elsewhere"}).err, "Elsewhere is not there");
        QProcess play;
        startPlaying(play, {"--signal", "noise"});
        QVERIFY(sink.waitForSound());
        sink.kill();
        QVERIFY(play.waitForFinished(60'000));
        QVERIFY(play.exitStatus() == QProcess::NormalExit);
        QVERIFY(play.exitCode() == 1);
        EXPECT_SAYS(play.readAllStandardError(), "has gone away");
    }
};
EARMATCH_TEST(PlaybackTest)

}  // namespace earmatch::testing

#include "playback_test.moc"
