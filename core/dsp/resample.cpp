#include "core/dsp/resample.h"

#include <soxr.h>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "core/base/error.h"

namespace earmatch {

Resampler::Resampler(int fromHz, int toHz, int channels) : channels_(channels) {
    if (fromHz == toHz) return;
    soxr_error_t error = nullptr;
    state_.reset(soxr_create(fromHz, toHz, static_cast<unsigned>(channels), &error, nullptr,
                             nullptr, nullptr),
                 soxr_delete);
    if (error != nullptr)
        fail("Sound cannot be resampled from {} to {} Hz ({}). Choose another rate.", fromHz, toHz,
             error);
}

void Resampler::process(std::span<const float> in, std::vector<float>& out) {
    if (!state_) {
        out.insert(out.end(), in.begin(), in.end());
        return;
    }
    constexpr std::size_t kFrames = 8192;
    const bool ending = in.empty();
    std::size_t made = 0;
    do {
        std::size_t used = 0;
        const std::size_t start = out.size();
        out.resize(start + kFrames * channels_);
        const soxr_error_t error =
            soxr_process(state_.get(), ending ? nullptr : in.data(), in.size() / channels_, &used,
                         &out[start], kFrames, &made);
        if (error != nullptr) fail("Resampling failed ({}). Choose another rate.", error);
        out.resize(start + made * channels_);
        in = in.subspan(used * channels_);
    } while (ending ? made > 0 : !in.empty());
}

Signal resampled(Signal signal, int rateHz) {
    if (signal.rateHz == rateHz) return signal;
    for (std::vector<float>& channel : signal.channels) {
        Resampler resampler(signal.rateHz, rateHz, 1);
        std::vector<float> out;
        if (!channel.empty()) resampler.process(channel, out);
        resampler.process({}, out);
        channel = std::move(out);
    }
    signal.rateHz = rateHz;
    return signal;
}

}  // namespace earmatch
