#include "core/dsp/limiter.h"

#include <algorithm>
#include <cmath>

#include "core/base/numbers.h"

namespace earmatch {

Limiter::Limiter(double rateHz) : release_(1 - std::exp(-1 / (kReleaseS * rateHz))) {
    needed_.fill(1);
    held_.fill(1);
}

float Limiter::process(float* left, float* right, int frames) {
    const auto sane = [](float sample) {
        return std::isfinite(sample) ? std::clamp(sample, -1e6F, 1e6F) : 0.0F;
    };
    float lowest = 1;
    for (int i = 0; i < frames; ++i) {
        left_[at_] = sane(left[i]);
        right_[at_] = sane(right[i]);
        const float peak = std::max(std::abs(left_[at_]), std::abs(right_[at_]));
        needed_[at_] = peak > kCeiling ? kCeiling / peak : 1;
        sinceOver_ = peak > kCeiling ? 0 : std::min(sinceOver_ + 1, kWindow);

        // The mean over one window of the minimum over one window is never above what the oldest
        // sample needs.
        const double needed =
            sinceOver_ < kWindow ? *std::min_element(needed_.begin(), needed_.end()) : 1;
        envelope_ = std::min(needed, envelope_ + release_ * (1 - envelope_));
        heldSum_ += static_cast<double>(narrow(envelope_)) - held_[at_];
        held_[at_] = narrow(envelope_);
        const float gain = narrow(heldSum_ / kWindow);
        lowest = std::min(lowest, gain);

        at_ = (at_ + 1) % kWindow;
        left[i] = std::clamp(gain * left_[at_], -kCeiling, kCeiling);
        right[i] = std::clamp(gain * right_[at_], -kCeiling, kCeiling);
    }
    return lowest;
}

}  // namespace earmatch
