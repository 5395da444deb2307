#pragma once

#include <string>
#include <vector>

#include "core/acoustics/array.h"
#include "core/base/error.h"

/// Where an array's microphones are among the channels of a recording, a measured room or a live
/// input. `named` is the user's list, as in "2-5", or empty.
namespace earmatch {

/// Refuses a list that is no list of channels.
void checkRecordingChannels(const std::string& named);

/// The named channels, from 0. Refuses one past the `channels` that `file` has.
std::vector<int> namedChannels(const std::string& named, int channels, const Path& file);

/// For each microphone, its channel in a file of `channels`. Refuses a count that does not fit,
/// naming `file`.
std::vector<int> channelMap(const Array& array, int channels, const Path& file,
                            const std::string& named = "");

/// How many channels a live input must have for channelMap().
int liveChannels(const Array& array, const std::string& named);

}  // namespace earmatch
