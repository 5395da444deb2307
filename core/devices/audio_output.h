#pragma once

#include <atomic>
#include <chrono>

#include "core/audition/audition.h"
#include "core/audition/conductor.h"

class RtAudio;

namespace earmatch {

struct AudioDevice {
    std::string name;  // with its sound system, so that it is the same after a restart
    int outputs = 0, inputs = 0;
    bool isDefault = false, isDefaultInput = false;
    std::vector<int> ratesHz;
    int api = 0;
    unsigned id = 0;
};

/// The devices of every sound system, with the best system first. Asking can take a moment.
std::vector<AudioDevice> audioDevices();

/// An open RtAudio stream with the conductor that feeds it. It plays silence until it is given a cast.
class AudioOutput {
public:
    /// The stream may come back with another rate or buffer size than was asked for. Refuses a missing device.
    AudioOutput(const Playback& playback, int rateHz, int liveInputs);
    AudioOutput(const AudioOutput&) = delete;
    AudioOutput& operator=(const AudioOutput&) = delete;
    /// Fades out first, which takes about a tenth of a second.
    ~AudioOutput();

    Conductor& conductor() { return *conductor_; }
    const std::string& deviceName() const { return name_; }
    int rateHz() const { return rateHz_; }
    int bufferFrames() const { return bufferFrames_; }
    int liveInputs() const { return liveInputs_; }
    /// From the callback to the device, as far as the sound system tells or was asked.
    double latencyS() const { return latencyS_; }

    /// Those that the device reported, and those that the clock shows where it reports none.
    int underruns() const { return underruns_; }
    double slowestCallbackS() const { return slowestS_; }
    /// Whether the device has failed or gone silent. Ask it now and then, from one thread.
    bool lost();

private:
    using Clock = std::chrono::steady_clock;

    void open(const AudioDevice& output, const AudioDevice* input, int bufferFrames);
    void process(const float* in, float* out, int frames, bool late) noexcept;

    std::string name_;
    int rateHz_, bufferFrames_ = 0, liveInputs_;
    double latencyS_ = 0;
    std::unique_ptr<Conductor> conductor_;
    std::unique_ptr<RtAudio> audio_;

    std::atomic<int> underruns_ = 0;
    std::atomic<double> slowestS_ = 0;
    std::atomic<std::int64_t> frames_ = 0;
    Clock::time_point began_, lastProgress_;
    double leastLagS_ = 0;
    std::int64_t framesSeen_ = 0;
    int errorsBefore_ = 0;
};

}  // namespace earmatch
