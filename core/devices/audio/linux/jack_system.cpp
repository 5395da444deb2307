// RtAudio gives up when a JACK server changes its buffer size, and does not notice when the ports
// that it plays to go away. Here a device is a JACK client, and its channels are that client's
// audio ports in order.

#include <fmt/format.h>
#include <jack/jack.h>
#include <algorithm>
#include <array>
#include <cerrno>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "core/base/numbers.h"
#include "core/devices/audio/device.h"
#include "core/devices/audio/sound_system.h"
#include "core/devices/audio/stream.h"

namespace earmatch {
namespace {

constexpr const char* kJackKey = "Jack";
constexpr const char* kJackClientName = "Earmatch";

using JackClient = std::unique_ptr<jack_client_t, int (*)(jack_client_t*)>;

/// Null if no server is running.
JackClient connectToJack(const char* name) {
    // Unless it is hushed, libjack prints several lines about each server that it does not find.
    jack_set_error_function([](const char*) {});
    jack_set_info_function([](const char*) {});
    return {jack_client_open(name, JackNoStartServer, nullptr), jack_client_close};
}

/// The full names, "client:port", of the audio ports that have all these flags.
std::vector<std::string> portsWith(jack_client_t* client, unsigned long flags) {
    const char** names = jack_get_ports(client, nullptr, JACK_DEFAULT_AUDIO_TYPE, flags);
    std::vector<std::string> ports;
    if (names == nullptr) return ports;
    for (const char** name = names; *name != nullptr; ++name) ports.emplace_back(*name);
    jack_free(static_cast<void*>(names));
    return ports;
}

std::string ownerOf(const std::string& port) {
    return port.substr(0, port.find(':'));
}

/// A device that plays has ports that take sound in.
unsigned long portFlagOf(AudioDevice::Direction direction) {
    return direction == AudioDevice::Direction::Output ? JackPortIsInput : JackPortIsOutput;
}

AudioDevices jackDevices() {
    const JackClient client = connectToJack("Earmatch device scan");
    AudioDevices devices;
    if (!client) return devices;
    for (const auto direction : {AudioDevice::Direction::Output, AudioDevice::Direction::Input}) {
        const std::vector<std::string> ports = portsWith(client.get(), portFlagOf(direction));
        const std::vector<std::string> physical =
            portsWith(client.get(), portFlagOf(direction) | JackPortIsPhysical);
        std::vector<std::string> owners;
        for (const std::string& port : ports) {
            const std::string owner = ownerOf(port);
            if (owner.starts_with(kJackClientName) || std::ranges::count(owners, owner) > 0)
                continue;
            owners.push_back(owner);
            devices.push_back(
                {.system = kJackKey,
                 .id = owner,
                 .description = owner,
                 .direction = direction,
                 .channels = static_cast<int>(std::ranges::count(ports, owner, ownerOf)),
                 .isDefault = !physical.empty() && ownerOf(physical.front()) == owner});
        }
    }
    return devices;
}

class JackStream final : public AudioStream {
public:
    explicit JackStream(const StreamRequest& request)
        : AudioStream(request),
          inputBuffers_(request.inputChannels),
          client_(connectToJack(kJackClientName)) {
        if (!client_) throw std::runtime_error("the JACK server has gone away");
        setRate(static_cast<int>(jack_get_sample_rate(client_.get())));
        headphonePorts_ = portsOf(request.output, kEars);
        if (request.input) microphonePorts_ = portsOf(*request.input, request.inputChannels);
        for (const char* name : {"left", "right"})
            outputs_.push_back(registerPort(name, JackPortIsOutput));
        for (int m = 0; m < request.inputChannels; ++m)
            inputs_.push_back(registerPort(fmt::format("microphone_{}", m + 1), JackPortIsInput));

        jack_set_process_callback(client_.get(), onCycle, this);
        jack_set_xrun_callback(client_.get(), onXrun, this);
        jack_set_sample_rate_callback(client_.get(), onRate, this);
        jack_on_shutdown(client_.get(), onShutdown, this);
        if (jack_activate(client_.get()) != 0)
            throw std::runtime_error("JACK did not start the client");
        for (int ear = 0; ear < kEars; ++ear)
            link(jack_port_name(outputs_[ear]), headphonePorts_[ear]);
        for (int m = 0; m < request.inputChannels; ++m)
            link(microphonePorts_[m], jack_port_name(inputs_[m]));
        noteBuffer();
    }

private:
    std::vector<std::string> portsOf(const AudioDevice& device, int channels) const {
        std::vector<std::string> ports = portsWith(client_.get(), portFlagOf(device.direction));
        std::erase_if(ports, [&](const std::string& port) { return ownerOf(port) != device.id; });
        if (count(ports) < channels) throw std::runtime_error("its ports have gone away");
        ports.resize(channels);
        return ports;
    }

    jack_port_t* registerPort(const std::string& name, unsigned long flags) const {
        jack_port_t* port =
            jack_port_register(client_.get(), name.c_str(), JACK_DEFAULT_AUDIO_TYPE, flags, 0);
        if (port == nullptr) throw std::runtime_error("the JACK server has no ports to spare");
        return port;
    }

    void link(const std::string& from, const std::string& to) const {
        const int status = jack_connect(client_.get(), from.c_str(), to.c_str());
        // A patch bay may have made the link first.
        if (status != 0 && status != EEXIST)
            throw std::runtime_error("JACK did not link " + from + " to " + to);
    }

    static int onCycle(jack_nframes_t frames, void* self) {
        auto& stream = *static_cast<JackStream*>(self);
        const auto bufferOf = [=](jack_port_t* port) {
            return static_cast<float*>(jack_port_get_buffer(port, frames));
        };
        std::ranges::transform(stream.inputs_, stream.inputBuffers_.begin(), bufferOf);
        const std::array<float*, kEars> outputs = {bufferOf(stream.outputs_[0]),
                                                   bufferOf(stream.outputs_[1])};
        stream.processPlanar(stream.inputBuffers_, outputs, static_cast<int>(frames));
        return 0;
    }

    static int onXrun(void* self) {
        static_cast<JackStream*>(self)->countDropout();
        return 0;
    }

    static int onRate(jack_nframes_t rateHz, void* self) {
        auto& stream = *static_cast<JackStream*>(self);
        if (static_cast<int>(rateHz) != stream.rateHz()) stream.report(StreamFault::RateChanged);
        return 0;
    }

    static void onShutdown(void* self) {
        static_cast<JackStream*>(self)->report(StreamFault::OutputGone);
    }

    void noteBuffer() {
        jack_latency_range_t toDevice{};
        jack_port_get_latency_range(outputs_[0], JackPlaybackLatency, &toDevice);
        const int frames = static_cast<int>(jack_get_buffer_size(client_.get()));
        setBuffer(frames, std::max(frames, static_cast<int>(toDevice.max)));
    }

    /// Users may link the ports anew as they please; only the end of a device is a fault. These
    /// calls read shared memory, and ask nothing of the server.
    void lookForFaults() override {
        const std::vector<std::string> ports = portsWith(client_.get(), 0);
        const auto isGone = [&](const std::string& port) {
            return std::ranges::count(ports, port) == 0;
        };
        if (std::ranges::any_of(headphonePorts_, isGone)) report(StreamFault::OutputGone);
        if (std::ranges::any_of(microphonePorts_, isGone)) report(StreamFault::InputGone);
        noteBuffer();
    }

    std::vector<std::string> headphonePorts_, microphonePorts_;  // the devices'
    std::vector<jack_port_t*> outputs_, inputs_;                 // our own
    std::vector<const float*> inputBuffers_;
    JackClient client_;  // last, so that its callbacks end first
};

}  // namespace

SoundSystem jackSystem() {
    return {.key = kJackKey, .devices = jackDevices, .open = [](const StreamRequest& request) {
                return std::make_unique<JackStream>(request);
            }};
}

}  // namespace earmatch
