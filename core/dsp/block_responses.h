#pragma once

#include <cstddef>
#include <functional>
#include <limits>
#include <span>
#include <vector>

#include "core/base/aligned.h"
#include "core/dsp/fft.h"

namespace earmatch {

/// Long responses, transformed once so that short filters can be applied to them again and again: a
/// room's arrivals through the ears of a turning head, or its microphone responses through changing
/// filters. Immutable.
class BlockResponses {
public:
    struct Row {
        int start;
        std::span<const float> taps;
    };
    using Filter = std::function<std::span<const float>(int row, int output)>;

    /// No filter may be longer than `filterLength`.
    BlockResponses(const std::vector<Row>& rows, int filterLength);

    /// The length of what filtered() gives.
    int length() const { return length_; }
    std::size_t bytes() const { return sizeof(float) * spectra_.size(); }

    /// A stretch of the rows, in samples. Both ends are rounded up to a block, so stretches that
    /// meet add up exactly.
    struct Stretch {
        int from, to;
    };
    static constexpr Stretch kWhole{0, std::numeric_limits<int>::max()};

    /// For each output, the sum over rows of a stretch of the row convolved with filter(row,
    /// output). The result starts at sample 0, and is empty if the stretch is.
    std::vector<std::vector<float>> filtered(int outputs, const Filter& filter,
                                             Stretch stretch = kWhole) const;

private:
    struct Span {
        int first, end;  // blocks
        std::size_t offset;
    };
    int size_, hop_, length_ = 0;
    std::vector<Span> spans_;
    Floats spectra_;
};

}  // namespace earmatch
