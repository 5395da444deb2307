#include "tests/support/sound_server.h"

#include <fmt/format.h>
#include <QByteArray>
#include <QDeadlineTimer>
#include <QProcessEnvironment>
#include <QString>
#include <QStringList>
#include <QTest>
#include <algorithm>
#include <cmath>
#include <csignal>
#include <functional>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

namespace earmatch::testing {

void hideAudioDevices() {
    qputenv("PULSE_SERVER", "unix:/nonexistent/pulse");
    qputenv("PIPEWIRE_RUNTIME_DIR", "/nonexistent");
    qputenv("PIPEWIRE_REMOTE", "earmatch-test");
    qputenv("ALSA_CONFIG_PATH", "/dev/null");
    qputenv("JACK_DEFAULT_SERVER", "earmatch-test-none");
    qputenv("JACK_NO_START_SERVER", "1");
}

SoundServer::SoundServer() {
    // Servers that the system lacks are unpacked here. JACK 1's library, too, looks for its server
    // on the path.
    const QByteArray unpacked = EARMATCH_SOURCE "/build/servers/bin:";
    if (!qgetenv("PATH").startsWith(unpacked)) qputenv("PATH", unpacked + qgetenv("PATH"));
}

SoundServer::~SoundServer() {
    stopDaemons();
    hideAudioDevices();
}

void SoundServer::startDaemon(const QString& program, const QStringList& arguments) {
    QProcessEnvironment environment = QProcessEnvironment::systemEnvironment();
    for (const char* name : {"XDG_RUNTIME_DIR", "HOME", "XDG_CONFIG_HOME", "XDG_STATE_HOME"})
        environment.insert(name, folder());
    for (const char* name : {"DBUS_SESSION_BUS_ADDRESS", "DBUS_SYSTEM_BUS_ADDRESS"})
        environment.insert(name, "disabled:");
    QProcess& daemon = daemons_.emplace_back();
    daemon.setProcessEnvironment(environment);
    daemon.setProcessChannelMode(QProcess::MergedChannels);
    daemon.start(program, arguments);
    if (!daemon.waitForStarted())
        throw std::runtime_error(program.toStdString() + " is missing; ./run test gets it");
}

void SoundServer::stopDaemons() {
    thaw();
    for (; !daemons_.empty(); daemons_.pop_back()) {
        daemons_.back().terminate();
        if (!daemons_.back().waitForFinished(3000)) daemons_.back().kill();
        daemons_.back().waitForFinished();
    }
}

void SoundServer::waitUntil(const std::function<bool()>& holds, const char* what) {
    if (QTest::qWaitFor(holds, 20'000)) return;
    std::string said;
    for (QProcess& daemon : daemons_) said += daemon.readAll().toStdString();
    throw std::runtime_error(fmt::format("waited in vain for {}: {}", what, said));
}

QString SoundServer::ask(const QString& tool, const QStringList& arguments) {
    QProcess process;
    process.start(tool, arguments);
    const bool succeeded = process.waitForFinished() && process.exitCode() == 0;
    return succeeded ? process.readAllStandardOutput() + "\n" : "";
}

void SoundServer::freeze() {
    for (const QProcess& daemon : daemons_) {
        if (daemon.processId() > 0) ::kill(static_cast<pid_t>(daemon.processId()), SIGSTOP);
    }
}

void SoundServer::thaw() {
    for (const QProcess& daemon : daemons_) {
        if (daemon.processId() > 0) ::kill(static_cast<pid_t>(daemon.processId()), SIGCONT);
    }
}

void SoundServer::kill() {
    for (QProcess& daemon : daemons_) {
        daemon.kill();
        daemon.waitForFinished();
    }
}

void SoundServer::startRecording(const QString& output) {
    if (output != recorded_) {
        channels_ = listenTo(output);
        recorded_ = output;
        bytes_.clear();
        record(0.05);
    }
    pump();
    bytes_.remove(0, bytes_.size() / frameBytes() * frameBytes());
}

void SoundServer::pump() {
    QTest::qWait(2);
    bytes_ += takeRecorded();
}

Signal SoundServer::record(double seconds) {
    const qsizetype wanted =
        bytes_.size() + static_cast<qsizetype>(seconds * kRateHz) * frameBytes();
    for (const QDeadlineTimer deadline(static_cast<int>(1000 * seconds) + 20'000);
         bytes_.size() < wanted; pump()) {
        if (deadline.hasExpired()) throw std::runtime_error("the sink gave no samples");
    }
    Signal heard{kRateHz, std::vector<std::vector<float>>(channels_)};
    const auto* samples = reinterpret_cast<const float*>(bytes_.constData());
    for (qsizetype i = 0; i < bytes_.size() / frameBytes() * channels_; ++i)
        heard.channels[i % channels_].push_back(samples[i]);
    return heard;
}

bool SoundServer::waitForSound() {
    const auto isSound = [](float sample) { return std::abs(sample) > 1e-7F; };
    for (const QDeadlineTimer deadline(60'000); !deadline.hasExpired(); pump()) {
        while (bytes_.size() >= frameBytes()) {
            if (std::ranges::any_of(
                    std::span(reinterpret_cast<const float*>(bytes_.constData()), channels_),
                    isSound))
                return true;
            bytes_.remove(0, frameBytes());
        }
    }
    return false;
}

}  // namespace earmatch::testing
