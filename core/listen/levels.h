#pragma once

#include <algorithm>
#include <span>
#include <stop_token>
#include <vector>

#include "core/acoustics/hrtf.h"
#include "core/listen/equaliser.h"
#include "core/listen/input_signals.h"
#include "core/listen/render_set.h"
#include "core/listen/scene_acoustics.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// The loudness of presets and trials at a volume of 0 dB. Dry castanets peak about 27 dB above
/// their loudness, so this is about the most at which they stay clear of the limiter.
constexpr double kCommonLufs = -31;

enum class LevelMatch { None, Loudness, Rms };

/// A pose of the head, and its share of a listener's time.
struct HeadShare {
    Pose head;
    double share = 1;
};
/// Every 30 degrees of yaw to 90 either side, weighted towards the front. Without tracking, the
/// front alone.
std::vector<HeadShare> matchingPoses(bool tracked);

/// What matching leaves of one path's level against the leading path's, in dB or LU.
struct LevelResidual {
    double aheadDb = 0, lowestDb = 0, highestDb = 0;
    double worstDb() const { return std::max(-lowestDb, highestDb); }
};

struct MatchedLevels {
    std::vector<LevelResidual> residuals;  // by path
    double peak = 0;                       // the highest sample of any path at any of the poses
};

/// Sets each path's gain, by 30 dB at most, so that over `poses` it is on average as loud as the
/// first path that can play. With None it only measures. The first pose is the one ahead, and the
/// banks are made to cover them all.
MatchedLevels matchLevels(RenderSet& renderSet, LevelMatch match, std::span<const HeadShare> poses,
                          const std::stop_token& stop = {});

/// The gain that brings a scene's reference to about kCommonLufs. It reckons with the signals, the
/// room's reverberation and the HRTF, but puts every source 2 m away at 0 dB, so that moving a
/// source or its level is still heard.
double commonLoudnessGain(const SceneAcoustics& acoustics, const InputSignals& inputSignals,
                          const Hrtf& hrtf, const Equaliser& equaliser);

}  // namespace earmatch
