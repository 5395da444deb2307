#pragma once

#include <cassert>
#include <cstddef>
#include <span>
#include <vector>

#include "core/base/numbers.h"

namespace earmatch {

/// Sound in memory: channels of equal length.
struct Signal {
    int rateHz = 0;
    std::vector<std::vector<float>> channels;

    int frames() const { return channels.empty() ? 0 : count(channels.front()); }
    bool operator==(const Signal&) const = default;
};

/// FIR filters from each input to both ears.
struct EarFilters {
    int rateHz = 0, inputs = 0, length = 0;
    std::vector<float> taps;  // [ear][input][tap]

    EarFilters() = default;
    EarFilters(int rate, int inputCount, int tapCount)
        : rateHz(rate),
          inputs(inputCount),
          length(tapCount),
          taps(std::size_t{kEars} * inputCount * tapCount) {}

    std::span<float> at(int ear, int input) {
        return std::span(taps).subspan(offset(ear, input), length);
    }
    std::span<const float> at(int ear, int input) const {
        return std::span(taps).subspan(offset(ear, input), length);
    }
    bool operator==(const EarFilters&) const = default;

private:
    std::size_t offset(int ear, int input) const {
        assert(ear >= 0 && ear < kEars && input >= 0 && input < inputs);
        return static_cast<std::size_t>(length) * (ear * inputs + input);
    }
};

/// The full linear convolution.
std::vector<float> convolve(std::span<const float> a, std::span<const float> b);

double energy(std::span<const float> samples);
/// The highest magnitude of any sample.
double peakOf(const Signal& signal);
bool allFinite(std::span<const float> samples);

}  // namespace earmatch
