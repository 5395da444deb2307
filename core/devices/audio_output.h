#pragma once

#include <algorithm>
#include <atomic>
#include <memory>
#include <string>

#include "core/base/numbers.h"
#include "core/devices/audio/stream.h"
#include "core/listen/filter_scheduler.h"
#include "core/listen/playback.h"
#include "core/listen/render_set_builder.h"

namespace earmatch {

/// An open audio stream with the scheduler that feeds it. It plays silence until it is given a
/// render set.
class AudioOutput : private AudioCallback {
public:
    /// The stream may come back with another rate or buffer size than was asked for. Refuses a
    /// missing device.
    AudioOutput(const Playback& playback, int rateHz, int liveInputs);
    AudioOutput(const AudioOutput&) = delete;
    AudioOutput& operator=(const AudioOutput&) = delete;
    /// Fades out first, which takes about a tenth of a second.
    ~AudioOutput() override;

    FilterScheduler& scheduler() { return scheduler_; }
    std::string deviceName() const { return request_.output.name(); }
    /// Empty without a live input.
    std::string inputName() const { return request_.input ? request_.input->name() : ""; }
    int rateHz() const { return stream_->rateHz(); }
    int bufferFrames() const { return stream_->bufferFrames(); }
    int liveInputs() const { return request_.inputChannels; }
    /// From the callback to the device, as far as the sound system tells or was asked.
    double latencyS() const { return stream_->latencyS(); }

    /// The most that the device takes from the renderer at one go: a buffer, or the half of its
    /// queue that a server refills.
    int burstFrames() const {
        return std::max(bufferFrames(), nearestInt(latencyS() * rateHz() / 2));
    }

    int underruns() const { return stream_->dropouts(); }
    double slowestCallbackS() const { return slowestS_; }
    /// Why the sound has ended for good, with the remedy; empty while it plays. Ask now and then,
    /// from one thread.
    std::string failure();
    /// What the user should know about these devices; mostly empty.
    std::string caution() const;

private:
    /// Closes a stream without waiting for ever.
    struct Close {
        void operator()(AudioStream* stream) const;
    };

    void process(const float* in, float* out, int frames) noexcept override;

    StreamRequest request_;
    std::unique_ptr<AudioStream, Close> stream_;
    FilterScheduler scheduler_;
    std::atomic<double> slowestS_ = 0;
};

}  // namespace earmatch
