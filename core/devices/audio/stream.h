#pragma once

#include <atomic>
#include <chrono>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/devices/audio/device.h"

namespace earmatch {

/// How long a sound system may take over one answer. Bluetooth and HDMI outputs can need two
/// seconds to wake.
constexpr std::chrono::seconds kSoundSystemPatience{4};
/// For an audio thread that no server schedules: above all ordinary threads, and below the drivers
/// of sound cards.
constexpr int kRealTimePriority = 20;

/// What a stream calls from its real-time thread.
class AudioCallback {
public:
    virtual ~AudioCallback() = default;
    /// `in` has the stream's input channels interleaved, or is null if it has none. `out` has two,
    /// left first.
    virtual void process(const float* in, float* out, int frames) noexcept = 0;
};

struct StreamRequest {
    AudioDevice output;
    /// Channel n of the stream is channel n of this device, whatever loudspeaker position the
    /// system gives it.
    std::optional<AudioDevice> input;
    int inputChannels = 0;
    /// Requests: the stream says what it got.
    int rateHz = 48'000;
    int bufferFrames = 256;
};

/// Why a stream no longer plays where and as it was asked to.
enum class StreamFault {
    None,
    OutputGone,
    InputGone,
    Rerouted,  // to another socket of the same card, as when a plug is pulled
    RateChanged,
    Stalled,
};

/// A running stream of one sound system. It plays silence while no callback is attached, and for
/// good after a fault. Destroying it closes the device, and may block for as long as the sound
/// system does.
class AudioStream {
public:
    explicit AudioStream(const StreamRequest& request);
    AudioStream(const AudioStream&) = delete;
    AudioStream& operator=(const AudioStream&) = delete;
    virtual ~AudioStream() = default;

    void attach(AudioCallback& callback) { callback_ = &callback; }
    /// Once this returns, the callback is not running and is not called again. It never waits for
    /// the sound system.
    void detach();

    int rateHz() const { return rateHz_; }
    /// A JACK or PipeWire server may change this at any time.
    int bufferFrames() const { return bufferFrames_; }
    /// From the callback to the device, as far as the sound system tells.
    double latencyS() const { return static_cast<double>(latencyFrames_) / rateHz_; }
    /// Gaps in the output or the input since the stream began.
    int dropouts() const { return dropouts_; }

    /// The first fault. Ask now and then, from one thread; it never waits for the sound system.
    StreamFault fault();

protected:
    /// For a system that does not announce its faults. It is called from fault().
    virtual void lookForFaults() {}
    /// Any thread may call it. Only the first fault is kept.
    void report(StreamFault fault);
    void countDropout() { ++dropouts_; }
    void setRate(int rateHz) { rateHz_ = rateHz; }
    void setBuffer(int bufferFrames, int latencyFrames);
    int inputChannels() const { return inputChannels_; }

    /// Runs the callback, on interleaved samples or on one buffer for each channel. A null buffer
    /// is a port with no link. Neither allocates or locks.
    void process(const float* in, float* out, int frames) noexcept;
    void processPlanar(std::span<const float* const> in, std::span<float* const> out,
                       int frames) noexcept;

private:
    using Clock = std::chrono::steady_clock;

    int inputChannels_;
    std::atomic<int> rateHz_, bufferFrames_, latencyFrames_ = 0, dropouts_ = 0;
    std::atomic<StreamFault> fault_ = StreamFault::None;
    std::atomic<AudioCallback*> callback_ = nullptr;
    std::atomic<bool> inCallback_ = false, progressed_ = true;
    Clock::time_point lastProgress_;                     // fault()'s own
    std::vector<float> interleavedIn_, interleavedOut_;  // processPlanar()'s own
};

}  // namespace earmatch
