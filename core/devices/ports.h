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
/// `device` is a port's path, or a part of the description of exactly one port.
std::unique_ptr<Port> openSerial(const std::string& device, Port::OnBytes onBytes);
/// A terminal that is no serial device, such as a pseudo-terminal from a bridge. Null if `path` is
/// no terminal.
std::unique_ptr<Port> openTerminal(const std::string& path, Port::OnBytes onBytes);
/// The first input whose name holds `name`.
std::unique_ptr<Port> openMidi(const std::string& name, Port::OnBytes onBytes);

struct SerialPortName {
    std::string path;         // such as /dev/ttyACM0 or COM3
    std::string description;  // such as "Arduino Micro"
};
std::vector<SerialPortName> serialPorts();
std::vector<std::string> midiPorts();

}  // namespace earmatch
