#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/dsp/signal.h"

struct soxr;

namespace earmatch {

/// Changes the rate of a stream of interleaved frames, with no delay. Equal rates pass through
/// untouched.
class Resampler {
public:
    Resampler(int fromHz, int toHz, int channels);

    /// Appends to `out`. Empty input ends the stream and gives what was held back.
    void process(std::span<const float> in, std::vector<float>& out);

private:
    int channels_;
    std::shared_ptr<soxr> state_;
};

Signal resampled(Signal signal, int rateHz);

}  // namespace earmatch
