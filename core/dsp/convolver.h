#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/base/aligned.h"
#include "core/base/numbers.h"
#include "core/dsp/fft.h"
#include "core/dsp/signal.h"

namespace earmatch {

/// Filters cut into blocks and transformed for a Convolver of the same block size. Immutable, so it
/// can be shared.
class PartitionedFilters {
public:
    /// The inputs of all `parts`, one after another. Blocks of zeros at either end of a filter cost
    /// nothing.
    PartitionedFilters(std::span<const EarFilters> parts, int block);
    PartitionedFilters(const EarFilters& filters, int block)
        : PartitionedFilters({&filters, 1}, block) {}

    int inputs() const { return count(paths_) / kEars; }
    /// For each input, the number of past blocks that the filters reach.
    std::vector<int> reach() const;

private:
    friend class Convolver;
    struct Path {
        int first, partitions;
        std::size_t offset;
    };
    std::vector<Path> paths_;  // [input][ear]
    Floats spectra_;           // a complex row for each partition
};

/// Uniformly partitioned convolution from many inputs to two ears. It holds only the inputs' past,
/// so any filters can be applied to any block: the result is what those filters would give had they
/// been running all along. Only the constructor allocates.
class Convolver {
public:
    /// `reach` holds, for each input, how many blocks to remember. Filters that reach further are
    /// cut there.
    Convolver(int block, const std::vector<int>& reach);

    int block() const { return block_; }
    int inputs() const { return count(inputs_); }

    /// Takes the next block() samples of one input. Call it once for each input and block.
    void push(int input, const float* samples);
    /// As if every input had been silent.
    void forget();
    /// Writes block() samples for each ear, for the block that was pushed last.
    void apply(const PartitionedFilters& filters, float* left, float* right) {
        apply(filters, nullptr, left, right);
    }
    /// The same for the sum of two sets of filters. The second may be null.
    void apply(const PartitionedFilters& filters, const PartitionedFilters* more, float* left,
               float* right);

private:
    void accumulate(const PartitionedFilters& filters);

    struct Input {
        int reach, newest;
        Floats window, spectra;
    };
    int block_;
    RealFft fft_;
    std::vector<Input> inputs_;
    Floats sums_;
};

}  // namespace earmatch
