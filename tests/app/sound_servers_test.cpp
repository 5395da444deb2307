#include <fmt/format.h>
#include <sndfile.h>
#include <QDir>
#include <QFile>
#include <QFileInfo>
#include <QIODevice>
#include <QObject>
#include <QProcess>
#include <QString>
#include <QStringList>
#include <QTemporaryDir>
#include <QTest>
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <iterator>
#include <memory>
#include <span>
#include <stdexcept>
#include <stop_token>
#include <string>
#include <thread>
#include <vector>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/devices/audio/device.h"
#include "core/devices/audio/routing.h"
#include "core/devices/audio_output.h"
#include "core/dsp/signal.h"
#include "core/io/audio_file.h"
#include "core/sphere/direction.h"
#include "tests/support/plain.h"
#include "tests/support/sound_server.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

/// The real program against real servers: PulseAudio, PipeWire by both its protocols, JACK, and
/// ALSA through RtAudio.
class SoundServersTest : public QObject {
    Q_OBJECT

    static constexpr int kRateHz = 48'000,
                         kWindow = 4800;  // every tone has whole periods in a window

    Scratch scratch;

    static double toneHz(int channel) { return 400 + 110 * channel; }

    static QString positionsOf(int channels) {
        static const QStringList surround = {"front-left", "front-right", "front-center",
                                             "lfe",        "rear-left",   "rear-right",
                                             "side-left",  "side-right"};
        if (channels == 1) return "mono";
        QStringList positions;
        for (int c = 0; c < channels; ++c)
            positions << (channels <= 8 ? surround[c] : QString("aux%1").arg(c));
        return positions.join(',');
    }

    /// A tone of its own on each channel.
    Path writeTones(int channels, int windows) const {
        Path file = scratch / fmt::format("tones-{}-{}.wav", channels, windows);
        SF_INFO format{.samplerate = kRateHz,
                       .channels = channels,
                       .format = SF_FORMAT_WAV | SF_FORMAT_PCM_16};
        SNDFILE* writer = sf_open(file.c_str(), SFM_WRITE, &format);
        std::vector<float> frames;
        for (int n = 0; n < kWindow; ++n) {
            for (int c = 0; c < channels; ++c)
                frames.push_back(
                    narrow(0.02 * std::sin(2 * kPi * toneHz(c) * n / kRateHz + c * c)));
        }
        for (int window = 0; window < windows; ++window)
            sf_writef_float(writer, frames.data(), kWindow);
        sf_close(writer);
        return file;
    }

    /// With no symmetry, so that no two microphones have the same filters.
    std::vector<std::string> setupOf(int channels) const {
        std::string table = "x_m,y_m,z_m\n";
        for (int c = 0; c < channels; ++c) {
            const Vec3 at =
                direction(20 + 137.5 * c, 40 * std::sin(c)) * (0.06 + 0.04 * std::sin(2.3 * c + 1));
            table += fmt::format("{},{},{}\n", at.x, at.y, at.z);
        }
        return {"--array", scratch.write("array.csv", table),
                "--body",  "open",
                "--hrtf",  "spherical-head",
                "--taps",  "256"};
    }

    static std::unique_ptr<SoundServer> start(const QString& server) {
        return server == "PulseAudio" ? startPulseAudio()
               : server == "JACK"     ? startJack()
                                      : startPipeWire();
    }

    /// Adds a row for each way of reaching a server.
    static void everySystem() {
        QTest::addColumn<QString>("server");
        QTest::addColumn<QString>("system");
        QTest::newRow("PulseAudio") << "PulseAudio"
                                    << "Pulse";
        QTest::newRow("PipeWire's stand-in") << "PipeWire"
                                             << "Pulse";
        QTest::newRow("PipeWire") << "PipeWire"
                                  << "PipeWire";
        QTest::newRow("JACK") << "JACK"
                              << "Jack";
    }

    static std::string named(const QString& device, const QString& system) {
        return (device + " (" + system + ")").toStdString();
    }

    /// `earmatch-cli play`, which is ended with the object.
    class Playing {
    public:
        explicit Playing(const std::vector<std::string>& flags,
                         const std::vector<std::string>& more = {}) {
            QStringList words = {"play", "--buffer", "1024", "--diffuse-eq", "off"};
            for (const std::string& flag : flags) words << QString::fromStdString(flag);
            for (const std::string& flag : more) words << QString::fromStdString(flag);
            process_.start(EARMATCH_CLI, words);
        }
        ~Playing() { interrupt(); }

        /// False if it ends first.
        bool begins() {
            const auto begun = [this] { return said().contains("Playing on"); };
            return QTest::qWaitFor([&] { return begun() || !running(); }, 60'000) && begun();
        }
        bool running() const { return process_.state() != QProcess::NotRunning; }
        /// The exit status; -1 for a crash or a hang.
        int end() {
            const bool ended = !running() || process_.waitForFinished(60'000);
            return ended && process_.exitStatus() == QProcess::NormalExit ? process_.exitCode()
                                                                          : -1;
        }
        int interrupt() {
            process_.terminate();
            return end();
        }
        QString said() { return said_ += process_.readAllStandardError(); }

    private:
        QProcess process_;
        QString said_;
    };

    static std::vector<std::string> noiseOn(const std::string& device) {
        return {"--hrtf", "spherical-head", "--signal", "noise", "--device", device};
    }

    static ComplexD toneIn(const Signal& ears, int ear, int window, int channel) {
        return plain::responseAt(std::span(ears.channels[ear]).subspan(window * kWindow, kWindow),
                                 kRateHz, toneHz(channel));
    }

    struct Mismatch {
        double levelDb = 0, interauralDeg = 0;
    };

    /// The worst of every tone in both ears. A dropout on a busy machine spoils a window, so each
    /// takes a quantile.
    static Mismatch mismatchOf(const Signal& live, const Signal& offline, int channels,
                               double fraction = 0.5) {
        Mismatch worst;
        for (int c = 0; c < channels; ++c) {
            const std::array wanted = {toneIn(offline, 0, 1, c), toneIn(offline, 1, 1, c)};
            std::vector<double> leftDb, rightDb, interauralDeg;
            for (int window = 0; window < live.frames() / kWindow; ++window) {
                const ComplexD left = toneIn(live, 0, window, c) / wanted[0];
                const ComplexD right = toneIn(live, 1, window, c) / wanted[1];
                leftDb.push_back(std::abs(decibels(std::norm(left))));
                rightDb.push_back(std::abs(decibels(std::norm(right))));
                interauralDeg.push_back(std::abs(degrees(std::arg(left * std::conj(right)))));
            }
            worst.levelDb =
                std::max({worst.levelDb, quantile(leftDb, fraction), quantile(rightDb, fraction)});
            worst.interauralDeg = std::max(worst.interauralDeg, quantile(interauralDeg, fraction));
        }
        return worst;
    }

    Signal renderedTones(int channels) const {
        std::vector<std::string> render = {"render", writeTones(channels, 3), "-o",
                                           scratch / "ears.wav"};
        std::ranges::copy(setupOf(channels), std::back_inserter(render));
        if (const Finished done = cli(render); done.status != 0)
            throw std::runtime_error(done.err.toStdString());
        return readAudio(scratch / "ears.wav");
    }

    static Signal steadySound(SoundServer& server, const QString& output) {
        server.startRecording(output);
        if (!server.waitForSound()) throw std::runtime_error("nothing was heard");
        server.record(0.3);
        server.startRecording(output);
        return server.record(0.9);
    }

private slots:
    void everyLiveChannelReachesItsOwnFilter_data() { everySystem(); }
    void everyLiveChannelReachesItsOwnFilter() {
        QFETCH(QString, server);
        QFETCH(QString, system);
        const auto running = start(server);
        running->addOutput("Phones");
        for (const int channels : {1, 4, 6, 8, 12, system == "Pulse" ? 32 : 64}) {
            const Signal offline = renderedTones(channels);
            const QString input =
                running->addInput("Array", positionsOf(channels), writeTones(channels, 200));
            Playing play(setupOf(channels), {"--live-input", "--device", named("Phones", system),
                                             "--input-device", named(input, system)});
            QVERIFY2(play.begins(), qPrintable(play.said()));
            const Mismatch mismatch =
                mismatchOf(steadySound(*running, "Phones"), offline, channels);
            qInfo("%d channels: within %.5f dB and %.4f degrees", channels, mismatch.levelDb,
                  mismatch.interauralDeg);
            EXPECT_BELOW(mismatch.levelDb, 0.1);
            EXPECT_BELOW(mismatch.interauralDeg, 0.5);
            QCOMPARE(play.interrupt(), 0);
            running->remove("Array");
        }
    }

    void anArrayTooWideForPulseAudioGoesToPipeWireOrIsRefused() {
        {
            const auto pulse = startPulseAudio();
            pulse->addOutput("Phones");
            Playing play(setupOf(40), {"--live-input"});
            QCOMPARE(play.end(), 1);
            EXPECT_SAYS(play.said(), "at most 32 channels");
        }
        const auto pipeWire = startPipeWire();
        pipeWire->addOutput("Phones");
        pipeWire->addInput("Array", positionsOf(40), writeTones(40, 200));
        Playing live(setupOf(40), {"--live-input"});
        QVERIFY2(live.begins(), qPrintable(live.said()));
        EXPECT_BELOW(mismatchOf(steadySound(*pipeWire, "Phones"), renderedTones(40), 40).levelDb,
                     0.1);
        EXPECT_SAYS(live.said(), "40 channels of Array (PipeWire)");
        Playing ordinary(noiseOn(""));
        QVERIFY2(ordinary.begins(), qPrintable(ordinary.said()));
    }

    void theEarsReachAnyOutputAndNothingElse_data() { everySystem(); }
    void theEarsReachAnyOutputAndNothingElse() {
        QFETCH(QString, server);
        QFETCH(QString, system);
        const auto running = start(server);
        struct Case {
            const char *name, *positions;
            int left, right;
        };
        for (const Case& sink :
             {Case{"Aux", "aux0,aux1,aux2,aux3", 0, 1},
              Case{"Surround", "front-center,front-right,front-left,lfe,rear-left,rear-right", 2,
                   1}}) {
            running->addOutput(sink.name, sink.positions);
            Playing play(noiseOn(named(sink.name, system)));
            QVERIFY2(play.begins(), qPrintable(play.said()));
            const Signal heard = steadySound(*running, sink.name);
            // The source is on the left. JACK's ports have no positions.
            const int left = server == "JACK" ? 0 : sink.left;
            const int right = sink.right;
            QVERIFY(energy(heard.channels[right]) > 0);
            QVERIFY(energy(heard.channels[left]) > 1.5 * energy(heard.channels[right]));
            for (int c = 0; c < count(heard.channels); ++c) {
                if (c != left && c != right) QCOMPARE(energy(heard.channels[c]), 0.0);
            }
        }
    }

    void unpluggedHeadphonesNeverBecomeLoudspeakers_data() { everySystem(); }
    void unpluggedHeadphonesNeverBecomeLoudspeakers() {
        QFETCH(QString, server);
        QFETCH(QString, system);
        for (const bool byName : {true, false}) {
            if (!byName && system != "Pulse") continue;
            const auto running = start(server);
            running->addOutput("Speakers");
            running->addOutput("Phones");
            running->setDefaultOutput(byName ? "Speakers" : "Phones");
            running->startRecording("Speakers");
            Playing play(noiseOn(byName ? named("Phones", system) : ""));
            QVERIFY2(play.begins(), qPrintable(play.said()));
            running->record(0.5);
            running->setDefaultOutput("Speakers");
            running->record(0.3);
            QVERIFY2(play.running(), qPrintable(play.said()));
            running->remove("Phones");
            QCOMPARE(play.end(), 1);
            EXPECT_SAYS(play.said(),
                        QString::fromStdString(named("Phones", system) + " has gone away"));
            QCOMPARE(energy(running->record(0.3).channels[0]), 0.0);
        }
    }

    void anUnpluggedArrayEndsPlayback_data() { everySystem(); }
    void anUnpluggedArrayEndsPlayback() {
        QFETCH(QString, server);
        QFETCH(QString, system);
        const auto running = start(server);
        running->addOutput("Phones");
        const std::string input =
            named(running->addInput("Array", positionsOf(4), writeTones(4, 200)), system);
        Playing tooFew(setupOf(6), {"--live-input", "--input-device", input});
        QCOMPARE(tooFew.end(), 1);
        EXPECT_SAYS(tooFew.said(), "has 4 channels, but the array needs 6");

        Playing play(setupOf(4), {"--live-input", "--input-device", input});
        QVERIFY2(play.begins(), qPrintable(play.said()));
        running->remove("Array");
        QCOMPARE(play.end(), 1);
        EXPECT_SAYS(play.said(), QString::fromStdString(input + " has gone away"));
    }

    void aServerThatFreezesHangsNothing_data() { everySystem(); }
    void aServerThatFreezesHangsNothing() {
        QFETCH(QString, server);
        QFETCH(QString, system);
        const auto running = start(server);
        if (server != "JACK") running->addOutput("Phones");
        const std::vector<std::string> flags =
            noiseOn(named(server == "JACK" ? "system" : "Phones", system));
        Playing left(flags), interrupted(flags);
        QVERIFY(left.begins());
        QVERIFY(interrupted.begins());
        running->freeze();
        Playing late(flags), listing({"--list-devices"});
        QCOMPARE(interrupted.interrupt(), 0);
        QCOMPARE(left.end(), 1);
        EXPECT_SAYS(left.said(), "playback stopped");
        QCOMPARE(late.end(), 1);
        EXPECT_SAYS(late.said(), system + " does not answer");
        QCOMPARE(listing.end(), 0);
        EXPECT_SAYS(listing.said(), system + " does not answer");
    }

    void aServerThatEndsEndsPlayback_data() { everySystem(); }
    void aServerThatEndsEndsPlayback() {
        QFETCH(QString, server);
        QFETCH(QString, system);
        const auto running = start(server);
        if (server != "JACK") running->addOutput("Phones");
        Playing play(noiseOn(named(server == "JACK" ? "system" : "Phones", system)));
        QVERIFY2(play.begins(), qPrintable(play.said()));
        running->kill();
        QCOMPARE(play.end(), 1);
        EXPECT_SAYS(play.said(), "has gone away");
    }

    void aMonoDefaultOrNoOutputIsNamed_data() {
        QTest::addColumn<QString>("server");
        QTest::newRow("PulseAudio") << "PulseAudio";
        QTest::newRow("PipeWire") << "PipeWire";
    }
    void aMonoDefaultOrNoOutputIsNamed() {
        QFETCH(QString, server);
        const auto running = start(server);
        const Finished listed = cli({"play", "--list-devices"});
        QCOMPARE(listed.status, 0);
        QCOMPARE(listed.out, "");
        EXPECT_SAYS(cli({"play", "--seconds", "1"}).err, "No audio output was found");

        running->addOutput("Speakers");
        running->addOutput("Headset", "mono");
        running->setDefaultOutput("Headset");
        const Finished mono = cli({"play", "--seconds", "1"});
        QCOMPARE(mono.status, 1);
        EXPECT_SAYS(mono.err, "Headset (Pulse) has one channel");
    }

    void twinsAreToldApart() {
        const auto running = startPulseAudio();
        running->addOutput("Phones");
        running->addOutput("Phones_2");
        EXPECT_SAYS(cli({"play", "--list-devices"}).out, "Phones [phones_2] (Pulse)\t2 out");
        QCOMPARE(chooseDevices({.device = "Phones (Pulse)"}, kRateHz, 0).output.id, "phones");
        QCOMPARE(chooseDevices({.device = "Phones [phones_2] (Pulse)"}, kRateHz, 0).output.id,
                 "phones_2");
        running->remove("Phones_2");
        EXPECT_REFUSED(chooseDevices({.device = "Phones [phones_2] (Pulse)"}, kRateHz, 0),
                       "is not there");
    }

    void aJackInputNeedsNoNamedOutput() {
        const auto pulse = startPulseAudio();
        pulse->addOutput("Speakers");
        const auto jack = startJack();
        jack->addInput("Array", positionsOf(4), writeTones(4, 1));
        Playing play(setupOf(4), {"--live-input", "--input-device", "Array (Jack)"});
        QVERIFY2(play.begins(), qPrintable(play.said()));
        EXPECT_SAYS(play.said(), "Playing on system (Jack)");
        EXPECT_REFUSED(chooseDevices({.device = "Speakers (Pulse)", .inputDevice = "Array (Jack)"},
                                     kRateHz, 4),
                       "different sound systems");
    }

    void jackMayChangeItsBufferSize() {
        const auto jack = startJack();
        jack->addOutput("Phones");
        jack->addInput("Array", positionsOf(4), writeTones(4, 1));
        const Signal offline = renderedTones(4);
        Playing play(setupOf(4), {"--live-input", "--device", "Phones (Jack)", "--input-device",
                                  "Array (Jack)"});
        QVERIFY2(play.begins(), qPrintable(play.said()));
        for (const int frames : {2048, 512}) {
            setJackBufferSize(frames);
            EXPECT_BELOW(mismatchOf(steadySound(*jack, "Phones"), offline, 4).levelDb, 0.1);
        }
        QCOMPARE(play.interrupt(), 0);
    }

    void alsaPlaysThroughRtAudioWhileDevicesAreScanned() {
        // ALSA's plug-in for PulseAudio stands in for a card. It is with the server, installed or
        // unpacked.
        QString plugins;
        for (const char* folder :
             {EARMATCH_SOURCE "/build/servers/pulseaudio/usr/lib", "/usr/lib"}) {
            for (const QFileInfo& libraries : QDir(folder).entryInfoList({"*-linux-*"})) {
                const QString found = libraries.filePath() + "/alsa-lib";
                if (plugins.isEmpty() && QFile::exists(found + "/libasound_module_pcm_pulse.so"))
                    plugins = found;
            }
        }
        if (plugins.isEmpty()) QSKIP("ALSA's plug-in for PulseAudio is not there.");
        const auto pulse = startPulseAudio();
        pulse->addOutput("Phones");
        pulse->addInput("Array", positionsOf(2), writeTones(2, 400));
        const std::string configuration = fmt::format(
            "pcm_type.pulse.lib \"{0}/libasound_module_pcm_pulse.so\"\n"
            "ctl_type.pulse.lib \"{0}/libasound_module_ctl_pulse.so\"\n"
            "ctl.default.type pulse\n"
            "pcm.default {{ type asym playback.pcm {{ type pulse device phones }}"
            " capture.pcm {{ type pulse device array.monitor }} }}\n",
            plugins.toStdString());
        const QTemporaryDir folder;  // ALSA splits its path at spaces
        QFile file(folder.filePath("alsa.conf"));
        QVERIFY(file.open(QIODevice::WriteOnly));
        QVERIFY(file.write(configuration.c_str()) > 0);
        QVERIFY(file.flush());
        qputenv("ALSA_CONFIG_PATH", file.fileName().toUtf8());

        const AudioDevices devices = listAudioDevices().devices;
        const auto alsa = std::ranges::find(devices, "ALSA", &AudioDevice::system);
        QVERIFY(alsa != devices.end());
        std::jthread scanning([](const std::stop_token& stop) {
            while (!stop.stop_requested()) listAudioDevices();
        });
        for (int i = 0; i < 3; ++i)
            QCOMPARE(AudioOutput({.device = alsa->name()}, kRateHz, 0).failure(), "");
        scanning = {};

        Playing play(setupOf(2), {"--live-input", "--device", alsa->name(), "--buffer", "8192"});
        QVERIFY2(play.begins(), qPrintable(play.said()));
        // The plug-in's two streams are not linked as a card's are, so it may drop out between any
        // two buffers.
        EXPECT_BELOW(mismatchOf(steadySound(*pulse, "Phones"), renderedTones(2), 2, 0).levelDb,
                     0.1);
        EXPECT_SAYS(play.said(), "ALSA may pass this device to a sound server");
        pulse->kill();
        QCOMPARE(play.end(), 1);
    }
};
EARMATCH_TEST(SoundServersTest)

}  // namespace earmatch::testing

#include "sound_servers_test.moc"
