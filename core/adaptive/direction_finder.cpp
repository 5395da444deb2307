#include "core/adaptive/direction_finder.h"

#include <algorithm>
#include <array>
#include <complex>
#include <span>
#include <vector>

#include "core/acoustics/field.h"
#include "core/base/numbers.h"
#include "core/dsp/kernels.h"
#include "core/dsp/rows.h"

namespace earmatch {
namespace {

/// What is kept of the last frame's powers. Any more would let a room's first reflections blur the
/// direct sound.
constexpr float kMemory = 0.1F;
/// Most of each band's vote goes to all bands together. A low band alone is vague, and a high one
/// has aliases.
constexpr float kCommonShare = 0.7F;

/// The index of the highest of `votes`, none of which is negative. Written lane by lane, so that
/// the compiler uses vector instructions.
int winnerOf(std::span<const float> votes) {
    std::array<float, kLanes> highest{};
    int q = 0;
    for (; q + kLanes <= count(votes); q += kLanes) {
        for (int lane = 0; lane < kLanes; ++lane)
            highest[lane] = std::max(highest[lane], votes[q + lane]);
    }
    for (; q < count(votes); ++q) highest[0] = std::max(highest[0], votes[q]);
    const auto winner = std::ranges::find(votes, std::ranges::max(highest));
    return std::min(static_cast<int>(winner - votes.begin()), count(votes) - 1);
}

}  // namespace

float WhitenedFrame::power(int bin) const {
    float sum = 0;
    for (const Complex value : std::span(at(bin), channels_)) sum += std::norm(value);
    return sum;
}

Complex WhitenedFrame::beam(const AdaptiveModel& model, int bin, int direction) const {
    const Complex* z = at(bin);
    Complex sum = 0;
    for (int m = 0; m < channels_; ++m)
        sum += std::conj(model.steering().at(bin, m, direction)) * z[m];
    return sum;
}

DirectionFinder::DirectionFinder(const AdaptiveModel& model)
    : model_(model),
      beamPowers_(Rows::ofReals({.size = count(model.bands()), .width = model.steering().width()})),
      commonVote_(model.steering().width()),
      vote_(commonVote_.size()),
      conjugate_(model.channels()),
      scratch_(2 * commonVote_.size()),
      found_(model.bands().size()) {}

void DirectionFinder::forget() {
    beamPowers_.fill(0);
    std::ranges::fill(found_, Found());
}

void DirectionFinder::addBeamPowers(const WhitenedFrame& frame, int band,
                                    std::span<const char> chosen) {
    const Field& steering = model_.steering();
    float* powers = beamPowers_.row(band);
    for (float& power : std::span(powers, steering.width())) power *= kMemory;
    found_[band].power *= kMemory;
    for (int k = model_.bands()[band].firstBin; k < model_.bands()[band].endBin; ++k) {
        if (chosen[k] == 0) continue;
        std::transform(frame.at(k), frame.at(k) + count(conjugate_), conjugate_.begin(),
                       [](Complex z) { return std::conj(z); });
        kernels::addBeamPowers(conjugate_.data(), steering.row(k), steering.channels(),
                               steering.width(), scratch_.data(), powers);
        found_[band].power += frame.power(k);
    }
}

const std::vector<DirectionFinder::Found>& DirectionFinder::find(const WhitenedFrame& frame,
                                                                 std::span<const char> chosen) {
    // A band that is 80 dB under the loudest holds only leakage or rounding, and its vote fades
    // out.
    constexpr float kFaintest = 1e-8F;
    const int bands = count(found_);
    const int width = count(vote_);
    for (int band = 0; band < bands; ++band) addBeamPowers(frame, band, chosen);
    const float floor =
        kFaintest * std::ranges::max(found_, {}, &Found::power).power + narrow(kTinyPower);
    const auto perPower = [&](int band) { return 1 / (found_[band].power + floor); };

    std::ranges::fill(commonVote_, 0.0F);
    for (int band = 0; band < bands; ++band)
        addScaled(kCommonShare / narrow(bands) * perPower(band), beamPowers_.row(band), width,
                  commonVote_.data());
    for (int band = 0; band < bands; ++band) {
        std::ranges::copy(commonVote_, vote_.begin());
        addScaled((1 - kCommonShare) * perPower(band), beamPowers_.row(band), width, vote_.data());
        found_[band].direction = winnerOf(std::span(vote_).first(model_.directions().size()));
        found_[band].share =
            std::min(1.0F, beamPowers_.row(band)[found_[band].direction] * perPower(band));
    }
    return found_;
}

}  // namespace earmatch
