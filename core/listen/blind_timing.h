#pragma once

#include <chrono>
#include <stop_token>
#include <vector>

#include "core/listen/processor.h"
#include "core/listen/render_set.h"
#include "core/listen/renderer.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// The late portion of one path's filters, as it was last made.
struct LateFilters {
    PartitionedPtr filters;  // null if the path has none
    Pose head;
    bool made = false;
    bool exact = false;  // whether the bank had every filter that it wanted

    static LateFilters of(const RenderSet& renderSet, int path, const Pose& head, int block);
};

/// One pace for every path of a render set. Filters take longer to make for some paths than for
/// others, and a listener could tell them apart by that. So each change is held back until the
/// slowest path would have had it ready.
struct BlindTiming {
    /// From a new pose, and from a press, to the start of the fade, in frames of the renderer.
    int poseFrames = 0, switchFrames = 0;
    /// From a new pose to its late reverberation.
    std::chrono::duration<double> lateDelay{};
    /// Every path's, so that no switch waits for them.
    std::vector<LateFilters> late;

    /// Times every path on this machine. The device may take up to `burstFrames` from the renderer
    /// at once.
    static BlindTiming of(const RenderSet& renderSet, const Pose& head, int block, int burstFrames,
                          const std::stop_token& stop = {});
};

}  // namespace earmatch
