#pragma once

#include <array>

namespace earmatch {

/// A look-ahead peak limiter with one gain for both ears, so that level differences survive it. Below the ceiling it
/// is a plain delay of kDelay samples. Samples that are not finite become silence. It never allocates.
class Limiter {
public:
    static constexpr float kCeiling = 0.97F;
    static constexpr int kDelay = 63;

    explicit Limiter(double rateHz);

    /// In place. Returns the lowest gain that was applied.
    float process(float* left, float* right, int frames);

private:
    static constexpr int kWindow = kDelay + 1;
    std::array<float, kWindow> left_{}, right_{}, needed_{}, held_{};
    double heldSum_ = kWindow, envelope_ = 1, release_;
    int at_ = 0, sinceOver_ = kWindow;
};

}  // namespace earmatch
