#include "core/devices/audio/linux/pulse_connection.h"

#include <chrono>
#include <new>

#include "core/devices/audio/stream.h"
#include "core/devices/audio/timed_call.h"

namespace earmatch {
namespace {

struct PulseListing {
    std::string defaultSink, defaultSource;
    std::vector<PulseDevice> devices;
};

std::string textOrEmpty(const char* text) {
    return text != nullptr ? text : "";
}

void noteDefaults(pa_context* /*context*/, const pa_server_info* server, void* listing) {
    if (server == nullptr) return;
    // A server with no sinks or no sources has null for that name.
    static_cast<PulseListing*>(listing)->defaultSink = textOrEmpty(server->default_sink_name);
    static_cast<PulseListing*>(listing)->defaultSource = textOrEmpty(server->default_source_name);
}

/// `Info` is pa_sink_info or pa_source_info. It is null at the end of the list.
template <class Info, AudioDevice::Direction kDirection>
void noteDevice(pa_context* /*context*/, const Info* info, int /*end*/, void* to) {
    if (info == nullptr) return;
    auto& listing = *static_cast<PulseListing*>(to);
    const std::string id = textOrEmpty(info->name);
    const bool isOutput = kDirection == AudioDevice::Direction::Output;
    listing.devices.push_back(
        {.device = {.system = kPulseKey,
                    .id = id,
                    .description = info->description != nullptr ? info->description : id,
                    .direction = kDirection,
                    .channels = info->channel_map.channels,
                    .isDefault = id == (isOutput ? listing.defaultSink : listing.defaultSource)},
         .index = info->index,
         .channelMap = info->channel_map,
         .activePort = info->active_port != nullptr ? info->active_port->name : ""});
}

void closeContext(pa_context* context) {
    pa_context_disconnect(context);
    pa_context_unref(context);
}

}  // namespace

PulseConnection::PulseConnection()
    : loop_(pa_mainloop_new(), pa_mainloop_free), context_(nullptr, closeContext) {
    if (loop_) context_.reset(pa_context_new(pa_mainloop_get_api(loop_.get()), "Earmatch"));
    if (!context_) throw std::bad_alloc();
    if (pa_context_connect(context(), nullptr, PA_CONTEXT_NOFLAGS, nullptr) < 0) return;
    serveUntil(
        [this] { return connected() || !PA_CONTEXT_IS_GOOD(pa_context_get_state(context())); });
}

std::vector<PulseDevice> PulseConnection::devices() {
    using Direction = AudioDevice::Direction;
    PulseListing listing;
    finish(pa_context_get_server_info(context(), noteDefaults, &listing));
    finish(pa_context_get_sink_info_list(context(), noteDevice<pa_sink_info, Direction::Output>,
                                         &listing));
    finish(pa_context_get_source_info_list(context(), noteDevice<pa_source_info, Direction::Input>,
                                           &listing));
    return listing.devices;
}

void PulseConnection::serve(int timeoutMs) {
    pa_mainloop_prepare(loop_.get(), 1000 * timeoutMs);
    pa_mainloop_poll(loop_.get());
    pa_mainloop_dispatch(loop_.get());
}

void PulseConnection::serveUntil(const std::function<bool()>& done) {
    const auto deadline = std::chrono::steady_clock::now() + kSoundSystemPatience;
    while (!done()) {
        if (std::chrono::steady_clock::now() > deadline) throw Unanswered();
        serve(20);
    }
}

void PulseConnection::finish(pa_operation* operation) {
    if (operation == nullptr) return;
    const auto release = [](pa_operation* ended) {
        pa_operation_cancel(
            ended);  // so that a late answer does not reach what the caller has freed
        pa_operation_unref(ended);
    };
    const std::unique_ptr<pa_operation, decltype(release)> owned(operation, release);
    serveUntil([=] { return pa_operation_get_state(operation) != PA_OPERATION_RUNNING; });
}

}  // namespace earmatch
