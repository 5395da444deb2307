// RtAudio opens PulseAudio's streams with no channel map and no flags. The server then mixes an
// array's microphones as if they were loudspeakers, silences aux channels, and moves the sound
// elsewhere when the headphones go. Here each stream has its device's own channels, in order, and
// is tied to that device.

#include <pthread.h>
#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <stop_token>
#include <thread>
#include <vector>

#include "core/base/numbers.h"
#include "core/devices/audio/device.h"
#include "core/devices/audio/input_queue.h"
#include "core/devices/audio/linux/pulse_connection.h"
#include "core/devices/audio/sound_system.h"
#include "core/devices/audio/stream.h"

namespace earmatch {
namespace {

/// Unasked, PulseAudio queues two seconds. With less than this, or than four buffers, it stutters.
constexpr int kServerQueueMs = 40;
constexpr int kLeastQueuedBuffers = 4;
constexpr auto kServersChoice = static_cast<std::uint32_t>(-1);

/// The front pair if the sink has one, and otherwise its first two channels.
std::array<int, kEars> earChannelsOf(const pa_channel_map& map) {
    const std::span positions(map.map, map.channels);
    const auto left = std::ranges::find(positions, PA_CHANNEL_POSITION_FRONT_LEFT);
    const auto right = std::ranges::find(positions, PA_CHANNEL_POSITION_FRONT_RIGHT);
    if (left == positions.end() || right == positions.end()) return {0, 1};
    return {static_cast<int>(left - positions.begin()),
            static_cast<int>(right - positions.begin())};
}

PulseDevice findAgain(const std::vector<PulseDevice>& devices, const AudioDevice& chosen) {
    const auto found = std::ranges::find_if(devices, [&](const PulseDevice& now) {
        return now.device.id == chosen.id && now.device.direction == chosen.direction &&
               now.device.channels == chosen.channels;
    });
    if (found == devices.end()) throw std::runtime_error("it has gone away");
    return *found;
}

class PulseStream final : public AudioStream {
public:
    explicit PulseStream(const StreamRequest& request)
        : AudioStream(request),
          queuedFrames_(std::max(kLeastQueuedBuffers * request.bufferFrames,
                                 request.rateHz * kServerQueueMs / 1000)),
          microphones_(request.bufferFrames * request.inputChannels),
          ears_(request.bufferFrames * kEars) {
        const std::vector<PulseDevice> devices = connection_.devices();
        sink_ = findAgain(devices, request.output);
        sinkFrames_.resize(request.bufferFrames * sink_.device.channels);
        if (request.input) {
            source_ = findAgain(devices, *request.input);
            queue_.emplace(request.inputChannels, request.rateHz, queuedFrames_);
            connectRecording();
        }
        connectPlayback();
        pa_context_set_subscribe_callback(connection_.context(), onDeviceEvent, this);
        release(pa_context_subscribe(
            connection_.context(),
            pa_subscription_mask_t(PA_SUBSCRIPTION_MASK_SINK | PA_SUBSCRIPTION_MASK_SOURCE),
            nullptr, nullptr));
        setBuffer(request.bufferFrames, queuedFrames_);
        thread_ = std::jthread([this](const std::stop_token& stop) { run(stop); });
    }

private:
    struct CloseStream {
        void operator()(pa_stream* stream) const {
            pa_stream_disconnect(stream);
            pa_stream_unref(stream);
        }
    };
    using Stream = std::unique_ptr<pa_stream, CloseStream>;

    static constexpr auto kFlags =
        pa_stream_flags_t(PA_STREAM_NO_REMIX_CHANNELS | PA_STREAM_NO_REMAP_CHANNELS |
                          PA_STREAM_DONT_MOVE | PA_STREAM_ADJUST_LATENCY);

    static void release(pa_operation* operation) {
        if (operation != nullptr) pa_operation_unref(operation);
    }

    static std::uint32_t bytesOf(int frames, const PulseDevice& device) {
        return static_cast<std::uint32_t>(sizeof(float) * frames * device.device.channels);
    }

    Stream newStream(const char* name, const PulseDevice& device) const {
        const pa_sample_spec format{PA_SAMPLE_FLOAT32NE, static_cast<std::uint32_t>(rateHz()),
                                    device.channelMap.channels};
        Stream stream(pa_stream_new(connection_.context(), name, &format, &device.channelMap));
        if (!stream) throw std::runtime_error(connection_.error());
        return stream;
    }

    void awaitReady(const Stream& stream) {
        connection_.serveUntil(
            [&] { return pa_stream_get_state(stream.get()) != PA_STREAM_CREATING; });
        if (pa_stream_get_state(stream.get()) != PA_STREAM_READY)
            throw std::runtime_error(connection_.error());
    }

    void connectRecording() {
        recording_ = newStream("Microphones", source_);
        const pa_buffer_attr buffers{
            .maxlength = kServersChoice,
            .tlength = kServersChoice,
            .prebuf = kServersChoice,
            .minreq = kServersChoice,
            .fragsize = bytesOf(queuedFrames_ / kLeastQueuedBuffers, source_)};
        pa_stream_connect_record(recording_.get(), source_.device.id.c_str(), &buffers, kFlags);
        awaitReady(recording_);
    }

    void connectPlayback() {
        playback_ = newStream("Ears", sink_);
        const pa_buffer_attr buffers{.maxlength = kServersChoice,
                                     .tlength = bytesOf(queuedFrames_, sink_),
                                     .prebuf = kServersChoice,
                                     .minreq = bytesOf(bufferFrames(), sink_),
                                     .fragsize = kServersChoice};
        const auto onUnderflow = [](pa_stream*, void* self) {
            static_cast<PulseStream*>(self)->countDropout();
        };
        pa_stream_set_underflow_callback(playback_.get(), onUnderflow, this);
        pa_stream_connect_playback(playback_.get(), sink_.device.id.c_str(), &buffers, kFlags,
                                   nullptr, nullptr);
        awaitReady(playback_);
    }

    static void onDeviceEvent(pa_context* context, pa_subscription_event_type_t event,
                              std::uint32_t index, void* self) {
        auto& stream = *static_cast<PulseStream*>(self);
        const bool isSink =
            (event & PA_SUBSCRIPTION_EVENT_FACILITY_MASK) == PA_SUBSCRIPTION_EVENT_SINK;
        const bool removed =
            (event & PA_SUBSCRIPTION_EVENT_TYPE_MASK) == PA_SUBSCRIPTION_EVENT_REMOVE;
        if (isSink && index == stream.sink_.index) {
            if (removed) return stream.report(StreamFault::OutputGone);
            release(pa_context_get_sink_info_by_index(context, index, onSinkChanged, self));
        } else if (!isSink && removed && stream.recording_ && index == stream.source_.index) {
            stream.report(StreamFault::InputGone);
        }
    }

    /// A laptop's headphones and loudspeakers are two ports of one sink, so pulling the plug moves
    /// no stream.
    static void onSinkChanged(pa_context* /*context*/, const pa_sink_info* sink, int /*end*/,
                              void* self) {
        auto& stream = *static_cast<PulseStream*>(self);
        if (sink == nullptr || sink->active_port == nullptr || stream.sink_.activePort.empty())
            return;
        if (stream.sink_.activePort != sink->active_port->name)
            stream.report(StreamFault::Rerouted);
    }

    static bool isOn(const Stream& stream, const PulseDevice& device) {
        return pa_stream_get_state(stream.get()) == PA_STREAM_READY &&
               pa_stream_get_device_index(stream.get()) == device.index;
    }

    void run(const std::stop_token& stop) {
        // Most users may not have real-time threads. The queue is long enough without.
        const sched_param priority{.sched_priority = kRealTimePriority};
        pthread_setschedparam(pthread_self(), SCHED_RR, &priority);
        while (!stop.stop_requested()) {
            if (!isOn(playback_, sink_)) return report(StreamFault::OutputGone);
            if (recording_ && !isOn(recording_, source_)) return report(StreamFault::InputGone);
            if (recording_) takeInput();
            fillOutput();
            connection_.serve(20);
        }
    }

    void takeInput() {
        const void* samples = nullptr;
        std::size_t bytes = 0;
        while (pa_stream_peek(recording_.get(), &samples, &bytes) == 0 && bytes > 0) {
            queue_->push(static_cast<const float*>(samples), source_.device.channels,
                         static_cast<int>(bytes / bytesOf(1, source_)));
            pa_stream_drop(recording_.get());
            framesSinceInput_ = 0;
        }
        if (framesSinceInput_ > rateHz() * kSoundSystemPatience.count())
            report(StreamFault::InputGone);
    }

    void fillOutput() {
        const int frames = bufferFrames();
        const int width = sink_.device.channels;
        const std::array<int, kEars> channels = earChannelsOf(sink_.channelMap);
        // The server asks again only once it has all that it asked for, so the last buffer may
        // overshoot.
        while (pa_stream_writable_size(playback_.get()) > 0) {
            if (queue_ && !queue_->pull(microphones_)) countDropout();
            process(microphones_.data(), ears_.data(), frames);
            for (int n = 0; n < frames; ++n) {
                for (int ear = 0; ear < kEars; ++ear)
                    sinkFrames_[n * width + channels[ear]] = ears_[n * kEars + ear];
            }
            const std::size_t bytes = bytesOf(frames, sink_);
            if (pa_stream_write(playback_.get(), sinkFrames_.data(), bytes, nullptr, 0,
                                PA_SEEK_RELATIVE) < 0)
                return report(StreamFault::OutputGone);
            framesSinceInput_ += frames;
        }
    }

    int queuedFrames_;
    std::int64_t framesSinceInput_ = 0;
    std::vector<float> microphones_, ears_, sinkFrames_;  // one buffer each, interleaved
    std::optional<InputQueue> queue_;
    PulseDevice sink_, source_;
    PulseConnection connection_;
    Stream recording_, playback_;
    std::jthread thread_;  // last, so that it ends first
};

AudioDevices pulseDevices() {
    PulseConnection connection;
    AudioDevices devices;
    if (!connection.connected()) return devices;
    for (const PulseDevice& found : connection.devices()) devices.push_back(found.device);
    return devices;
}

}  // namespace

SoundSystem pulseSystem() {
    return {.key = kPulseKey,
            .mostChannels = PA_CHANNELS_MAX,
            .devices = pulseDevices,
            .open = [](const StreamRequest& request) {
                return std::make_unique<PulseStream>(request);
            }};
}

}  // namespace earmatch
