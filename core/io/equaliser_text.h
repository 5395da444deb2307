#pragma once

#include <array>
#include <string_view>
#include <utility>
#include <vector>

#include "core/base/numbers.h"

namespace earmatch {

/// An equaliser's settings for one ear.
struct EqualiserCurve {
    /// Biquads change their shape near the Nyquist frequency. AutoEq works them out for this rate.
    static constexpr int kRateHz = 48'000;

    /// A second-order section: the coefficients of z^0, z^-1 and z^-2.
    struct Biquad {
        std::array<double, 3> numerator, denominator;
    };
    /// Gains in dB at rising frequencies, joined by straight lines on a logarithmic axis.
    struct Graphic {
        std::vector<double> logHz, gainsDb;
    };

    double gainDb(double hz) const;

    double preampDb = 0;
    std::vector<Biquad> biquads;
    std::vector<Graphic> graphics;
};

/// Whether some line begins as a filter does.
bool looksLikeEqualiser(std::string_view text);

/// The text of AutoEq, Equalizer APO and Room EQ Wizard: lines of Preamp, Filter, GraphicEQ and
/// Channel. Refuses any other command that would change the sound.
std::array<EqualiserCurve, kEars> parseEqualiser(std::string_view text);

}  // namespace earmatch
