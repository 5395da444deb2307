#include "core/devices/audio_output.h"

#include <RtAudio.h>

#include <bit>
#include <utility>

namespace earmatch {
namespace {

constexpr int kServerQueueMs = 40;

/// RtAudio 5's error callback carries no pointer to its stream, and only one stream plays at a time.
std::atomic<int> streamErrors = 0;

/// RtAudio 5 throws and numbers its devices from 0. RtAudio 6 returns codes and has opaque ids.
#ifdef RTAUDIO_VERSION_MAJOR
std::unique_ptr<RtAudio> connectTo(RtAudio::Api api) {
    return std::make_unique<RtAudio>(api, [](RtAudioErrorType, const std::string&) { ++streamErrors; });
}

std::vector<unsigned> idsOf(RtAudio& audio) {
    return audio.getDeviceIds();
}

template <class... Arguments>
void openStream(RtAudio& audio, Arguments... arguments) {
    if (audio.openStream(arguments...) != RTAUDIO_NO_ERROR) throw std::runtime_error(audio.getErrorText());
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
    audio.openStream(arguments..., [](RtAudioError::Type, const std::string&) { ++streamErrors; });
}

void startStream(RtAudio& audio) {
    audio.startStream();
}
#endif

std::vector<RtAudio::Api> soundSystems() {
    std::vector<RtAudio::Api> apis;
    RtAudio::getCompiledApi(apis);
    std::erase(apis, RtAudio::RTAUDIO_DUMMY);
    std::stable_partition(apis.begin(), apis.end(), [](RtAudio::Api api) { return api == RtAudio::LINUX_PULSE; });
    return apis;
}

std::vector<AudioDevice> devicesOf(RtAudio::Api api) {
    std::vector<AudioDevice> devices;
    try {
        const std::unique_ptr<RtAudio> audio = connectTo(api);
        for (const unsigned id : idsOf(*audio)) {
            const RtAudio::DeviceInfo info = audio->getDeviceInfo(id);
            if (info.name.empty() || info.outputChannels + info.inputChannels == 0) continue;
            devices.push_back({fmt::format("{} ({})", info.name, RtAudio::getApiDisplayName(api)),
                               static_cast<int>(info.outputChannels),
                               static_cast<int>(info.inputChannels),
                               info.isDefaultOutput,
                               info.isDefaultInput,
                               {info.sampleRates.begin(), info.sampleRates.end()},
                               api,
                               id});
        }
    } catch (const std::exception&) {
        // A sound system that is not running has no devices.
    }
    return devices;
}

/// The device of this name or, with no name, the default among those that `fits`.
const AudioDevice* choose(const std::vector<AudioDevice>& devices, const std::string& name,
                          bool AudioDevice::*isDefault, const std::function<bool(const AudioDevice&)>& fits) {
    const AudioDevice* chosen = nullptr;
    for (const AudioDevice& device : devices) {
        if (!fits(device) || (!name.empty() && device.name != name)) continue;
        if (chosen == nullptr || (device.*isDefault && !(chosen->*isDefault))) chosen = &device;
    }
    return chosen;
}

}  // namespace

std::vector<AudioDevice> audioDevices() {
    std::vector<AudioDevice> all;
    for (const RtAudio::Api api : soundSystems()) std::ranges::copy(devicesOf(api), std::back_inserter(all));
    return all;
}

AudioOutput::AudioOutput(const Playback& playback, int rateHz, int liveInputs)
    : rateHz_(rateHz), liveInputs_(liveInputs) {
    for (const RtAudio::Api api : soundSystems()) {
        const std::vector<AudioDevice> devices = devicesOf(api);
        const AudioDevice* output =
            choose(devices, playback.device, &AudioDevice::isDefault, [](auto& d) { return d.outputs >= kEars; });
        if (output == nullptr) continue;
        const AudioDevice* input = choose(devices, playback.inputDevice, &AudioDevice::isDefaultInput,
                                          [&](auto& d) { return d.inputs >= liveInputs; });
        if (liveInputs > 0 && input == nullptr) {
            fail("No input of {} channels goes with {}. Connect the array, or choose its device.", liveInputs,
                 output->name);
        }
        try {
            open(*output, liveInputs > 0 ? input : nullptr, playback.bufferFrames);
        } catch (const std::exception& error) {
            audio_.reset();
            fail("The audio device {} cannot be opened ({}). Choose another device or buffer size.", output->name,
                 error.what());
        }
        return;
    }
    if (!playback.device.empty())
        fail("The audio device {} is not there. Connect it, or choose another.", playback.device);
    fail("No audio output was found, so nothing can be played. Connect one; all else works without it.");
}

void AudioOutput::open(const AudioDevice& output, const AudioDevice* input, int bufferFrames) {
    name_ = output.name;
    if (!output.ratesHz.empty())
        rateHz_ = std::ranges::min(output.ratesHz, {}, [&](int rate) { return std::abs(rate - rateHz_); });
    audio_ = connectTo(static_cast<RtAudio::Api>(output.api));

    RtAudio::StreamParameters out, in;
    out.deviceId = output.id;
    out.nChannels = kEars;
    in.deviceId = input != nullptr ? input->id : 0;
    in.nChannels = static_cast<unsigned>(liveInputs_);
    RtAudio::StreamOptions options;
    options.streamName = "Earmatch";
    options.flags = RTAUDIO_SCHEDULE_REALTIME;
    options.priority = 20;
    // Unasked, PulseAudio holds two seconds; with very few buffers it stutters.
    const int buffers =
        output.api == RtAudio::LINUX_PULSE ? std::max(4, rateHz_ * kServerQueueMs / 1000 / bufferFrames) : 3;
    options.numberOfBuffers = static_cast<unsigned>(buffers);
    auto frames = static_cast<unsigned>(bufferFrames);
    int (*callback)(void*, void*, unsigned, double, RtAudioStreamStatus,
                    void*) = [](void* to, void* from, unsigned size, double, RtAudioStreamStatus status, void* self) {
        static_cast<AudioOutput*>(self)->process(static_cast<const float*>(from), static_cast<float*>(to),
                                                 static_cast<int>(size), status != 0);
        return 0;
    };
    openStream(*audio_, &out, input != nullptr ? &in : nullptr, RTAUDIO_FLOAT32, static_cast<unsigned>(rateHz_),
               &frames, callback, this, &options);
    if (!audio_->isStreamOpen()) throw std::runtime_error("the sound system refused the stream");

    bufferFrames_ = static_cast<int>(frames);
    latencyS_ = static_cast<double>(std::max<long>(audio_->getStreamLatency(), buffers * bufferFrames_)) / rateHz_;
    conductor_ = std::make_unique<Conductor>(rateHz_, std::clamp(static_cast<int>(std::bit_floor(frames)), 64, 256));
    errorsBefore_ = streamErrors;
    began_ = lastProgress_ = Clock::now();
    startStream(*audio_);
}

AudioOutput::~AudioOutput() {
    conductor_->renderer().setGain(0);
    if (!lost()) std::this_thread::sleep_for(std::chrono::duration<double>(0.05 + latencyS_));
    try {
        audio_->closeStream();
    } catch (const std::exception&) {
        // The device has gone, and the stream with it.
    }
}

void AudioOutput::process(const float* in, float* out, int frames, bool late) noexcept {
    const Clock::time_point start = Clock::now();
    conductor_->renderer().process(in, liveInputs_, out, frames);

    // Frames and the clock advance together, but for a slow drift. A leap in their difference is a gap in the sound.
    const double playedS = static_cast<double>(frames_.fetch_add(frames)) / rateHz_;
    const double lagS = std::chrono::duration<double>(start - began_).count() - playedS;
    const bool settling = playedS < 0.5, gap = !settling && lagS - leastLagS_ > 1.5 * latencyS_;
    leastLagS_ = settling || gap ? lagS : std::min(lagS, leastLagS_ + 1e-3 * frames / rateHz_);
    if (late || gap) ++underruns_;
    slowestS_ = std::max(slowestS_.load(), std::chrono::duration<double>(Clock::now() - start).count());
}

bool AudioOutput::lost() {
    const Clock::time_point now = Clock::now();
    if (const std::int64_t frames = frames_; std::exchange(framesSeen_, frames) != frames) lastProgress_ = now;
    // An underrun is one error; a device that has gone gives one for every buffer.
    const int errors = streamErrors - errorsBefore_;
    return errors > 20 + 2 * underruns_ || now - lastProgress_ > std::chrono::seconds(3);
}

}  // namespace earmatch
