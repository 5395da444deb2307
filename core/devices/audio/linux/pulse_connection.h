#pragma once

#include <pulse/pulseaudio.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "core/devices/audio/device.h"

namespace earmatch {

constexpr const char* kPulseKey = "Pulse";

/// A sink or a source of a PulseAudio server.
struct PulseDevice {
    AudioDevice device;
    std::uint32_t index = 0;
    pa_channel_map channelMap{};
    std::string activePort;  // the socket in use, such as the headphones'; empty if the device has
                             // no choice
};

/// A connection to PulseAudio, or to PipeWire's stand-in for it. Callbacks run inside its calls, on
/// the caller's thread. For one thread at a time.
class PulseConnection {
public:
    /// Throws Unanswered if a server is there but is silent.
    PulseConnection();

    /// False if no server is running, or once it has gone.
    bool connected() const { return pa_context_get_state(context()) == PA_CONTEXT_READY; }
    pa_context* context() const { return context_.get(); }
    /// The server's reason for the last failure.
    std::string error() const { return pa_strerror(pa_context_errno(context())); }

    /// Every sink, then every source.
    std::vector<PulseDevice> devices();

    /// Serves the connection once, waiting `timeoutMs` at most for something to happen.
    void serve(int timeoutMs);
    /// Throws Unanswered if `done` does not come to hold within kSoundSystemPatience.
    void serveUntil(const std::function<bool()>& done);

private:
    /// Serves until the operation, which may be null, has ended, and releases it.
    void finish(pa_operation* operation);

    std::unique_ptr<pa_mainloop, void (*)(pa_mainloop*)> loop_;
    std::unique_ptr<pa_context, void (*)(pa_context*)> context_;
};

}  // namespace earmatch
