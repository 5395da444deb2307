#pragma once

#include <vector>

#include "core/acoustics/hrtf.h"
#include "core/listen/playback.h"

namespace earmatch {

/// A causal filter for each ear; empty if there is nothing to do.
using Equaliser = std::vector<std::vector<float>>;

/// Makes the HRTF's diffuse-field response flat, if asked, and compensates headphones from a file,
/// if one is named.
Equaliser outputEqualiser(const Hrtf& hrtf, const Playback& playback, int rateHz);

/// The headphones' part alone, for sound that has passed through no HRTF of ours.
Equaliser headphoneEqualiser(const Playback& playback, int rateHz);

}  // namespace earmatch
