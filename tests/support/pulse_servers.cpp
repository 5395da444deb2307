#include <QByteArray>
#include <QFile>
#include <QIODevice>
#include <QProcess>
#include <QRegularExpression>
#include <QString>
#include <QStringList>
#include <map>
#include <memory>
#include <stdexcept>
#include <utility>

#include "core/base/error.h"
#include "tests/support/sound_server.h"

namespace earmatch::testing {
namespace {

/// A server that speaks PulseAudio's protocol. Outputs are null sinks, recorded from their
/// monitors.
class PulseSpeakingServer : public SoundServer {
public:
    PulseSpeakingServer() {
        qputenv("PULSE_SERVER", ("unix:" + folder() + "/pulse/native").toUtf8());
    }

    ~PulseSpeakingServer() override { stopTools(); }

    void addOutput(const QString& name, const QString& positions) override {
        const QStringList sink = {"load-module",
                                  "module-null-sink",
                                  "sink_name=" + name.toLower(),
                                  "sink_properties=device.description=" + name.section('_', 0, 0),
                                  "format=float32le",
                                  "rate=48000",
                                  "channel_map=" + positions,
                                  QString("channels=%1").arg(positions.count(',') + 1)};
        modules_[name] = ask("pactl", sink + sinkOptions()).trimmed();
        positions_[name] = positions;
        waitUntil(
            [&] {
                return ask("pactl", {"list", "short", "sinks"}).contains(name.toLower());
            },
            "a sink");
    }

    void remove(const QString& name) override {
        ask("pactl", {"unload-module", modules_.at(name)});
    }

    void setDefaultOutput(const QString& name) override {
        ask("pactl", {"set-default-sink", name.toLower()});
    }

    void kill() override {
        stopTools();
        SoundServer::kill();
    }

protected:
    virtual QStringList sinkOptions() const { return {}; }

    void awaitProtocol() {
        waitUntil([] { return !ask("pactl", {"info"}).isEmpty(); }, "the server");
    }

    /// Flags that make PulseAudio's tools pass each channel straight through.
    QStringList straightThrough(const QString& name) const {
        return {"--no-remix", "--no-remap", "--latency-msec=40",
                "--channel-map=" + positions_.at(name),
                QString("--channels=%1").arg(positions_.at(name).count(',') + 1)};
    }

    int listenTo(const QString& output) override {
        stop(recorder_);
        recorder_.start("parec", QStringList{"-d", output.toLower() + ".monitor",
                                             "--format=float32le", "--rate=48000"} +
                                     straightThrough(output));
        return static_cast<int>(positions_.at(output).count(',')) + 1;
    }

    QByteArray takeRecorded() override { return recorder_.readAllStandardOutput(); }

    static void stop(QProcess& tool) {
        tool.kill();
        tool.waitForFinished();
    }

    QProcess& player() { return player_; }

private:
    void stopTools() {
        stop(recorder_);
        stop(player_);
    }

    std::map<QString, QString> modules_, positions_;
    QProcess recorder_, player_;
};

class PulseAudioServer final : public PulseSpeakingServer {
public:
    PulseAudioServer() {
        startDaemon("pulseaudio",
                    {"-n", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm",
                     "--load=module-native-protocol-unix auth-anonymous=1"});
        awaitProtocol();
    }

    QString addInput(const QString& name, const QString& positions, const Path& sound) override {
        addOutput(name, positions);
        stop(player());
        player().start("paplay",
                       QStringList{"-d", name.toLower(), sound.c_str()} + straightThrough(name));
        return "Monitor of " + name;
    }

private:
    /// Without this, a null sink that has been idle sleeps for two seconds at a time.
    QStringList sinkOptions() const override { return {"norewinds=1"}; }
};

constexpr const char* kPipeWireConfiguration = R"(
context.properties = {
    core.daemon = true
    core.name = earmatch-test
    support.dbus = false
    default.clock.rate = 48000
    default.clock.min-quantum = 1024
}
context.spa-libs = { audio.convert.* = audioconvert/libspa-audioconvert, support.* = support/libspa-support }
context.modules = [
    { name = libpipewire-module-protocol-native }
    { name = libpipewire-module-metadata }
    { name = libpipewire-module-spa-node-factory }
    { name = libpipewire-module-client-node }
    { name = libpipewire-module-access }
    { name = libpipewire-module-adapter }
    { name = libpipewire-module-link-factory }
    { name = libpipewire-module-session-manager }
]
context.objects = [
    { factory = spa-node-factory, args = { factory.name = support.node.driver, node.name = clock, priority.driver = 1 } }
]
)";

constexpr const char* kStandInConfiguration = R"(
context.properties = { support.dbus = false }
context.spa-libs = { audio.convert.* = audioconvert/libspa-audioconvert, support.* = support/libspa-support }
context.modules = [
    { name = libpipewire-module-protocol-native }
    { name = libpipewire-module-client-node }
    { name = libpipewire-module-adapter }
    { name = libpipewire-module-metadata }
    { name = libpipewire-module-protocol-pulse, args = { server.address = [ "unix:native" ] } }
]
)";

constexpr const char* kOldManagerConfiguration = R"(
context.properties = { wireplumber.script-engine = lua-scripting, support.dbus = false }
context.spa-libs = { audio.convert.* = audioconvert/libspa-audioconvert, support.* = support/libspa-support }
context.modules = [
    { name = libpipewire-module-protocol-native }
    { name = libpipewire-module-client-node }
    { name = libpipewire-module-adapter }
    { name = libpipewire-module-metadata }
    { name = libpipewire-module-session-manager }
]
wireplumber.components = [
    { name = libwireplumber-module-metadata, type = module }
    { name = libwireplumber-module-default-nodes, type = module }
    { name = libwireplumber-module-lua-scripting, type = module }
    { name = policy.lua, type = config/lua }
]
)";

class PipeWireServer final : public PulseSpeakingServer {
public:
    PipeWireServer() {
        qputenv("PIPEWIRE_RUNTIME_DIR", folder().toUtf8());
        startDaemon("pipewire", {"-c", written("server.conf", kPipeWireConfiguration)});
        waitUntil([] { return !ask("pw-cli", {"info", "0"}).isEmpty(); }, "PipeWire");
        // WirePlumber runs its policy alone, so that it takes no sound card. Only from 0.5 has it a
        // profile for that.
        const bool oldManager = ask("wireplumber", {"--version"}).contains("libwireplumber 0.4");
        startDaemon("wireplumber", oldManager ? QStringList{"-c", written("manager.conf",
                                                                          kOldManagerConfiguration)}
                                              : QStringList{"-p", "policy"});
        startDaemon("pipewire", {"-c", written("stand-in.conf", kStandInConfiguration)});
        awaitProtocol();
    }

    void addOutput(const QString& name, const QString& positions) override {
        PulseSpeakingServer::addOutput(name, positions);
        awaitPorts(name.toLower(), "--input", positions);
        if (std::exchange(noOutputYet_, false)) setDefaultOutput(name);
    }

    /// The player is itself the source, since a null sink made through the stand-in ends at 32
    /// channels.
    QString addInput(const QString& name, const QString& positions, const Path& sound) override {
        QStringList ownPositions;
        for (const QString& position : positions.split(',')) {
            static const std::map<QString, QString> known = {
                {"mono", "MONO"},       {"front-left", "FL"}, {"front-right", "FR"},
                {"front-center", "FC"}, {"lfe", "LFE"},       {"rear-left", "RL"},
                {"rear-right", "RR"},   {"side-left", "SL"},  {"side-right", "SR"}};
            ownPositions << (known.contains(position) ? known.at(position) : position.toUpper());
        }
        stop(player());
        input_ = name;
        const QString properties =
            "{ media.class = Audio/Source, node.name = %1, node.description = %2 }";
        player().start("pw-cat",
                       {"--playback", "--target=0", "--channel-map=" + ownPositions.join(','),
                        "--properties=" + properties.arg(name.toLower(), name), sound.c_str()});
        awaitPorts(name.toLower(), "--output", positions);
        return name;
    }

    void remove(const QString& name) override {
        name == input_ ? stop(player()) : PulseSpeakingServer::remove(name);
    }

    void setDefaultOutput(const QString& name) override {
        PulseSpeakingServer::setDefaultOutput(name);
        waitUntil([&] { return ask("pactl", {"get-default-sink"}).trimmed() == name.toLower(); },
                  "the default");
    }

private:
    QString written(const QString& name, const QString& text) const {
        QFile file(folder() + "/" + name);
        if (!file.open(QIODevice::WriteOnly))
            throw std::runtime_error("no configuration could be written");
        file.write(text.toUtf8());
        return file.fileName();
    }

    void awaitPorts(const QString& node, const char* direction, const QString& positions) {
        const QRegularExpression port("^" + node + ":", QRegularExpression::MultilineOption);
        waitUntil(
            [&] { return ask("pw-link", {direction}).count(port) == positions.count(',') + 1; },
            "ports");
    }

    QString input_;
    bool noOutputYet_ = true;
};

}  // namespace

std::unique_ptr<SoundServer> startPulseAudio() {
    return std::make_unique<PulseAudioServer>();
}

std::unique_ptr<SoundServer> startPipeWire() {
    return std::make_unique<PipeWireServer>();
}

}  // namespace earmatch::testing
