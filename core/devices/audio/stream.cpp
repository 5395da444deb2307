#include "core/devices/audio/stream.h"

#include <algorithm>
#include <cassert>
#include <thread>

#include "core/base/numbers.h"

namespace earmatch {
namespace {

/// Planar buffers are interleaved this many frames at a time, so a server may change its buffer
/// size freely.
constexpr int kInterleavedFrames = 256;

}  // namespace

AudioStream::AudioStream(const StreamRequest& request)
    : inputChannels_(request.inputChannels),
      rateHz_(request.rateHz),
      bufferFrames_(request.bufferFrames),
      interleavedIn_(kInterleavedFrames * request.inputChannels),
      interleavedOut_(kInterleavedFrames * kEars) {
    assert(request.output.channels >= kEars);
    assert(request.inputChannels <= (request.input ? request.input->channels : 0));
}

void AudioStream::detach() {
    callback_ = nullptr;
    while (inCallback_) std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

StreamFault AudioStream::fault() {
    if (fault_ == StreamFault::None) lookForFaults();
    const Clock::time_point now = Clock::now();
    if (progressed_.exchange(false)) lastProgress_ = now;
    if (now - lastProgress_ > kSoundSystemPatience) report(StreamFault::Stalled);
    return fault_;
}

void AudioStream::report(StreamFault fault) {
    StreamFault none = StreamFault::None;
    fault_.compare_exchange_strong(none, fault);
}

void AudioStream::setBuffer(int bufferFrames, int latencyFrames) {
    bufferFrames_ = bufferFrames;
    latencyFrames_ = latencyFrames;
}

void AudioStream::process(const float* in, float* out, int frames) noexcept {
    progressed_ = true;
    // The flag goes up before the pointer is read, so detach() either hides the callback or sees
    // the flag.
    inCallback_ = true;
    AudioCallback* callback = callback_;
    if (callback != nullptr && fault_ == StreamFault::None) {
        callback->process(inputChannels_ > 0 ? in : nullptr, out, frames);
    } else {
        std::fill_n(out, kEars * frames, 0.0F);
    }
    inCallback_ = false;
}

void AudioStream::processPlanar(std::span<const float* const> in, std::span<float* const> out,
                                int frames) noexcept {
    assert(count(in) == inputChannels_ && count(out) == kEars);
    for (int start = 0; start < frames; start += kInterleavedFrames) {
        const int size = std::min(kInterleavedFrames, frames - start);
        for (int channel = 0; channel < inputChannels_; ++channel) {
            for (int n = 0; n < size; ++n)
                interleavedIn_[n * inputChannels_ + channel] =
                    in[channel] != nullptr ? in[channel][start + n] : 0;
        }
        process(interleavedIn_.data(), interleavedOut_.data(), size);
        for (int ear = 0; ear < kEars; ++ear) {
            if (out[ear] == nullptr) continue;
            for (int n = 0; n < size; ++n) out[ear][start + n] = interleavedOut_[n * kEars + ear];
        }
    }
}

}  // namespace earmatch
