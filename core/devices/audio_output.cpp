#include "core/devices/audio_output.h"

#include <fmt/format.h>
#include <algorithm>
#include <bit>
#include <chrono>
#include <thread>

#include "core/devices/audio/device.h"
#include "core/devices/audio/routing.h"
#include "core/listen/playback.h"

namespace earmatch {
namespace {

/// The convolver's block follows the device's buffer, within sizes that are both cheap and prompt.
int blockFor(int bufferFrames) {
    return std::clamp(static_cast<int>(std::bit_floor(static_cast<unsigned>(bufferFrames))), 64,
                      256);
}

}  // namespace

AudioOutput::AudioOutput(const Playback& playback, int rateHz, int liveInputs)
    : request_(chooseDevices(playback, rateHz, liveInputs)),
      stream_(openAudioStream(request_).release()),
      scheduler_(stream_->rateHz(), blockFor(stream_->bufferFrames())) {
    stream_->attach(*this);
}

AudioOutput::~AudioOutput() {
    constexpr double kFadeOutS = 0.05;  // ten time constants of the renderer's volume
    scheduler_.renderer().setGain(0);
    if (failure().empty())
        std::this_thread::sleep_for(std::chrono::duration<double>(kFadeOutS + latencyS()));
    stream_->detach();
}

void AudioOutput::Close::operator()(AudioStream* stream) const {
    closeAudioStream(std::unique_ptr<AudioStream>(stream));
}

void AudioOutput::process(const float* in, float* out, int frames) noexcept {
    using Clock = std::chrono::steady_clock;
    const Clock::time_point start = Clock::now();
    scheduler_.renderer().process(in, request_.inputChannels, out, frames);
    slowestS_ =
        std::max(slowestS_.load(), std::chrono::duration<double>(Clock::now() - start).count());
}

std::string AudioOutput::failure() {
    switch (stream_->fault()) {
        case StreamFault::None:
            break;
        case StreamFault::OutputGone:
            return fmt::format(
                "{} has gone away, so playback stopped. Connect it again, or choose another "
                "output.",
                deviceName());
        case StreamFault::InputGone:
            return fmt::format(
                "{} has gone away, so playback stopped. Connect it again, or choose another input.",
                inputName());
        case StreamFault::Rerouted:
            return fmt::format(
                "{} switched to another socket, so playback stopped. Plug the headphones in again.",
                deviceName());
        case StreamFault::RateChanged:
            return fmt::format("{} changed its sample rate, so playback stopped. Play again.",
                               deviceName());
        case StreamFault::Stalled:
            return fmt::format(
                "{} has gone away or takes no sound, so playback stopped. Restart it, or choose "
                "another output.",
                deviceName());
    }
    return {};
}

std::string AudioOutput::caution() const {
    const auto isAlias = [](const AudioDevice& device) {
        return device.system == "ALSA" &&
               (device.description == "default" || device.description.ends_with("Server") ||
                device.description == "Default ALSA Device");
    };
    if (!isAlias(request_.output) && !(request_.input && isAlias(*request_.input))) return {};
    return "ALSA may pass this device to a sound server, which can mix its channels or move the "
           "sound to loudspeakers. Choose the card, or the server's own name for it.";
}

}  // namespace earmatch
