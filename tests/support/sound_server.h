#pragma once

#include <QByteArray>
#include <QProcess>
#include <QString>
#include <QStringList>
#include <QTemporaryDir>
#include <functional>
#include <list>
#include <memory>

#include "core/base/error.h"
#include "core/dsp/signal.h"

namespace earmatch::testing {

/// Points this process and its children away from any sound system of the machine's.
void hideAudioDevices();

/// A sound server of the test's own, at 48 kHz, with no hardware and at first no devices. This
/// process and its children use it for as long as it lives. Anything that it cannot do throws.
class SoundServer {
public:
    SoundServer();
    SoundServer(const SoundServer&) = delete;
    SoundServer& operator=(const SoundServer&) = delete;
    virtual ~SoundServer();

    /// `positions` are PulseAudio's names of channels, as in "front-left,aux0". JACK only counts
    /// them. The device is described by `name` up to any underscore, so "Phones_2" is a twin of
    /// "Phones".
    virtual void addOutput(const QString& name,
                           const QString& positions = "front-left,front-right") = 0;
    /// An input that plays a sound file, and returns its description.
    virtual QString addInput(const QString& name, const QString& positions, const Path& sound) = 0;
    /// As when it is unplugged.
    virtual void remove(const QString& name) = 0;
    virtual void setDefaultOutput(const QString& /*name*/) {}

    /// Forgets what was recorded so far, and goes on with this output.
    void startRecording(const QString& output);
    /// Runs the event loop until `seconds` more have been recorded, and returns all so far.
    Signal record(double seconds);
    /// The same, until sound begins; then forgets the silence before it.
    bool waitForSound();

    /// The server stays, but answers nothing until it is thawed.
    void freeze();
    void thaw();
    /// As when it crashes.
    virtual void kill();

protected:
    static constexpr int kRateHz = 48'000;

    /// Begins to record an output, and returns its number of channels.
    virtual int listenTo(const QString& output) = 0;
    /// The interleaved floats that have been recorded since the last call.
    virtual QByteArray takeRecorded() = 0;

    QString folder() const { return folder_.path(); }
    /// Starts one of the server's processes.
    void startDaemon(const QString& program, const QStringList& arguments);
    void stopDaemons();
    /// Throws with what the daemons have said, if `holds` does not come to.
    void waitUntil(const std::function<bool()>& holds, const char* what);
    /// What a tool printed; empty if it failed.
    static QString ask(const QString& tool, const QStringList& arguments);

private:
    void pump();
    qsizetype frameBytes() const { return channels_ * static_cast<qsizetype>(sizeof(float)); }

    QTemporaryDir folder_;
    std::list<QProcess> daemons_;
    QString recorded_;
    int channels_ = 0;
    QByteArray bytes_;
};

std::unique_ptr<SoundServer> startPulseAudio();
/// With WirePlumber's policy, and the stand-in for PulseAudio.
std::unique_ptr<SoundServer> startPipeWire();
/// With the dummy driver, whose two channels are the device "system".
std::unique_ptr<SoundServer> startJack();
void setJackBufferSize(int frames);

}  // namespace earmatch::testing
