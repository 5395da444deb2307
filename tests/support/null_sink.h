#pragma once

#include <memory>

#include "core/dsp/signal.h"
#include "tests/support/sound_server.h"

namespace earmatch::testing {

/// A PulseAudio server with one sink, "Phones", that can be recorded. See SoundServer for its
/// methods.
class NullSink {
public:
    NullSink() { start(); }

    void startRecording() { server_->startRecording("Phones"); }
    Signal record(double seconds) { return server_->record(seconds); }
    bool waitForSound() { return server_->waitForSound(); }
    SoundServer& server() { return *server_; }

    /// As when the server crashes, and is started again.
    void kill() { server_->kill(); }
    void start() {
        server_.reset();
        server_ = startPulseAudio();
        server_->addOutput("Phones");
    }

private:
    std::unique_ptr<SoundServer> server_;
};

}  // namespace earmatch::testing
