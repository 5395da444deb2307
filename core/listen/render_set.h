#pragma once

#include <string>
#include <vector>

#include "core/dsp/signal.h"
#include "core/listen/adaptive_processor.h"
#include "core/listen/equaliser.h"
#include "core/listen/filter_bank.h"
#include "core/listen/input_signals.h"
#include "core/listen/processor.h"
#include "core/listen/scene.h"
#include "core/listen/scene_filters.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// One thing that a listener can choose to hear: the reference, a design or an anchor. It is scene
/// filters, and what is done to their sound on the way to the headphones.
struct RenderPath {
    /// None if this path cannot play in the scene; `problem` then says why.
    SceneFiltersPtr sceneFilters;
    std::string problem;
    double gain = 1;
    bool mono = false;
    /// A linear-phase filter of odd length, or nothing.
    std::vector<float> shaping;
    /// A causal filter for each ear, or nothing.
    Equaliser equaliser;
    /// The head at rest, in the frame of this path's array.
    Pose rest;
};

/// All that a listener can switch between. Every path comes out with the same delay. Immutable once
/// shared.
struct RenderSet {
    int rateHz = 0;
    InputSignals inputSignals;
    std::vector<RenderPath> paths;
    /// The limits of the head's movement, which hold for all paths alike.
    bool followsHead = true;
    double mostTiltDeg = 180;
    /// Whether the banks hold every pose within those limits, so that nothing is left to design.
    bool complete = false;

    /// A head turned by `head` from rest, in the frame of a path's array.
    Pose poseOf(int path, const Pose& head) const;
    /// Null for a path that has none, and for an index that is no path's.
    FilterBank* bankOf(int path) const;
    int delay() const;
    /// No filter is longer.
    int length() const;
    /// For the input signals in order. Empty, so silent, for a path that cannot play.
    std::vector<EarFilters> filters(int index, const Pose& head,
                                    Portion portion = Portion::Whole) const;

    bool isAdaptive(int path) const;
    /// The state of an adaptive path's correction, for a renderer of this block size. Null for any
    /// other path.
    AdaptiveBranchPtr makeBranch(int index, int block) const;
    /// `fixed`, which plays the path's filters(), with the correction for this head if there is a
    /// branch.
    ProcessorPtr corrected(int index, const Pose& head, ProcessorPtr fixed,
                           const AdaptiveBranchPtr& branch) const;

    /// The first `frames` of a path, as the renderer would play them before its volume and limiter.
    /// The path's bank is used as it stands.
    Signal render(int path, const Pose& head, int frames) const;
    /// The frames to judge a path's level or spectrum by: one loop, or its first ten seconds.
    int excerptFrames() const;
};

/// The head at rest in the array's frame, for a design made for `pose`.
Pose restPose(const Scene& scene, const Pose& pose);

}  // namespace earmatch
