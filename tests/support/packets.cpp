#include "tests/support/packets.h"

#include <arpa/inet.h>
#include <unistd.h>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <stdexcept>

namespace earmatch::testing {
namespace {

std::string word(std::uint32_t value) {
    return {static_cast<char>(value >> 24), static_cast<char>(value >> 16),
            static_cast<char>(value >> 8), static_cast<char>(value)};
}

std::string paddedText(const std::string& text) {
    return text + std::string(4 - text.size() % 4, '\0');
}

sockaddr_in loopback(int port) {
    sockaddr_in address{};
    address.sin_family = AF_INET;
    address.sin_port = htons(static_cast<std::uint16_t>(port));
    inet_pton(AF_INET, "127.0.0.1", &address.sin_addr);
    return address;
}

}  // namespace

std::string oscMessage(const std::string& address, const std::vector<double>& values,
                       std::string types) {
    types.resize(values.size(), 'f');
    std::string bytes = paddedText(address) + paddedText("," + types);
    for (std::size_t i = 0; i < values.size(); ++i) {
        bytes +=
            word(types[i] == 'i' ? static_cast<std::uint32_t>(static_cast<int>(values[i]))
                                 : std::bit_cast<std::uint32_t>(static_cast<float>(values[i])));
    }
    return bytes;
}

std::string oscBundle(const std::vector<std::string>& elements) {
    std::string bytes = paddedText("#bundle") + word(0) + word(1);
    for (const std::string& element : elements)
        bytes += word(static_cast<std::uint32_t>(element.size())) + element;
    return bytes;
}

int freeUdpPort() {
    const int descriptor = socket(AF_INET, SOCK_DGRAM, 0);
    sockaddr_in address = loopback(0);
    socklen_t size = sizeof address;
    auto* generic = reinterpret_cast<sockaddr*>(&address);
    if (bind(descriptor, generic, size) != 0 || getsockname(descriptor, generic, &size) != 0)
        throw std::runtime_error("no free port");
    close(descriptor);
    return ntohs(address.sin_port);
}

void sendToLoopback(int port, const std::string& bytes) {
    const int descriptor = socket(AF_INET, SOCK_DGRAM, 0);
    const sockaddr_in address = loopback(port);
    sendto(descriptor, bytes.data(), bytes.size(), 0, reinterpret_cast<const sockaddr*>(&address),
           sizeof address);
    close(descriptor);
}

}  // namespace earmatch::testing
