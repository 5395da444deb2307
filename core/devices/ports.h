#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace earmatch {

/// An open source of bytes. Its own thread calls `onBytes` until the port is destroyed.
class Port {
public:
    using OnBytes = std::function<void(std::string_view)>;
    virtual ~Port() = default;
};

/// Each refuses, with a sentence, a port that is missing or in use.
std::unique_ptr<Port> openUdp(int port, bool allowNetwork, Port::OnBytes onBytes);
std::unique_ptr<Port> openSerial(const std::string& device, Port::OnBytes onBytes);
/// The first input whose name holds `name`.
std::unique_ptr<Port> openMidi(const std::string& name, Port::OnBytes onBytes);

std::vector<std::string> serialPorts();
std::vector<std::string> midiPorts();

}  // namespace earmatch
