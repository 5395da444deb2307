#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace earmatch {

/// Carries a live input to an output that runs on another clock and takes its samples in other
/// bursts.
///
/// It holds a cushion of frames against those bursts. Running dry gives silence until a larger
/// cushion has gathered. Frames that the output never gets to are dropped, so that the delay stays
/// bounded. All channels always move together. For one thread; it allocates only when it is made.
class InputQueue {
public:
    InputQueue(int channels, int rateHz, int cushionFrames);

    /// Takes the first `channels` of each frame of `width` interleaved samples. Null stands for
    /// silence.
    void push(const float* samples, int width, int frames);
    /// Fills `out` with interleaved frames. False if they do not follow on from the last ones.
    bool pull(std::span<float> out);

    int heldFrames() const { return static_cast<int>(pushed_ - pulled_); }

private:
    float* frameAt(std::int64_t position) { return &ring_[position % capacity_ * channels_]; }
    void dropSurplus(int pulledFrames);

    int channels_, capacity_, cushion_;
    std::vector<float> ring_;               // [frame][channel]
    std::int64_t pushed_ = 0, pulled_ = 0;  // frames since the start
    bool gathering_ = true, broken_ = false;
    int watchedFrames_ = 0, leastHeld_;
};

}  // namespace earmatch
