#include <chrono>
#include <cstddef>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/devices/ports.h"

#ifndef _WIN32
#include <arpa/inet.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>
#include <termios.h>
#include <unistd.h>

#include <atomic>
#include <cstdint>
#include <cstring>
#include <thread>

// liblo's own server listens on every interface, and libserialport refuses pseudo-terminals, so
// these two are opened here.
namespace earmatch {
namespace {

class DescriptorPort final : public Port {
public:
    DescriptorPort(int descriptor, bool packets, OnBytes onBytes)
        : descriptor_(descriptor),
          packets_(packets),
          onBytes_(std::move(onBytes)),
          thread_([this] { listen(); }) {}

    ~DescriptorPort() override {
        closing_ = true;
        thread_.join();
        close(descriptor_);
    }

private:
    void listen() {
        constexpr int kWaitMs = 30;
        std::vector<char> buffer(65'536);
        while (!closing_) {
            pollfd wanted{descriptor_, POLLIN, 0};
            if (poll(&wanted, 1, kWaitMs) <= 0) continue;
            const ssize_t size = read(descriptor_, buffer.data(), buffer.size());
            if (size > 0 || (size == 0 && packets_)) {
                onBytes_({buffer.data(), static_cast<std::size_t>(size)});
            } else {
                std::this_thread::sleep_for(std::chrono::milliseconds(kWaitMs));  // unplugged
            }
        }
    }

    int descriptor_;
    bool packets_;
    OnBytes onBytes_;
    std::atomic<bool> closing_ = false;
    std::thread thread_;
};

/// The cause of the last failure, after closing what was opened.
std::string abandon(int descriptor) {
    std::string cause = std::strerror(errno);
    if (descriptor >= 0) close(descriptor);
    return cause;
}

}  // namespace

std::unique_ptr<Port> openUdp(int port, bool allowNetwork, Port::OnBytes onBytes) {
    sockaddr_in address{};
    address.sin_family = AF_INET;
    address.sin_port = htons(static_cast<std::uint16_t>(port));
    inet_pton(AF_INET, allowNetwork ? "0.0.0.0" : "127.0.0.1", &address.sin_addr);
    const int descriptor = socket(AF_INET, SOCK_DGRAM, 0);
    if (descriptor < 0 || fcntl(descriptor, F_SETFL, O_NONBLOCK) != 0 ||
        fcntl(descriptor, F_SETFD, FD_CLOEXEC) != 0 ||
        bind(descriptor, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
        fail(
            "UDP port {} cannot be opened ({}). Close the program that uses it, or choose another "
            "port.",
            port, abandon(descriptor));
    }
    return std::make_unique<DescriptorPort>(descriptor, true, std::move(onBytes));
}

std::unique_ptr<Port> openTerminal(const std::string& path, Port::OnBytes onBytes) {
    const int descriptor = open(path.c_str(), O_RDONLY | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    termios settings{};
    const bool isTerminal = descriptor >= 0 && tcgetattr(descriptor, &settings) == 0;
    cfmakeraw(&settings);
    settings.c_cflag |= CLOCAL | CREAD;
    if (!isTerminal || cfsetspeed(&settings, B115200) != 0 ||
        tcsetattr(descriptor, TCSANOW, &settings) != 0) {
        abandon(descriptor);
        return nullptr;
    }
    return std::make_unique<DescriptorPort>(descriptor, false, std::move(onBytes));
}

}  // namespace earmatch

#else
namespace earmatch {

std::unique_ptr<Port> openUdp(int, bool, Port::OnBytes) {
    fail("This build has no UDP trackers. Use a serial or MIDI tracker, or the mouse.");
}

std::unique_ptr<Port> openTerminal(const std::string&, Port::OnBytes) {
    return nullptr;
}

}  // namespace earmatch
#endif
