#pragma once

#include <QProcess>
#include <QTemporaryDir>

#include "core/dsp/signal.h"

namespace earmatch::testing {

/// A PulseAudio server of the test's own, with one sink that can be recorded. This process and its children use it
/// for as long as it lives. Throws if it cannot be started.
class NullSink {
public:
    NullSink();
    ~NullSink();

    void startRecording();
    /// Runs the event loop until `seconds` more have been recorded, and returns all so far.
    Signal record(double seconds);
    /// The same, until sound begins; then forgets the silence before it.
    bool waitForSound();
    /// As when a device is unplugged, and plugged in again.
    void kill();
    void start();

private:
    void pump();

    QTemporaryDir folder_;
    QProcess server_, recorder_;
    QByteArray bytes_;
};

/// Points this process and its children away from any sound system of the machine's.
void hideAudioDevices();

}  // namespace earmatch::testing
