#include "core/listen/channel_map.h"

#include <fmt/format.h>
#include <algorithm>
#include <numeric>

#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/io/files.h"

namespace earmatch {
namespace {

constexpr const char* kSetting = "⟦recording-channels⟧";
constexpr int kMostChannels = 1024;  // libsndfile's own limit

int channelsFor(const std::vector<int>& map) {
    return map.empty() ? 0 : std::ranges::max(map) + 1;
}

}  // namespace

void checkRecordingChannels(const std::string& named) {
    if (!trimmed(named).empty()) parseIndexList(named, kMostChannels, kSetting);
}

std::vector<int> namedChannels(const std::string& named, int channels, const Path& file) {
    return reading(file, [&] { return parseIndexList(named, channels, kSetting); });
}

std::vector<int> channelMap(const Array& array, int channels, const Path& file,
                            const std::string& named) {
    std::vector<int> offered(channels);
    std::iota(offered.begin(), offered.end(), 0);
    if (!trimmed(named).empty()) {
        offered = namedChannels(named, channels, file);
    } else if (!array.recordedOn.empty() && channels >= channelsFor(array.recordedOn)) {
        return array.recordedOn;
    }
    // They may stand for all of the array's file, of which only some channels are used.
    if (count(offered) == array.fileChannels) {
        std::vector<int> chosen;
        for (const int channel : array.chosenChannels) chosen.push_back(offered[channel]);
        return chosen;
    }
    if (count(offered) == array.microphones()) return offered;
    if (!trimmed(named).empty()) {
        failIn(file,
               "{} names {} channels, but the array {} has {} microphones. Name one for each.",
               kSetting, offered.size(), array.name, array.microphones());
    }
    failIn(file,
           "It has {} channel{}, but the array {} has {} microphones. Choose the array that it was "
           "made with{}.",
           channels, channels == 1 ? "" : "s", array.name, array.microphones(),
           channels > array.microphones()
               ? fmt::format(", or name its microphones' channels with {}", kSetting)
               : "");
}

int liveChannels(const Array& array, const std::string& named) {
    if (!trimmed(named).empty()) return channelsFor(parseIndexList(named, kMostChannels, kSetting));
    return array.recordedOn.empty() ? std::max(array.microphones(), array.fileChannels)
                                    : channelsFor(array.recordedOn);
}

}  // namespace earmatch
