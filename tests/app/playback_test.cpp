#include <QProcess>

#include "core/devices/audio_output.h"
#include "core/io/filter_file.h"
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

private slots:
    void aRecordingOfLivePlaybackMatchesTheOfflineRender() {
        // A dropout on a busy machine shifts what follows it, so each tenth of a second is looked for by itself.
        const Scratch scratch;
        cli({"simulate", "--signal", "noise", "-o", scratch / "mics.wav"});
        cli({"render", scratch / "mics.wav", "-o", scratch / "ears.wav"});
        const Signal offline = readAudio(scratch / "ears.wav");
        NullSink sink;
        sink.startRecording();
        QProcess play;
        startPlaying(play, {"--recording", scratch / "mics.wav", "--diffuse-eq", "off", "--seconds", "4"});
        QVERIFY(sink.waitForSound());
        const Signal live = sink.record(2.5);
        std::vector<double> differencesDb;
        for (int at = 9600; at < 110'000; at += 4800) {
            const int lag = plain::lagBetween(offline.channels[0], std::span(live.channels[0]).subspan(at, 4800));
            for (int ear = 0; ear < kEars; ++ear) {
                differencesDb.push_back(
                    plain::differenceDb(std::span(live.channels[ear]).subspan(at, 4800),
                                        std::span(offline.channels[ear]).subspan(std::max(lag, 0))));
            }
        }
        qInfo("median difference %.1f dB, worst %.1f dB", median(differencesDb), std::ranges::max(differencesDb));
        EXPECT_BELOW(quantile(differencesDb, 0.75), -90);
        QVERIFY(play.waitForFinished(60'000) && play.exitCode() == 0);
    }

    void anOscPacketMovesTheSourceAtTheSink() {
        NullSink sink;
        sink.startRecording();
        const int port = freeUdpPort();
        QProcess play;
        startPlaying(
            play, {"--array", "circle12", "--signal", "noise", "--source", "1,1.732,0", "--osc", std::to_string(port)});
        QVERIFY(sink.waitForSound());
        for (const auto& [yawDeg, lowDb, highDb] : {std::array{0.0, 4.0, 30.0}, {60, -1.5, 1.5}, {120, -30, -4}}) {
            sendToLoopback(port, oscMessage("/ypr", {yawDeg, 0, 0}));
            double balanceDb = NAN;
            for (int tries = 0; tries < 40 && !(balanceDb > lowDb && balanceDb < highDb); ++tries) {
                sink.startRecording();
                balanceDb = plain::balanceDb(sink.record(0.4), 4800);
            }
            qInfo("yaw %.0f: left over right %.1f dB", yawDeg, balanceDb);
            QVERIFY(balanceDb > lowDb && balanceDb < highDb);
        }
        play.terminate();
        QVERIFY(play.waitForFinished(60'000) && play.exitCode() == 0);
    }

    void aLiveInputIsHeard() {
        // The sink's own monitor is the input, so a second program's tone comes back through the filters of two
        // microphones.
        NullSink sink;
        AudioOutput output({.bufferFrames = 1024}, 48'000, 2);
        const DesignPtr made = designOf({ArraySpec::ofLayout(plain::twoEars()), kSphericalHead, {.method = "ls"}});
        output.conductor().renderer().setGain(0.2F);
        output.conductor().setCast(
            std::make_shared<Cast>(Audition().cast({.kind = Scene::Kind::LiveInput}, {}, {made}, output.rateHz())), 1);
        QTRY_VERIFY_WITH_TIMEOUT(output.conductor().renderer().position() > 9600, 30'000);
        QCOMPARE(output.conductor().renderer().takePeak(0), 0.0F);
        QProcess tone;
        startPlaying(tone, {"--signal", "tone", "--seconds", "3"});
        QVERIFY(QTest::qWaitFor([&] { return output.conductor().renderer().takePeak(0) > 0.005F; }, 60'000));
        tone.waitForFinished();
    }

    void aDeviceThatGoesAwayEndsPlayback() {
        NullSink sink;
        sink.startRecording();
        EXPECT_SAYS(cli({"play", "--list-devices"}).out, "Null Output");
        EXPECT_SAYS(cli({"play", "--device", "Elsewhere"}).err, "Elsewhere is not there");
        QProcess play;
        startPlaying(play, {"--signal", "noise"});
        QVERIFY(sink.waitForSound());
        sink.kill();
        QVERIFY(play.waitForFinished(60'000) && play.exitStatus() == QProcess::NormalExit && play.exitCode() == 1);
        EXPECT_SAYS(play.readAllStandardError(), "has gone away");
    }
};
EARMATCH_TEST(PlaybackTest)

}  // namespace earmatch::testing

#include "playback_test.moc"
