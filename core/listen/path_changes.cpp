#include "core/listen/path_changes.h"

#include <memory>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/dsp/convolver.h"
#include "core/dsp/signal.h"
#include "core/listen/adaptive_processor.h"
#include "core/listen/processor.h"
#include "core/listen/scene_filters.h"
#include "core/sphere/direction.h"

namespace earmatch {

PathChanges::PathChanges(const RenderSet& renderSet, int block, bool blind)
    : renderSet_(renderSet), block_(block), blind_(blind), branches_(renderSet.paths.size()) {}

AdaptiveBranchPtr PathChanges::branchOf(int path) {
    if (!renderSet_.isAdaptive(path)) return nullptr;
    if (!branches_[path]) branches_[path] = renderSet_.makeBranch(path, block_);
    return branches_[path];
}

FilterChange PathChanges::to(int path, const Pose& head, PartitionedPtr late) {
    const auto partitioned = [&](const std::vector<EarFilters>& filters) {
        return std::make_shared<const PartitionedFilters>(filters, block_);
    };
    const ProcessorPtr silence = convolution(partitioned({}));
    FilterChange change{.processor = silence};
    if (path >= 0 && path < count(branches_)) {
        const ProcessorPtr fixed = convolution(
            partitioned(renderSet_.filters(path, head, Portion::Early)), std::move(late));
        change.processor = renderSet_.corrected(path, head, fixed, branchOf(path));
    }
    if (!blind_) return change;
    for (int other = 0; other < count(branches_); ++other) {
        if (other != path && renderSet_.isAdaptive(other))
            change.standby.push_back(renderSet_.corrected(other, head, silence, branchOf(other)));
    }
    return change;
}

}  // namespace earmatch
