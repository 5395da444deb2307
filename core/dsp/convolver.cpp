#include "core/dsp/convolver.h"

#include <algorithm>
#include <cassert>
#include <cstddef>
#include <span>
#include <vector>

#include "core/base/aligned.h"
#include "core/base/numbers.h"
#include "core/dsp/kernels.h"

namespace earmatch {

PartitionedFilters::PartitionedFilters(std::span<const EarFilters> parts, int block) {
    RealFft fft(2 * block);
    const std::size_t row = 2 * fft.rowWidth();
    std::vector<std::span<const float>> filters;
    std::size_t size = 0;
    const auto sounds = [](float tap) { return tap != 0; };
    for (const EarFilters& part : parts) {
        for (int input = 0; input < part.inputs; ++input) {
            for (int ear = 0; ear < kEars; ++ear) {
                const std::span<const float> taps = part.at(ear, input);
                const auto end = std::find_if(taps.rbegin(), taps.rend(), sounds).base();
                const auto begin = std::find_if(taps.begin(), end, sounds);
                const int firstBlock = static_cast<int>(begin - taps.begin()) / block;
                const int endBlock = (static_cast<int>(end - taps.begin()) + block - 1) / block;
                paths_.push_back(
                    {.first = firstBlock, .partitions = endBlock - firstBlock, .offset = size});
                filters.push_back(taps);
                size += row * paths_.back().partitions;
            }
        }
    }
    spectra_.resize(size);
    for (int i = 0; i < count(paths_); ++i) {
        for (int p = 0; p < paths_[i].partitions; ++p) {
            const int start = (paths_[i].first + p) * block;
            fft.forwardToRow(filters[i].subspan(start, std::min(block, count(filters[i]) - start)),
                             &spectra_[paths_[i].offset + row * p], 1.0F / narrow(fft.size()));
        }
    }
}

std::vector<int> PartitionedFilters::reach() const {
    std::vector<int> blocks(inputs(), 1);
    for (int i = 0; i < count(paths_); ++i) {
        blocks[i / kEars] = std::max(blocks[i / kEars], paths_[i].first + paths_[i].partitions);
    }
    return blocks;
}

Convolver::Convolver(int block, const std::vector<int>& reach)
    : block_(block), fft_(2 * block), sums_(2 * kEars * fft_.rowWidth()) {
    for (const int blocks : reach) {
        inputs_.push_back({.reach = blocks,
                           .newest = 0,
                           .window = Floats(2 * block),
                           .spectra = Floats(std::size_t{2} * fft_.rowWidth() * blocks)});
    }
}

void Convolver::push(int input, const float* samples) {
    assert(input >= 0 && input < inputs());
    Input& in = inputs_[input];
    std::copy_n(&in.window[block_], block_, in.window.begin());
    std::copy_n(samples, block_, &in.window[block_]);
    // The ring is written backwards, so that older blocks follow newer ones as later partitions
    // follow earlier ones.
    in.newest = (in.newest + in.reach - 1) % in.reach;
    fft_.forwardToRow(in.window, &in.spectra[2 * fft_.rowWidth() * in.newest]);
}

void Convolver::forget() {
    for (Input& in : inputs_) {
        std::ranges::fill(in.window, 0.0F);
        std::ranges::fill(in.spectra, 0.0F);
    }
}

void Convolver::accumulate(const PartitionedFilters& filters) {
    const int width = fft_.rowWidth();
    const int row = 2 * width;
    for (int i = 0; i < kEars * std::min(inputs(), filters.inputs()); ++i) {
        const Input& in = inputs_[i / kEars];
        const PartitionedFilters::Path& path = filters.paths_[i];
        const int partitions = std::min(path.partitions, in.reach - path.first);
        if (partitions <= 0) continue;
        const int start = (in.newest + path.first) % in.reach;
        const int beforeWrap = std::min(partitions, in.reach - start);
        const float* spectra = &filters.spectra_[path.offset];
        float* sum = &sums_[row * (i % kEars)];
        kernels::multiplyAdd(&in.spectra[row * start], spectra, beforeWrap, width, sum);
        kernels::multiplyAdd(in.spectra.data(), spectra + row * beforeWrap, partitions - beforeWrap,
                             width, sum);
    }
}

void Convolver::apply(const PartitionedFilters& filters, const PartitionedFilters* more,
                      float* left, float* right) {
    std::fill(sums_.begin(), sums_.end(), 0.0F);
    accumulate(filters);
    if (more != nullptr) accumulate(*more);
    for (int ear = 0; ear < kEars; ++ear) {
        // Overlap-save: the first half of the window is spoilt by the circular convolution.
        fft_.inverseFromRow(&sums_[2 * fft_.rowWidth() * ear]);
        std::copy_n(&fft_.time()[block_], block_, ear == 0 ? left : right);
    }
}

}  // namespace earmatch
