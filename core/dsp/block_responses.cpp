#include "core/dsp/block_responses.h"

#include <algorithm>
#include <bit>
#include <cstddef>
#include <vector>

#include "core/base/aligned.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/dsp/kernels.h"
#include "core/dsp/rows.h"

namespace earmatch {

BlockResponses::BlockResponses(const std::vector<Row>& rows, int filterLength)
    : size_(static_cast<int>(std::bit_ceil(2U * filterLength))), hop_(size_ - filterLength + 1) {
    // Overlap-add: a block of hop_ samples and a filter together just fill one transform.
    const std::size_t width = 2 * padded(size_ / 2 + 1);
    std::size_t floats = 0;
    for (const Row& row : rows) {
        const int end = row.start + count(row.taps);
        spans_.push_back(
            {.first = row.start / hop_, .end = (end + hop_ - 1) / hop_, .offset = floats});
        floats += width * (spans_.back().end - spans_.back().first);
        length_ = std::max(length_, end + filterLength - 1);
    }
    spectra_.resize(floats);
    parallelRuns(count(rows), 8, [&](int begin, int end) {
        RealFft fft(size_);
        std::vector<float> block(hop_);
        for (int r = begin; r < end; ++r) {
            for (int b = spans_[r].first; b < spans_[r].end; ++b) {
                for (int n = 0; n < hop_; ++n) {
                    const int at = b * hop_ + n - rows[r].start;
                    block[n] = at >= 0 && at < count(rows[r].taps) ? rows[r].taps[at] : 0;
                }
                fft.forwardToRow(block, &spectra_[spans_[r].offset + width * (b - spans_[r].first)],
                                 1.0F / narrow(size_));
            }
        }
    });
}

std::vector<std::vector<float>> BlockResponses::filtered(int outputs, const Filter& filter,
                                                         Stretch stretch) const {
    const auto blockAfter = [&](int sample) {
        return (std::min(sample, length_) + hop_ - 1) / hop_;
    };
    const int width = padded(size_ / 2 + 1);
    const int firstBlock = blockAfter(stretch.from);
    const int endBlock = blockAfter(stretch.to);
    const int length = firstBlock < endBlock ? std::min(length_, (endBlock - 1) * hop_ + size_) : 0;
    std::vector<std::vector<float>> results(outputs, std::vector<float>(length));
    if (length == 0) return results;
    parallelFor(outputs, [&](int output) {
        RealFft fft(size_);
        Floats spectrum(2 * width);
        Rows sums =
            Rows::ofComplexes({.first = firstBlock, .size = endBlock - firstBlock, .width = width});
        for (int r = 0; r < count(spans_); ++r) {
            const int first = std::max(spans_[r].first, firstBlock);
            const int end = std::min(spans_[r].end, endBlock);
            if (first >= end) continue;
            fft.forwardToRow(filter(r, output), spectrum.data());
            for (int b = first; b < end; ++b) {
                const float* row =
                    &spectra_[spans_[r].offset + std::size_t{2} * width * (b - spans_[r].first)];
                kernels::multiplyAdd(row, spectrum.data(), 1, width, sums.row(b));
            }
        }
        for (int b = firstBlock; b < endBlock; ++b) {
            fft.inverseFromRow(sums.row(b));
            const float* time = fft.time().data();
            float* out = &results[output][b * hop_];
            const int size = std::min(size_, length - b * hop_);
            for (int n = 0; n < size; ++n) out[n] += time[n];
        }
    });
    return results;
}

}  // namespace earmatch
