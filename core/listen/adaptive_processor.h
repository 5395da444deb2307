#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "core/adaptive/adaptive_correction.h"
#include "core/adaptive/adaptive_model.h"
#include "core/adaptive/adaptive_target.h"
#include "core/dsp/convolver.h"
#include "core/dsp/rows.h"
#include "core/dsp/signal.h"
#include "core/listen/processor.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// Filters from the input signals to the microphones. A Convolver has two outputs, so they come in
/// pairs, with the "left ear" as the even microphone and the "right" as the odd: [pair], then the
/// inputs in order.
using MicrophoneFilters = std::vector<std::vector<EarFilters>>;

/// For inputs that are the microphones already: `channels` holds each one's among so many `inputs`.
MicrophoneFilters routingFilters(const std::vector<int>& channels, int inputs, float gain,
                                 int rateHz);

/// Two inputs to the ears as they are, `delay` samples later.
EarFilters delayFilters(int delay, int rateHz);

struct FoundSource {
    Vec3 direction;   // in the array's frame
    double strength;  // from 0 to 1
};

/// An AdaptiveCorrection with its way from the input signals and on to the ears. It keeps the
/// correction's state while the head turns, so the processors for one pose after another share it.
/// Only the thread that renders may call addTo().
class AdaptiveBranch {
public:
    /// `toEars` has the correction's two ears as its inputs.
    AdaptiveBranch(const AdaptiveModelPtr& model, const MicrophoneFilters& toMicrophones,
                   const EarFilters& toEars, int block);

    std::vector<int> reach() const;
    /// Asked for the same block twice, it adds the same again. After a gap it starts afresh, and
    /// fades in.
    void addTo(Convolver& inputs, std::int64_t block, const AdaptiveTarget& target, Rows& ears);

    /// Those of the last moments, one for each band at most. Any thread may call this.
    std::vector<FoundSource> found() const;
    /// Once the rendering is over.
    std::optional<Vec3> mainDirection() const { return correction_.mainDirection(); }

private:
    struct Shown {
        std::atomic<int> direction = 0;
        std::atomic<float> strength = 0;
    };

    void correctBlock(Convolver& inputs, const AdaptiveTarget& target);
    void show();

    AdaptiveModelPtr model_;
    int block_;
    std::vector<PartitionedFilters> toMicrophones_;
    AdaptiveCorrection correction_;
    PartitionedFilters toEars_;
    Convolver output_;
    Rows microphones_, corrected_, finished_;
    std::int64_t lastBlock_ = -1;
    int fadedIn_;   // samples
    float fading_;  // what a shown source keeps of its strength in one block
    float loudest_ = 0;
    std::vector<Shown> shown_;  // [band]
};
using AdaptiveBranchPtr = std::shared_ptr<AdaptiveBranch>;

/// What `fixed` gives, plus the branch's correction for one pose.
ProcessorPtr withCorrection(ProcessorPtr fixed, AdaptiveBranchPtr branch, AdaptiveTarget target);

}  // namespace earmatch
