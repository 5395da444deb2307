// RtAudio reaches PipeWire only through its stand-in for PulseAudio, whose protocol ends at 32
// channels. Here Earmatch is a node with a port for each channel, and makes its own links, so no
// session manager mixes or moves them.

#include <fmt/format.h>
#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <stop_token>
#include <string>
#include <thread>
#include <vector>

#include "core/base/numbers.h"
#include "core/devices/audio/linux/pipewire_graph.h"
#include "core/devices/audio/sound_system.h"
#include "core/devices/audio/stream.h"

namespace earmatch {
namespace {

using GraphPorts = std::vector<PipeWireGraph::Port>;

/// The front pair if the sink has one, and otherwise its first two ports.
GraphPorts earPortsOf(const GraphPorts& sink) {
    if (count(sink) < kEars) throw std::runtime_error("it has gone away");
    const auto left = std::ranges::find(sink, "FL", &PipeWireGraph::Port::position);
    const auto right = std::ranges::find(sink, "FR", &PipeWireGraph::Port::position);
    if (left == sink.end() || right == sink.end()) return {sink[0], sink[1]};
    return {*left, *right};
}

class PipeWireStream final : public AudioStream {
public:
    explicit PipeWireStream(const StreamRequest& request)
        : AudioStream(request), inputBuffers_(request.inputChannels) {
        if (!graph_.connected()) throw std::runtime_error("the PipeWire server has gone away");
        headphonePorts_ = earPortsOf(graph_.portsOf(request.output));
        if (request.input) microphonePorts_ = graph_.portsOf(*request.input);
        if (count(microphonePorts_) < request.inputChannels)
            throw std::runtime_error("its input has gone away");
        microphonePorts_.resize(request.inputChannels);

        addNode(request);
        linkNode();
        // The rate is the graph's, and is known only once the graph runs.
        graph_.serveUntil([this] { return running_.load(); });
        thread_ = std::jthread([this](const std::stop_token& stop) { watch(stop); });
    }

private:
    void addNode(const StreamRequest& request) {
        static constexpr pw_filter_events kEvents{.version = PW_VERSION_FILTER_EVENTS,
                                                  .process = onCycle};
        pw_properties* properties = pw_properties_new(nullptr, nullptr);
        pw_properties_set(properties, PW_KEY_MEDIA_TYPE, "Audio");
        pw_properties_set(properties, PW_KEY_NODE_NAME, "Earmatch");
        pw_properties_set(properties, PW_KEY_NODE_LATENCY,
                          fmt::format("{}/{}", request.bufferFrames, request.rateHz).c_str());
        pw_properties_set(properties, PW_KEY_NODE_RATE,
                          fmt::format("1/{}", request.rateHz).c_str());
        pw_properties_set(properties, PW_KEY_NODE_LOCK_RATE, "true");
        filter_.reset(pw_filter_new(graph_.core(), "Earmatch", properties));
        if (!filter_) throw std::runtime_error("PipeWire did not make the node");
        pw_filter_add_listener(filter_.get(), &hook_, &kEvents, this);

        outputs_ = {addPort(PW_DIRECTION_OUTPUT, "left"), addPort(PW_DIRECTION_OUTPUT, "right")};
        for (int m = 0; m < request.inputChannels; ++m)
            inputs_.push_back(addPort(PW_DIRECTION_INPUT, fmt::format("microphone_{}", m + 1)));
        if (pw_filter_connect(filter_.get(), PW_FILTER_FLAG_RT_PROCESS, nullptr, 0) < 0)
            throw std::runtime_error("PipeWire refused the node");
    }

    void* addPort(pw_direction direction, const std::string& name) {
        pw_properties* properties = pw_properties_new(PW_KEY_FORMAT_DSP, "32 bit float mono audio",
                                                      PW_KEY_PORT_NAME, name.c_str(), nullptr);
        void* port = pw_filter_add_port(filter_.get(), direction, PW_FILTER_PORT_FLAG_MAP_BUFFERS,
                                        0, properties, nullptr, 0);
        if (port == nullptr) throw std::runtime_error("PipeWire has no ports to spare");
        return port;
    }

    void linkNode() {
        GraphPorts ears, microphones;
        graph_.serveUntil([&] {
            ears = graph_.portsOf(pw_filter_get_node_id(filter_.get()), false);
            microphones = graph_.portsOf(pw_filter_get_node_id(filter_.get()), true);
            return ears.size() == outputs_.size() && microphones.size() == inputs_.size();
        });
        for (int ear = 0; ear < kEars; ++ear) graph_.link(ears[ear], headphonePorts_[ear]);
        for (int m = 0; m < count(microphones); ++m)
            graph_.link(microphonePorts_[m], microphones[m]);
    }

    static void onCycle(void* self, spa_io_position* position) {
        auto& stream = *static_cast<PipeWireStream*>(self);
        stream.followClock(position->clock);
        const auto frames = static_cast<std::uint32_t>(position->clock.duration);
        const auto bufferOf = [=](void* port) {
            return static_cast<float*>(pw_filter_get_dsp_buffer(port, frames));
        };
        std::ranges::transform(stream.inputs_, stream.inputBuffers_.begin(), bufferOf);
        const std::array<float*, kEars> outputs = {bufferOf(stream.outputs_[0]),
                                                   bufferOf(stream.outputs_[1])};
        stream.processPlanar(stream.inputBuffers_, outputs, static_cast<int>(frames));
    }

    void followClock(const spa_io_clock& clock) {
        const int graphRateHz = static_cast<int>(clock.rate.denom);
        const int frames = static_cast<int>(clock.duration);
        if (!running_) setRate(graphRateHz);
        if (graphRateHz != rateHz()) report(StreamFault::RateChanged);
        // A clock that has moved on by more than one cycle has run a cycle without this node.
        const bool sameCycles = running_ && clock.id == clockId_ && frames == bufferFrames();
        if (sameCycles && clock.position > nextPosition_) countDropout();
        clockId_ = clock.id;
        nextPosition_ = clock.position + clock.duration;
        // One cycle is being made while the device plays the one before.
        setBuffer(frames, 2 * frames);
        running_ = true;
    }

    void watch(const std::stop_token& stop) {
        const auto isThere = [this](const PipeWireGraph::Port& port) { return graph_.has(port); };
        while (!stop.stop_requested()) {
            if (!graph_.connected() || !std::ranges::all_of(headphonePorts_, isThere))
                return report(StreamFault::OutputGone);
            if (!std::ranges::all_of(microphonePorts_, isThere))
                return report(StreamFault::InputGone);
            graph_.serve(20);
        }
    }

    GraphPorts headphonePorts_, microphonePorts_;  // the devices'
    std::vector<void*> outputs_, inputs_;          // our own
    std::vector<const float*> inputBuffers_;
    std::atomic<bool> running_ = false;
    std::uint32_t clockId_ = 0;
    std::uint64_t nextPosition_ = 0;
    spa_hook hook_{};
    PipeWireGraph graph_;
    std::unique_ptr<pw_filter, void (*)(pw_filter*)> filter_{nullptr, pw_filter_destroy};
    std::jthread thread_;  // last, so that it ends first
};

}  // namespace

SoundSystem pipeWireSystem() {
    return {
        .key = kPipeWireKey,
        .devices = [] { return PipeWireGraph().devices(); },
        .open =
            [](const StreamRequest& request) { return std::make_unique<PipeWireStream>(request); }};
}

}  // namespace earmatch
