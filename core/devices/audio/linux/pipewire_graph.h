#pragma once

#include <pipewire/extensions/metadata.h>
#include <pipewire/pipewire.h>

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "core/devices/audio/device.h"

namespace earmatch {

constexpr const char* kPipeWireKey = "PipeWire";

/// A connection to PipeWire, with a picture of its nodes and ports. Callbacks run inside its calls,
/// on the caller's thread. For one thread at a time.
class PipeWireGraph {
public:
    struct Port {
        std::uint32_t id = 0, node = 0;
        int number = 0;  // its place among its node's ports of that direction
        bool takesSound = false;
        std::string position;  // such as "FL" or "AUX3"
    };

    /// Throws Unanswered if a server is there but is silent.
    PipeWireGraph();
    PipeWireGraph(const PipeWireGraph&) = delete;
    PipeWireGraph& operator=(const PipeWireGraph&) = delete;

    /// False if no server is running, or once it has gone.
    bool connected() const { return core_ && !broken_; }
    pw_core* core() const { return core_.get(); }

    AudioDevices devices() const;
    /// In the order of their channels. None if the device has gone.
    std::vector<Port> portsOf(const AudioDevice& device) const;
    std::vector<Port> portsOf(std::uint32_t node, bool takingSound) const;
    bool has(const Port& port) const { return ports_.contains(port.id); }

    /// The link lasts as long as the connection.
    void link(const Port& from, const Port& to);

    /// Serves the connection once, waiting `timeoutMs` at most for something to happen.
    void serve(int timeoutMs);
    /// Throws Unanswered if the server goes, or if `done` does not come to hold within
    /// kSoundSystemPatience.
    void serveUntil(const std::function<bool()>& done);

private:
    struct Node {
        std::string name, description, mediaClass;
    };

    /// Serves until the server has answered all that was asked so far.
    void catchUp();
    void noteObject(std::uint32_t id, const std::string& type, const spa_dict* properties);
    void watchDefaults(std::uint32_t metadataId);
    void own(void* proxy) {
        proxies_.emplace_back(static_cast<pw_proxy*>(proxy), pw_proxy_destroy);
    }

    std::map<std::uint32_t, Node> nodes_;
    std::map<std::uint32_t, Port> ports_;
    std::string defaultSink_, defaultSource_;  // the names of nodes
    int answered_ = -1;
    bool broken_ = false, watchingDefaults_ = false;
    spa_hook coreHook_{}, registryHook_{}, metadataHook_{};

    std::unique_ptr<pw_loop, void (*)(pw_loop*)> loop_{nullptr, pw_loop_destroy};
    std::unique_ptr<pw_context, void (*)(pw_context*)> context_{nullptr, pw_context_destroy};
    std::unique_ptr<pw_core, int (*)(pw_core*)> core_{nullptr, pw_core_disconnect};
    // The registry, the metadata and the links. Disconnecting would not free them.
    std::vector<std::unique_ptr<pw_proxy, void (*)(pw_proxy*)>> proxies_;
    pw_registry* registry_ = nullptr;
};

}  // namespace earmatch
