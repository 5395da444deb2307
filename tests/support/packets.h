#pragma once

#include <string>
#include <vector>

/// What head trackers send, built byte by byte, and a way to send it to this machine alone.
namespace earmatch::testing {

/// `types` has an "f" or an "i" for each value.
std::string oscMessage(const std::string& address, const std::vector<double>& values,
                       std::string types = "");
std::string oscBundle(const std::vector<std::string>& elements);

int freeUdpPort();
void sendToLoopback(int port, const std::string& bytes);

}  // namespace earmatch::testing
