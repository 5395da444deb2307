#pragma once

#include "core/dsp/spectrum.h"

namespace earmatch {

/// Level differences and magnitudes are judged between these frequencies.
constexpr double kHighBandFromHz = 1500, kHighBandToHz = 20'000;

/// The 22 gammatone bands of the ILD error, as weights on power, cut to the range from 1.5 kHz to `topHz`.
struct AuditoryBands {
    AuditoryBands(const Frequencies& frequencies, double topHz);

    int size() const { return count(centresHz); }
    std::span<const float> ofBand(int band) const { return std::span(weights).subspan(band * bins, bins); }

    int firstBin, bins;  // the bins that have weights
    std::vector<double> centresHz;
    std::vector<float> weights;  // [band][bin - firstBin]
};

}  // namespace earmatch
