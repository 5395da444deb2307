#pragma once

#include <array>

namespace earmatch {

/// A look-ahead peak limiter with one gain for both ears, so that level differences survive it.
/// Below the ceiling it is a plain delay of kDelay samples. Samples that are not finite become
/// silence. It never allocates.
class Limiter {
public:
    static constexpr float kCeiling =
        0.97F;  // a quarter of a decibel spare, for a sound server's resampling
    static constexpr int kDelay = 63;

    explicit Limiter(double rateHz);

    /// In place. Returns the lowest gain that was applied.
    float process(float* left, float* right, int frames);

private:
    /// Many periods of the lowest tones, so that the gain does not follow their waveform.
    static constexpr double kReleaseS = 0.15;
    static constexpr int kWindow = kDelay + 1;
    std::array<float, kWindow> left_{}, right_{}, needed_{}, held_{};
    double heldSum_ = kWindow;
    double envelope_ = 1;
    double release_;
    int at_ = 0;
    int sinceOver_ = kWindow;
};

}  // namespace earmatch
