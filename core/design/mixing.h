#pragma once

#include <cassert>
#include <cstddef>
#include <vector>

#include "core/acoustics/measurements.h"
#include "core/base/numbers.h"
#include "core/dsp/signal.h"
#include "core/dsp/spectrum.h"

namespace earmatch {

/// The matrix W of each bin: the ears get W x from the microphones' spectra x (FoV 2024, eq. 2; BSM
/// 2020, eq. 9). It has no delay of its own.
struct Mixing {
    int bins = 0, channels = 0;
    std::vector<Complex> values;  // [bin][ear][channel]

    Mixing() = default;
    Mixing(int binCount, int channelCount)
        : bins(binCount),
          channels(channelCount),
          values(std::size_t{kEars} * binCount * channelCount) {}

    int perBin() const { return kEars * channels; }
    /// One ear's row. The right ear's follows the left's.
    Complex* at(int bin, int ear = 0) { return values.data() + offset(bin, ear); }
    const Complex* at(int bin, int ear = 0) const { return values.data() + offset(bin, ear); }
    /// |W|^2 over both ears.
    double power(int bin) const;
    /// Of all of one bin.
    void scale(int bin, float gain);

private:
    int offset(int bin, int ear) const {
        assert(bin >= 0 && bin < bins && ear >= 0 && ear < kEars);
        return bin * perBin() + ear * channels;
    }
};

/// Causal filters: the inverse transform times `gain`, centred on tap length / 2, with an eighth
/// tapered at each end.
EarFilters toFilters(const Mixing& mixing, int length, int rateHz, double gain);

/// The response of such filters, times `gain`, with their latency taken out.
Mixing responseOf(const EarFilters& filters, const Frequencies& frequencies, double gain);

/// Outside `band` the gain may not exceed that at its edge, and above it the filters fade out
/// within a tenth.
void limitToBand(Mixing& mixing, const Frequencies& bins, const Band& band);

}  // namespace earmatch
