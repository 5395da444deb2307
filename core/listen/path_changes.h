#pragma once

#include <vector>

#include "core/listen/adaptive_processor.h"
#include "core/listen/processor.h"
#include "core/listen/render_set.h"
#include "core/listen/renderer.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// Makes what a renderer needs to play any path of one render set. It keeps each adaptive path's
/// branch from one pose to the next. For one thread at a time, and the render set must outlive it.
class PathChanges {
public:
    /// In a `blind` test every adaptive path stands by while another plays, so that none is late
    /// when it is switched to.
    PathChanges(const RenderSet& renderSet, int block, bool blind);

    /// An index that is no path's gives silence.
    FilterChange to(int path, const Pose& head, PartitionedPtr late);
    /// Null unless the path is adaptive.
    AdaptiveBranchPtr branchOf(int path);

private:
    const RenderSet& renderSet_;
    int block_;
    bool blind_;
    std::vector<AdaptiveBranchPtr> branches_;  // by path, each made when it is first needed
};

}  // namespace earmatch
