#include "core/dsp/bands.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <numeric>
#include <span>

#include "core/base/numbers.h"

namespace earmatch {

AuditoryBands::AuditoryBands(const Frequencies& frequencies, double topHz)
    : firstBin(frequencies.below(kHighBandFromHz)),
      bins(std::max(0, frequencies.upTo(std::min(topHz, kHighBandToHz)) - firstBin)) {
    if (bins == 0) return;
    // Glasberg and Moore's ERB scale, in 23 steps from 1.5 to 24 kHz. iMagLS 2025 speaks of 23
    // bands, but its authors' code keeps the 22 that lie under 20 kHz.
    constexpr int kBands = 22;
    constexpr double kSteps = 23;
    constexpr double kGammatoneWidthInErbs = 1.019;  // for the fourth order
    constexpr double kEarQ = 9.26449;
    constexpr double kLeastWidthHz = 24.7;
    constexpr double kCornerHz = kEarQ * kLeastWidthHz;
    constexpr double kLowest = kHighBandFromHz + kCornerHz;
    constexpr double kHighest = 24'000 + kCornerHz;
    for (int band = 0; band < kBands; ++band) {
        const double centreHz = kLowest * std::pow(kHighest / kLowest, band / kSteps) - kCornerHz;
        if (centreHz > topHz) break;
        centresHz.push_back(centreHz);
        const double widthHz = kGammatoneWidthInErbs * (kLeastWidthHz + centreHz / kEarQ);
        for (int k = firstBin; k < firstBin + bins; ++k) {
            // As in eq. 16, the filter's magnitude, and not its square, weights the power.
            weights.push_back(
                narrow(1 / square(1 + square((frequencies.hz(k) - centreHz) / widthHz))));
        }
    }
}

double AuditoryBands::sumOver(int band, std::span<const double> powers, double floor) const {
    assert(count(powers) >= endBin());
    const std::span<const float> own = ofBand(band);
    return std::inner_product(own.begin(), own.end(), powers.begin() + firstBin, floor);
}

}  // namespace earmatch
