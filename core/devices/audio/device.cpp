#include "core/devices/audio/device.h"

#include <fmt/format.h>
#include <algorithm>
#include <cstddef>

#include "core/base/error.h"
#include "core/base/numbers.h"

namespace earmatch {
namespace {

std::string shortName(const AudioDevice& device) {
    return fmt::format("{} ({})", device.description, device.system);
}

std::string longName(const AudioDevice& device) {
    return fmt::format("{} [{}] ({})", device.description, device.id, device.system);
}

/// The default among the devices that `fits` accepts, or else the first of them.
template <class Fits>
const AudioDevice* defaultAmong(const AudioDevices& devices, const Fits& fits) {
    const AudioDevice* first = nullptr;
    for (const AudioDevice& device : devices) {
        if (!fits(device)) continue;
        if (device.isDefault) return &device;
        if (first == nullptr) first = &device;
    }
    return first;
}

}  // namespace

std::string AudioDevice::name() const {
    return hasTwin ? longName(*this) : shortName(*this);
}

bool AudioDevice::isNamed(const std::string& wanted) const {
    return wanted == shortName(*this) || wanted == longName(*this);
}

void markTwins(AudioDevices& devices) {
    for (AudioDevice& device : devices) {
        const auto alike = [&](const AudioDevice& other) {
            return other.direction == device.direction && other.description == device.description;
        };
        device.hasTwin = std::ranges::count_if(devices, alike) > 1;
    }
}

std::string systemInName(const std::string& name) {
    const std::size_t bracket = name.rfind(" (");
    if (bracket == std::string::npos || !name.ends_with(')')) return {};
    const std::size_t first = bracket + 2;
    return name.substr(first, name.size() - 1 - first);
}

const AudioDevice* chooseOutput(const AudioDevices& devices, const std::string& name) {
    const AudioDevice* output = defaultAmong(devices, [&](const AudioDevice& device) {
        return device.direction == AudioDevice::Direction::Output &&
               (name.empty() || device.isNamed(name));
    });
    if (output != nullptr && output->channels < kEars) {
        fail(
            "The audio device {} has one channel, and two ears need two. Switch it to stereo (a "
            "Bluetooth headset is mono while its microphone is on), or choose another output.",
            output->name());
    }
    return output;
}

const AudioDevice* chooseInput(const AudioDevices& devices, const std::string& name, int channels) {
    const AudioDevice* input = defaultAmong(devices, [&](const AudioDevice& device) {
        return device.direction == AudioDevice::Direction::Input &&
               (name.empty() ? device.channels >= channels : device.isNamed(name));
    });
    if (input != nullptr && input->channels < channels) {
        fail(
            "The input {} has {} channel{}, but the array needs {}. Switch it to a profile with "
            "all its channels, or choose another input.",
            input->name(), input->channels, input->channels == 1 ? "" : "s", channels);
    }
    return input;
}

}  // namespace earmatch
