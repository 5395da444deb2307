#include "core/devices/audio/input_queue.h"

#include <algorithm>
#include <cassert>
#include <cstddef>
#include <utility>

#include "core/base/numbers.h"

namespace earmatch {

InputQueue::InputQueue(int channels, int rateHz, int cushionFrames)
    : channels_(channels),
      capacity_(std::max(rateHz, 4 * cushionFrames)),
      cushion_(cushionFrames),
      ring_(static_cast<std::size_t>(capacity_) * channels),
      leastHeld_(capacity_) {
    assert(channels > 0 && cushionFrames > 0);
}

void InputQueue::push(const float* samples, int width, int frames) {
    assert(width >= channels_);
    for (int n = 0; n < frames; ++n) {
        float* frame = frameAt(pushed_++);
        if (samples != nullptr) {
            std::copy_n(samples + n * width, channels_, frame);
        } else {
            std::fill_n(frame, channels_, 0.0F);
        }
    }
    if (heldFrames() > capacity_) {
        pulled_ = pushed_ - cushion_;
        broken_ = !gathering_;
    }
}

bool InputQueue::pull(std::span<float> out) {
    const int frames = count(out) / channels_;
    if (gathering_ && heldFrames() >= cushion_ + frames) {
        // A device that wakes up gives its past in one burst, which nobody wants to hear late.
        pulled_ = pushed_ - cushion_ - frames;
        gathering_ = false;
    }
    if (!gathering_ && heldFrames() < frames) {
        cushion_ = std::min(cushion_ + cushion_ / 2, capacity_ / 4);
        gathering_ = true;
        broken_ = true;
    }
    if (gathering_) {
        std::ranges::fill(out, 0.0F);
    } else {
        for (int n = 0; n < frames; ++n)
            std::copy_n(frameAt(pulled_++), channels_, &out[n * channels_]);
    }
    const bool followsOn = !std::exchange(broken_, false);
    dropSurplus(frames);
    return followsOn;
}

void InputQueue::dropSurplus(int pulledFrames) {
    // What was never needed for a whole ring's length, a second or more, is only delay: the input's
    // clock is faster.
    leastHeld_ = std::min(leastHeld_, heldFrames());
    watchedFrames_ += pulledFrames;
    if (watchedFrames_ < capacity_) return;
    if (leastHeld_ > 2 * cushion_) {
        pulled_ += leastHeld_ - cushion_;
        broken_ = true;
    }
    watchedFrames_ = 0;
    leastHeld_ = capacity_;
}

}  // namespace earmatch
