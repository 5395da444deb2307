#pragma once

#include "core/audition/playback.h"
#include "core/audition/voice.h"

namespace earmatch {

/// A voice with what is done to it on the way to the headphones.
struct Part {
    /// None if this part cannot play in the scene; `problem` then says why.
    VoicePtr voice;
    std::string problem;
    double gain = 1;
    bool mono = false;
    /// A linear-phase filter of odd length, or nothing.
    std::vector<float> shaping;
};

/// All that a listener can switch between. Every part comes out with the same delay. Immutable once shared.
struct Cast {
    int rateHz = 0;
    Feed feed;
    std::vector<Part> parts;
    /// The head at rest, in the array's frame.
    Pose rest;
    /// A causal filter for each ear that all parts pass through, or nothing.
    std::vector<std::vector<float>> equaliser;

    /// A head turned by `head` from rest, in the array's frame.
    Pose poseOf(const Pose& head) const { return (Rotation(rest) * Rotation(head)).pose(); }
    int delay() const;
    /// No filter is longer.
    int length() const;
    /// Empty, so silent, for a part with no voice.
    std::vector<EarFilters> filters(int index, const Pose& head) const;

    /// The first `frames` of a part, as the renderer would play them before its volume and limiter. The part's bank
    /// is used as it stands.
    Signal render(int part, const Pose& head, int frames) const;
    /// The frames to judge a part's level or spectrum by: one loop, or its first ten seconds.
    int excerptFrames() const;
};

/// The head at rest in the array's frame, for a design made for `pose`.
Pose restPose(const Scene& scene, const Pose& pose);

enum class LevelMatch { None, Loudness, Rms };

/// Sets each part's gain so that it is as loud as the first that can play, by 30 dB at most.
void matchLevels(Cast& cast, LevelMatch match);

/// The filter for each ear that makes the HRTF's diffuse-field response flat, if asked, and compensates headphones
/// from a file, if one is named. Empty if there is nothing to do.
std::vector<std::vector<float>> outputEqualiser(const Hrtf& hrtf, const Playback& playback, int rateHz);

}  // namespace earmatch
