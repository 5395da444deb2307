#pragma once

#include "core/audition/equaliser.h"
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
    /// A causal filter for each ear, or nothing.
    Equaliser equaliser;
    /// The head at rest, in the frame of this part's array.
    Pose rest;
};

/// All that a listener can switch between. Every part comes out with the same delay. Immutable once shared.
struct Cast {
    int rateHz = 0;
    Feed feed;
    std::vector<Part> parts;
    /// The limits of the head's movement, which hold for all parts alike.
    bool followsHead = true;
    double mostTiltDeg = 180;
    /// Whether the banks hold every pose within those limits, so that nothing is left to design.
    bool complete = false;

    /// A head turned by `head` from rest, in the frame of a part's array.
    Pose poseOf(int part, const Pose& head) const;
    /// Null for a part that has none, and for an index that is no part's.
    FilterBank* bankOf(int part) const;
    int delay() const;
    /// No filter is longer.
    int length() const;
    /// Empty, so silent, for a part with no voice.
    std::vector<EarFilters> filters(int index, const Pose& head, Portion portion = Portion::Whole) const;

    /// The first `frames` of a part, as the renderer would play them before its volume and limiter. The part's bank
    /// is used as it stands.
    Signal render(int part, const Pose& head, int frames) const;
    /// The frames to judge a part's level or spectrum by: one loop, or its first ten seconds.
    int excerptFrames() const;
};

/// The head at rest in the array's frame, for a design made for `pose`.
Pose restPose(const Scene& scene, const Pose& pose);

}  // namespace earmatch
