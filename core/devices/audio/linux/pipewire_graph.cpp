#include "core/devices/audio/linux/pipewire_graph.h"

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstdint>
#include <mutex>
#include <nlohmann/json.hpp>
#include <stdexcept>
#include <string_view>

#include "core/base/numbers.h"
#include "core/devices/audio/stream.h"
#include "core/devices/audio/timed_call.h"

// Before version 1.4, PipeWire's methods are macros with C's casts and GNU's extensions.
#pragma GCC diagnostic ignored "-Wold-style-cast"
#ifdef __clang__
#pragma clang diagnostic ignored "-Wgnu-statement-expression"
#endif

namespace earmatch {
namespace {

void initialisePipeWire() {
    static std::once_flag once;
    std::call_once(once, [] {
        // Where only its library is installed, PipeWire complains of each file that it lacks.
        // PIPEWIRE_DEBUG still turns its log on.
        pw_log_set_level(SPA_LOG_LEVEL_NONE);
        pw_init(nullptr, nullptr);
    });
}

std::string propertyOf(const spa_dict* properties, const char* key) {
    const char* value = properties != nullptr ? spa_dict_lookup(properties, key) : nullptr;
    return value != nullptr ? value : "";
}

double numberOf(const spa_dict* properties, const char* key) {
    return parseNumber(propertyOf(properties, key)).value_or(0);
}

/// The metadata gives a default device as {"name": "..."}, or as null once there is none.
std::string nodeNameIn(const char* json) {
    const nlohmann::json value = nlohmann::json::parse(json != nullptr ? json : "", nullptr, false);
    const bool named = value.is_object() && value.contains("name") && value["name"].is_string();
    return named ? value["name"].get<std::string>() : "";
}

}  // namespace

PipeWireGraph::PipeWireGraph() {
    static constexpr pw_core_events kCoreEvents{
        .version = PW_VERSION_CORE_EVENTS,
        .done = [](void* self, std::uint32_t,
                   int sequence) { static_cast<PipeWireGraph*>(self)->answered_ = sequence; },
        .error =
            [](void* self, std::uint32_t id, int, int status, const char*) {
                if (id == PW_ID_CORE && status == -EPIPE)
                    static_cast<PipeWireGraph*>(self)->broken_ = true;
            }};
    static constexpr pw_registry_events kRegistryEvents{
        .version = PW_VERSION_REGISTRY_EVENTS,
        .global =
            [](void* self, std::uint32_t id, std::uint32_t, const char* type, std::uint32_t,
               const spa_dict* properties) {
                static_cast<PipeWireGraph*>(self)->noteObject(id, type, properties);
            },
        .global_remove =
            [](void* self, std::uint32_t id) {
                static_cast<PipeWireGraph*>(self)->nodes_.erase(id);
                static_cast<PipeWireGraph*>(self)->ports_.erase(id);
            }};

    initialisePipeWire();
    loop_.reset(pw_loop_new(nullptr));
    // Older versions give the audio thread real-time priority only with this configuration. Newer
    // ones lack it.
    const char* configuration = PW_CHECK_VERSION(1, 3, 81) ? "client.conf" : "client-rt.conf";
    if (loop_)
        context_.reset(pw_context_new(
            loop_.get(), pw_properties_new(PW_KEY_CONFIG_NAME, configuration, nullptr), 0));
    if (context_) core_.reset(pw_context_connect(context_.get(), nullptr, 0));
    if (!core_) return;
    pw_core_add_listener(core(), &coreHook_, &kCoreEvents, this);
    registry_ = pw_core_get_registry(core(), PW_VERSION_REGISTRY, 0);
    own(registry_);
    pw_registry_add_listener(registry_, &registryHook_, &kRegistryEvents, this);
    catchUp();  // the objects
    catchUp();  // the defaults, which were asked for as their object appeared
}

void PipeWireGraph::noteObject(std::uint32_t id, const std::string& type,
                               const spa_dict* properties) {
    if (type == PW_TYPE_INTERFACE_Node) {
        nodes_[id] = {.name = propertyOf(properties, PW_KEY_NODE_NAME),
                      .description = propertyOf(properties, PW_KEY_NODE_DESCRIPTION),
                      .mediaClass = propertyOf(properties, PW_KEY_MEDIA_CLASS)};
    } else if (type == PW_TYPE_INTERFACE_Port &&
               propertyOf(properties, PW_KEY_FORMAT_DSP).ends_with("mono audio")) {
        ports_[id] = {.id = id,
                      .node = static_cast<std::uint32_t>(numberOf(properties, PW_KEY_NODE_ID)),
                      .number = nearestInt(numberOf(properties, PW_KEY_PORT_ID)),
                      .takesSound = propertyOf(properties, PW_KEY_PORT_DIRECTION) == "in",
                      .position = propertyOf(properties, PW_KEY_AUDIO_CHANNEL)};
    } else if (type == PW_TYPE_INTERFACE_Metadata &&
               propertyOf(properties, PW_KEY_METADATA_NAME) == "default") {
        watchDefaults(id);
    }
}

void PipeWireGraph::watchDefaults(std::uint32_t metadataId) {
    static constexpr pw_metadata_events kEvents{
        .version = PW_VERSION_METADATA_EVENTS,
        .property = [](void* self, std::uint32_t, const char* key, const char*, const char* value) {
            auto& graph = *static_cast<PipeWireGraph*>(self);
            const std::string_view which = key != nullptr ? key : "";
            if (which == "default.audio.sink") graph.defaultSink_ = nodeNameIn(value);
            if (which == "default.audio.source") graph.defaultSource_ = nodeNameIn(value);
            return 0;
        }};
    if (watchingDefaults_) return;
    auto* metadata = static_cast<pw_metadata*>(pw_registry_bind(
        registry_, metadataId, PW_TYPE_INTERFACE_Metadata, PW_VERSION_METADATA, 0));
    if (metadata == nullptr) return;
    own(metadata);
    pw_metadata_add_listener(metadata, &metadataHook_, &kEvents, this);
    watchingDefaults_ = true;
}

AudioDevices PipeWireGraph::devices() const {
    AudioDevices devices;
    for (const bool plays : {true, false}) {
        for (const auto& [id, node] : nodes_) {
            const bool fits = node.mediaClass.starts_with(plays ? "Audio/Sink" : "Audio/Source") ||
                              node.mediaClass == "Audio/Duplex";
            const int channels = fits ? count(portsOf(id, plays)) : 0;
            if (channels == 0) continue;
            devices.push_back(
                {.system = kPipeWireKey,
                 .id = node.name,
                 .description = node.description.empty() ? node.name : node.description,
                 .direction =
                     plays ? AudioDevice::Direction::Output : AudioDevice::Direction::Input,
                 .channels = channels,
                 .isDefault = node.name == (plays ? defaultSink_ : defaultSource_)});
        }
    }
    return devices;
}

std::vector<PipeWireGraph::Port> PipeWireGraph::portsOf(const AudioDevice& device) const {
    for (const auto& [id, node] : nodes_) {
        if (node.name == device.id)
            return portsOf(id, device.direction == AudioDevice::Direction::Output);
    }
    return {};
}

std::vector<PipeWireGraph::Port> PipeWireGraph::portsOf(std::uint32_t node,
                                                        bool takingSound) const {
    std::vector<Port> found;
    for (const auto& [id, port] : ports_) {
        if (port.node == node && port.takesSound == takingSound) found.push_back(port);
    }
    std::ranges::sort(found, {}, &Port::number);
    return found;
}

void PipeWireGraph::link(const Port& from, const Port& to) {
    const std::unique_ptr<pw_properties, void (*)(pw_properties*)> ends(
        pw_properties_new(nullptr, nullptr), pw_properties_free);
    pw_properties_set(ends.get(), PW_KEY_LINK_OUTPUT_NODE, std::to_string(from.node).c_str());
    pw_properties_set(ends.get(), PW_KEY_LINK_OUTPUT_PORT, std::to_string(from.id).c_str());
    pw_properties_set(ends.get(), PW_KEY_LINK_INPUT_NODE, std::to_string(to.node).c_str());
    pw_properties_set(ends.get(), PW_KEY_LINK_INPUT_PORT, std::to_string(to.id).c_str());
    void* made = pw_core_create_object(core(), "link-factory", PW_TYPE_INTERFACE_Link,
                                       PW_VERSION_LINK, &ends->dict, 0);
    if (made == nullptr) throw std::runtime_error("PipeWire did not link its ports");
    own(made);
}

void PipeWireGraph::serve(int timeoutMs) {
    pw_loop_enter(loop_.get());
    pw_loop_iterate(loop_.get(), timeoutMs);
    pw_loop_leave(loop_.get());
}

void PipeWireGraph::serveUntil(const std::function<bool()>& done) {
    const auto deadline = std::chrono::steady_clock::now() + kSoundSystemPatience;
    while (!done()) {
        if (broken_ || std::chrono::steady_clock::now() > deadline) throw Unanswered();
        serve(5);
    }
}

void PipeWireGraph::catchUp() {
    const int asked = pw_core_sync(core(), PW_ID_CORE, 0);
    serveUntil([&] { return answered_ == asked; });
}

}  // namespace earmatch
