#include "core/dsp/bands.h"

namespace earmatch {

AuditoryBands::AuditoryBands(const Frequencies& frequencies, double topHz)
    : firstBin(frequencies.below(kHighBandFromHz)),
      bins(std::max(0, frequencies.upTo(std::min(topHz, kHighBandToHz)) - firstBin)) {
    // Glasberg and Moore's ERB scale, in 23 steps from 1.5 to 24 kHz.
    constexpr double kEarQ = 9.26449, kLeastWidthHz = 24.7, kCornerHz = kEarQ * kLeastWidthHz;
    constexpr double kLowest = kHighBandFromHz + kCornerHz, kHighest = 24'000 + kCornerHz;
    for (int band = 0; band < 22 && bins > 0; ++band) {
        const double centreHz = kLowest * std::pow(kHighest / kLowest, band / 23.0) - kCornerHz;
        if (centreHz > topHz) break;
        centresHz.push_back(centreHz);
        const double widthHz = 1.019 * (kLeastWidthHz + centreHz / kEarQ);
        for (int k = firstBin; k < firstBin + bins; ++k) {
            weights.push_back(narrow(1 / square(1 + square((frequencies.hz(k) - centreHz) / widthHz))));
        }
    }
}

}  // namespace earmatch
