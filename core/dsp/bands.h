#pragma once

#include <cassert>
#include <span>
#include <vector>

#include "core/base/numbers.h"
#include "core/dsp/spectrum.h"

namespace earmatch {

/// Level differences and magnitudes are judged between these frequencies.
constexpr double kHighBandFromHz = 1500;
constexpr double kHighBandToHz = 20'000;

/// The 22 gammatone bands of the ILD error, as weights on power: G(f_i, f) of iMagLS 2025, eq. 16.
/// They are cut to the range from 1.5 kHz to `topHz`.
struct AuditoryBands {
    AuditoryBands(const Frequencies& frequencies, double topHz);

    int size() const { return count(centresHz); }
    /// Its weights, from firstBin on.
    std::span<const float> ofBand(int band) const {
        assert(band >= 0 && band < size());
        return std::span(weights).subspan(band * bins, bins);
    }

    int endBin() const { return firstBin + bins; }
    /// A band's weighted sum over `powers`, which has a value for every bin from 0, plus `floor`.
    double sumOver(int band, std::span<const double> powers, double floor = 0) const;

    int firstBin, bins;  // the bins that have weights
    std::vector<double> centresHz;
    std::vector<float> weights;  // [band][bin - firstBin]
};

}  // namespace earmatch
