#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "core/base/aligned.h"
#include "core/base/numbers.h"
#include "core/dsp/convolver.h"
#include "core/dsp/rows.h"

namespace earmatch {

using PartitionedPtr = std::shared_ptr<const PartitionedFilters>;

/// Turns the input signals into two ears, a block at a time. The real-time renderer, offline
/// rendering and the rendering of files all work through this.
///
/// The inputs' past belongs to the caller, in a Convolver, so one processor can take over from
/// another at any block.
class Processor {
public:
    Processor() = default;
    Processor(const Processor&) = delete;
    Processor& operator=(const Processor&) = delete;
    virtual ~Processor() = default;

    /// For each input, how many blocks of its past it reads.
    virtual std::vector<int> reach() const = 0;
    /// Writes the [ear] rows for the block that was last pushed to `inputs`. Blocks are numbered in
    /// turn. It never allocates, frees, locks or throws.
    virtual void process(Convolver& inputs, std::int64_t block, Rows& ears) = 0;
};
using ProcessorPtr = std::shared_ptr<Processor>;

/// The sum of two sets of fixed filters. `late` may be null.
ProcessorPtr convolution(PartitionedPtr early, PartitionedPtr late = {});

/// A block of samples for each ear.
inline Rows earBlocks(int block) {
    return Rows::ofReals({.size = kEars, .width = padded(block)});
}

/// For each input, the further of the two.
std::vector<int> furthest(std::vector<int> reach, const std::vector<int>& other);

}  // namespace earmatch
