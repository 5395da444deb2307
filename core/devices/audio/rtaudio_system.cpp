#include <RtAudio.h>
#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <exception>
#include <memory>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/devices/audio/device.h"
#include "core/devices/audio/sound_system.h"
#include "core/devices/audio/stream.h"
#include "core/devices/audio/timed_call.h"

namespace earmatch {
namespace {

/// RtAudio 5's error callback carries no pointer to its stream, and only one stream plays at a
/// time.
std::atomic<int> rtAudioErrors = 0;

/// RtAudio keeps some of its lists in globals with no lock, and finds a device's channels by
/// opening it. So scanning, opening and closing take turns.
std::unique_lock<std::timed_mutex> takeTurnAtRtAudio() {
    static std::timed_mutex turn;
    std::unique_lock lock(turn, std::chrono::system_clock::now() + kSoundSystemPatience);
    if (!lock) throw Unanswered();
    return lock;
}

/// RtAudio 5 throws and numbers its devices from 0. RtAudio 6 returns codes and has opaque ids.
#ifdef RTAUDIO_VERSION_MAJOR
std::unique_ptr<RtAudio> connectTo(RtAudio::Api api) {
    return std::make_unique<RtAudio>(api,
                                     [](RtAudioErrorType, const std::string&) { ++rtAudioErrors; });
}

std::vector<unsigned> idsOf(RtAudio& audio) {
    return audio.getDeviceIds();
}

template <class... Arguments>
void openStream(RtAudio& audio, Arguments... arguments) {
    if (audio.openStream(arguments...) != RTAUDIO_NO_ERROR)
        throw std::runtime_error(audio.getErrorText());
}

void startStream(RtAudio& audio) {
    if (audio.startStream() != RTAUDIO_NO_ERROR) throw std::runtime_error(audio.getErrorText());
}
#else
std::unique_ptr<RtAudio> connectTo(RtAudio::Api api) {
    auto audio = std::make_unique<RtAudio>(api);
    audio->showWarnings(false);
    return audio;
}

std::vector<unsigned> idsOf(RtAudio& audio) {
    std::vector<unsigned> ids(audio.getDeviceCount());
    for (unsigned id = 0; id < ids.size(); ++id) ids[id] = id;
    return ids;
}

template <class... Arguments>
void openStream(RtAudio& audio, Arguments... arguments) {
    audio.openStream(arguments..., [](RtAudioError::Type, const std::string&) { ++rtAudioErrors; });
}

void startStream(RtAudio& audio) {
    audio.startStream();
}
#endif

AudioDevices rtAudioDevices(RtAudio::Api api) {
    const std::unique_lock turn = takeTurnAtRtAudio();
    const std::string system = RtAudio::getApiDisplayName(api);
    AudioDevices devices;
    try {
        const std::unique_ptr<RtAudio> audio = connectTo(api);
        for (const unsigned id : idsOf(*audio)) {
            const RtAudio::DeviceInfo info = audio->getDeviceInfo(id);
            const auto add = [&](AudioDevice::Direction direction, unsigned channels,
                                 bool isDefault) {
                if (info.name.empty() || channels == 0) return;
                devices.push_back({.system = system,
                                   .id = std::to_string(id),
                                   .description = info.name,
                                   .direction = direction,
                                   .channels = static_cast<int>(channels),
                                   .isDefault = isDefault});
            };
            add(AudioDevice::Direction::Output, info.outputChannels, info.isDefaultOutput);
            add(AudioDevice::Direction::Input, info.inputChannels, info.isDefaultInput);
        }
    } catch (const std::exception&) {
        return {};  // a system that is not there has no devices
    }
    return devices;
}

class RtAudioStream final : public AudioStream {
public:
    RtAudioStream(RtAudio::Api api, const StreamRequest& request) : AudioStream(request) {
        constexpr int kBuffers = 3;  // one playing, one being filled, and one in hand
        const std::unique_lock turn = takeTurnAtRtAudio();
        audio_ = connectTo(api);
        RtAudio::StreamParameters out = parametersOf(request.output, kEars);
        RtAudio::StreamParameters in;
        if (request.input) in = parametersOf(*request.input, request.inputChannels);
        setRate(nearestRate(request));

        RtAudio::StreamOptions options;
        options.streamName = "Earmatch";
        options.flags = RTAUDIO_SCHEDULE_REALTIME;
        options.priority = kRealTimePriority;
        options.numberOfBuffers = kBuffers;
        auto frames = static_cast<unsigned>(request.bufferFrames);
        openStream(*audio_, &out, request.input ? &in : nullptr, RTAUDIO_FLOAT32,
                   static_cast<unsigned>(rateHz()), &frames, &onBuffer, this, &options);
        if (!audio_->isStreamOpen())
            throw std::runtime_error("the sound system refused the stream");

        const int bufferFrames = static_cast<int>(frames);
        setBuffer(bufferFrames,
                  std::max(static_cast<int>(audio_->getStreamLatency()), kBuffers * bufferFrames));
        startStream(*audio_);
    }

    ~RtAudioStream() override {
        try {
            const std::unique_lock turn = takeTurnAtRtAudio();
            audio_->closeStream();
        } catch (const std::exception&) {
            // The device has gone, and the stream with it.
        }
    }

private:
    static int onBuffer(void* out, void* in, unsigned frames, double /*time*/,
                        RtAudioStreamStatus status, void* self) {
        auto& stream = *static_cast<RtAudioStream*>(self);
        stream.noteTrouble(status != 0, static_cast<int>(frames));
        stream.process(static_cast<const float*>(in), static_cast<float*>(out),
                       static_cast<int>(frames));
        return 0;
    }

    /// Ids hold only within one scan, and a card may have come or gone since the device was chosen.
    RtAudio::StreamParameters parametersOf(const AudioDevice& device, int channels) const {
        std::optional<unsigned> found;
        for (const unsigned id : idsOf(*audio_)) {
            const bool sameId = std::to_string(id) == device.id;
            if (audio_->getDeviceInfo(id).name == device.description && (!found || sameId))
                found = id;
        }
        if (!found) throw std::runtime_error("it has gone away");
        RtAudio::StreamParameters parameters;
        parameters.deviceId = *found;
        parameters.nChannels = static_cast<unsigned>(channels);
        return parameters;
    }

    /// Of the rates that the output and any input both have, the nearest to the one that was asked
    /// for.
    int nearestRate(const StreamRequest& request) const {
        const auto ratesOf = [&](const AudioDevice& device) {
            return audio_->getDeviceInfo(parametersOf(device, 0).deviceId).sampleRates;
        };
        std::vector<unsigned> rates = ratesOf(request.output);
        if (rates.empty()) return request.rateHz;
        if (request.input) {
            const std::vector<unsigned> inputRates = ratesOf(*request.input);
            std::erase_if(rates,
                          [&](unsigned rate) { return std::ranges::count(inputRates, rate) == 0; });
            if (rates.empty())
                throw std::runtime_error("it has no sample rate in common with the input");
        }
        const auto distance = [&](unsigned rate) {
            return std::abs(static_cast<int>(rate) - request.rateHz);
        };
        return static_cast<int>(std::ranges::min(rates, {}, distance));
    }

    /// RtAudio goes on calling back for a device that has gone, with an error or a dropout for
    /// every buffer.
    void noteTrouble(bool droppedOut, int frames) {
        if (droppedOut) countDropout();
        const int errors = rtAudioErrors;
        const bool failed = std::exchange(errorsSeen_, errors) != errors;
        troubledFrames_ = droppedOut || failed ? troubledFrames_ + frames : 0;
        if (troubledFrames_ > rateHz()) report(StreamFault::OutputGone);
    }

    int errorsSeen_ = 0;
    std::int64_t troubledFrames_ = 0;  // in a row
    std::unique_ptr<RtAudio> audio_;
};

bool isLeftToRtAudio(RtAudio::Api api) {
#ifdef __linux__
    if (api == RtAudio::LINUX_PULSE || api == RtAudio::UNIX_JACK) return false;
#endif
    return api != RtAudio::RTAUDIO_DUMMY;
}

}  // namespace

std::vector<SoundSystem> rtAudioSystems() {
    std::vector<RtAudio::Api> apis;
    RtAudio::getCompiledApi(apis);
    std::vector<SoundSystem> systems;
    for (const RtAudio::Api api : apis) {
        if (!isLeftToRtAudio(api)) continue;
        systems.push_back({.key = RtAudio::getApiDisplayName(api),
                           .devices = [api] { return rtAudioDevices(api); },
                           .open =
                               [api](const StreamRequest& request) {
                                   return std::make_unique<RtAudioStream>(api, request);
                               }});
    }
    return systems;
}

}  // namespace earmatch
