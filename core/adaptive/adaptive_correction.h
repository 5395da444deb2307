#pragma once

#include <array>
#include <optional>
#include <vector>

#include "core/adaptive/adaptive_model.h"
#include "core/adaptive/adaptive_target.h"
#include "core/adaptive/direction_finder.h"
#include "core/base/numbers.h"
#include "core/dsp/fft.h"
#include "core/dsp/rows.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// What adaptive rendering adds to the fixed filters' output. In each band and frame it finds two
/// plane waves, and gives each ear the difference between their HRTFs and what the fixed filters
/// make of them:
///
///     correction = Σ (t − W v) ŝ
///
/// That is directionalBsm() with its source estimated from the signal. In a diffuse field the
/// estimates ŝ shrink, and the fixed filters remain. Where one source stands alone, each ear is
/// also scaled to the power that it should have, which takes out what a direction between the
/// searched ones, or a microphone's gain error, leaves.
///
/// One thread uses an object. Only the constructor allocates.
class AdaptiveCorrection {
public:
    struct Source {
        int direction = 0;  // among the model's
        float trust = 0;    // from 0 in a diffuse field to 1 for a lone plane wave
        float power = 0;    // of its band
    };

    explicit AdaptiveCorrection(AdaptiveModelPtr model);

    /// From [microphone] rows to [ear] rows of `frames` samples, which are model.frameSize() late.
    /// The microphones are at the scale of the array's responses.
    void process(const Rows& microphones, int frames, const AdaptiveTarget& target, Rows& ears);
    /// Goes back to silence.
    void reset();

    /// Each band's stronger source, in the last frame.
    const std::vector<Source>& sources() const { return strongest_; }
    /// The direction that has had the most trusted sound so far; none if there was none.
    std::optional<Vec3> mainDirection() const;

private:
    /// One of a band's two plane waves.
    struct Wave {
        int direction;
        float trust;
        AdaptiveTarget::Place place;
    };

    void processFrame(const AdaptiveTarget& target);
    /// False if the frame is silent, or holds numbers that no sound has.
    bool analyse();
    void chooseLoudestBins();
    void findSources(const AdaptiveTarget& target);
    void correctBin(const AdaptiveTarget& target, int bin, const std::array<Wave, 2>& waves,
                    float alone);
    void matchPowers(const AdaptiveTarget& target);
    void synthesise();

    AdaptiveModelPtr model_;
    int hop_;
    int gathered_ = 0;  // samples of the coming hop
    RealFft fft_;
    std::vector<float> window_;
    Rows input_, output_;  // [microphone] and [ear]: a frame of samples

    WhitenedFrame frame_, residual_;
    std::vector<float> powers_;  // [bin]: |z|²
    std::vector<int> byLoudness_;
    std::vector<char> chosen_;
    DirectionFinder firstFinder_, secondFinder_;

    /// [ear][bin]
    std::array<std::vector<Complex>, kEars> fixed_, corrected_;
    std::array<std::vector<float>, kEars> wantedPowers_, reachedPowers_;

    std::vector<Source> strongest_;
    std::vector<double> votes_;  // [direction]
};

}  // namespace earmatch
