#include <libserialport.h>
#include <array>
#include <chrono>
#include <cstddef>
#include <filesystem>
#include <memory>
#include <stop_token>
#include <string>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/devices/ports.h"

namespace earmatch {
namespace {

constexpr int kBaudRate = 115'200;  // nvsonic's

using SerialHandle = std::unique_ptr<sp_port, void (*)(sp_port*)>;

std::string lastSerialError() {
    const std::unique_ptr<char, void (*)(char*)> message(sp_last_error_message(),
                                                         sp_free_error_message);
    return message ? message.get() : "unknown error";
}

class SerialPort final : public Port {
public:
    /// The port must be open.
    SerialPort(SerialHandle port, OnBytes onBytes)
        : port_(std::move(port)),
          onBytes_(std::move(onBytes)),
          thread_([this](const std::stop_token& stop) { listen(stop); }) {}

    ~SerialPort() override {
        thread_.request_stop();
        thread_.join();
        sp_close(port_.get());
    }

private:
    void listen(const std::stop_token& stop) {
        constexpr std::chrono::milliseconds kWait{30};
        std::array<char, 1024> buffer{};
        while (!stop.stop_requested()) {
            const auto waitEnds = std::chrono::steady_clock::now() + kWait;
            const int size =
                sp_blocking_read_next(port_.get(), buffer.data(), buffer.size(), kWait.count());
            if (size > 0) {
                onBytes_({buffer.data(), static_cast<std::size_t>(size)});
            } else {
                std::this_thread::sleep_until(waitEnds);  // a port that was unplugged fails at once
            }
        }
    }

    SerialHandle port_;
    OnBytes onBytes_;
    std::jthread thread_;
};

/// A description stays the same when the tracker comes back under another path.
std::string pathOfSerialPort(const std::string& device) {
    std::error_code notAPath;
    const Path linkedTo = std::filesystem::canonical(device, notAPath);
    if (!notAPath && Path(device).has_parent_path()) return linkedTo.string();
    std::vector<std::string> described;
    for (const SerialPortName& port : serialPorts()) {
        if (port.path == device) return device;
        if (lowered(port.description).find(lowered(device)) != std::string::npos)
            described.push_back(port.path);
    }
    if (described.size() > 1)
        fail("\"{}\" fits the serial ports {}. Name one by its path.", excerpt(device),
             joined(described, " and "));
    return described.empty() ? device : described.front();
}

/// Eight data bits, no parity, one stop bit. Boards with their own USB send nothing until DTR is
/// raised.
bool configure(sp_port* port) {
    return sp_set_baudrate(port, kBaudRate) == SP_OK && sp_set_bits(port, 8) == SP_OK &&
           sp_set_parity(port, SP_PARITY_NONE) == SP_OK && sp_set_stopbits(port, 1) == SP_OK &&
           sp_set_flowcontrol(port, SP_FLOWCONTROL_NONE) == SP_OK &&
           sp_set_dtr(port, SP_DTR_ON) == SP_OK;
}

}  // namespace

std::unique_ptr<Port> openSerial(const std::string& device, Port::OnBytes onBytes) {
    if (device.empty())
        fail("No serial port is chosen. Name the tracker's port, such as /dev/ttyACM0.");
    const std::string path = pathOfSerialPort(device);
    sp_port* found = nullptr;
    std::string cause = "there is no such port";
    if (sp_get_port_by_name(path.c_str(), &found) == SP_OK) {
        SerialHandle port(found, sp_free_port);
        const bool opened = sp_open(found, SP_MODE_READ) == SP_OK;
        if (opened && configure(found))
            return std::make_unique<SerialPort>(std::move(port), std::move(onBytes));
        cause = lastSerialError();
        if (opened) sp_close(found);
    }
    if (std::unique_ptr<Port> terminal = openTerminal(path, std::move(onBytes))) return terminal;
    failIn(device,
           "This serial port cannot be opened ({}). Plug the tracker in, and check that you are in "
           "the group dialout.",
           cause);
}

std::vector<SerialPortName> serialPorts() {
    sp_port** list = nullptr;
    if (sp_list_ports(&list) != SP_OK) return {};
    const std::unique_ptr<sp_port*, void (*)(sp_port**)> owned(list, sp_free_port_list);
    std::vector<SerialPortName> ports;
    for (sp_port** port = list; *port != nullptr; ++port) {
        const char* description = sp_get_port_description(*port);
        ports.push_back({sp_get_port_name(*port), description != nullptr ? description : ""});
    }
    return ports;
}

}  // namespace earmatch
