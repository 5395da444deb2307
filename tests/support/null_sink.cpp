#include "tests/support/null_sink.h"

#include <QTest>

namespace earmatch::testing {
namespace {

constexpr int kRateHz = 48'000, kFrameBytes = 2 * sizeof(float);

}  // namespace

void hideAudioDevices() {
    qputenv("PULSE_SERVER", "unix:/nonexistent/pulse");
    qputenv("ALSA_CONFIG_PATH", "/dev/null");
    qputenv("JACK_DEFAULT_SERVER", "earmatch-test-none");
    qputenv("JACK_NO_START_SERVER", "1");
}

NullSink::NullSink() {
    qputenv("PULSE_SERVER", ("unix:" + folder_.filePath("pulse/native")).toUtf8());
    start();
}

NullSink::~NullSink() {
    kill();
    hideAudioDevices();
}

void NullSink::start() {
    QProcessEnvironment environment = QProcessEnvironment::systemEnvironment();
    for (const char* name : {"XDG_RUNTIME_DIR", "HOME", "XDG_CONFIG_HOME"}) environment.insert(name, folder_.path());
    environment.insert("DBUS_SESSION_BUS_ADDRESS", "disabled:");
    server_.setProcessEnvironment(environment);
    server_.start("pulseaudio",
                  {"-n", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm",
                   "--load=module-native-protocol-unix auth-anonymous=1",
                   "--load=module-null-sink sink_name=phones format=float32le rate=48000 channels=2 norewinds=1"});
    const auto answers = [] {
        QProcess probe;
        probe.start("pactl", {"list", "short", "sinks"});
        return probe.waitForFinished() && probe.readAll().contains("phones");
    };
    if (!QTest::qWaitFor(answers, 20'000))
        throw std::runtime_error("pulseaudio did not start: " + server_.readAllStandardError().toStdString());
}

void NullSink::kill() {
    for (QProcess* process : {&recorder_, &server_}) {
        process->kill();
        process->waitForFinished();
    }
}

void NullSink::startRecording() {
    if (recorder_.state() == QProcess::NotRunning) {
        recorder_.start("parec", {"-d", "phones.monitor", "--format=float32le", "--rate=48000", "--channels=2",
                                  "--latency-msec=20"});
        record(0.05);
    }
    pump();
    bytes_.remove(0, bytes_.size() / kFrameBytes * kFrameBytes);
}

void NullSink::pump() {
    QTest::qWait(2);
    bytes_ += recorder_.readAllStandardOutput();
}

Signal NullSink::record(double seconds) {
    const qsizetype wanted = bytes_.size() + static_cast<qsizetype>(seconds * kRateHz) * kFrameBytes;
    for (const QDeadlineTimer deadline(static_cast<int>(1000 * seconds) + 20'000); bytes_.size() < wanted; pump()) {
        if (deadline.hasExpired()) throw std::runtime_error("the sink gave no samples");
    }
    Signal heard{kRateHz, {{}, {}}};
    const auto* samples = reinterpret_cast<const float*>(bytes_.constData());
    for (qsizetype i = 0; i < bytes_.size() / kFrameBytes * 2; ++i) heard.channels[i % 2].push_back(samples[i]);
    return heard;
}

bool NullSink::waitForSound() {
    for (const QDeadlineTimer deadline(60'000); !deadline.hasExpired(); pump()) {
        while (bytes_.size() >= kFrameBytes) {
            if (std::abs(*reinterpret_cast<const float*>(bytes_.constData())) > 1e-7F) return true;
            bytes_.remove(0, kFrameBytes);
        }
    }
    return false;
}

}  // namespace earmatch::testing
