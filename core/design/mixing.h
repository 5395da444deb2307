#pragma once

#include "core/acoustics/measurements.h"
#include "core/dsp/signal.h"

namespace earmatch {

/// The matrix W of each bin: the ears get W x from the microphones' spectra x. It has no delay of its own.
struct Mixing {
    int bins = 0, channels = 0;
    std::vector<Complex> values;  // [bin][ear][channel]

    Mixing() = default;
    Mixing(int binCount, int channelCount)
        : bins(binCount), channels(channelCount), values(std::size_t{kEars} * binCount * channelCount) {}

    int perBin() const { return kEars * channels; }
    Complex* at(int bin, int ear = 0) { return values.data() + bin * perBin() + ear * channels; }
    const Complex* at(int bin, int ear = 0) const { return values.data() + bin * perBin() + ear * channels; }
    /// |W|^2 over both ears.
    double power(int bin) const;
};

/// Causal filters: the inverse transform times `gain`, centred on tap length / 2, with an eighth tapered at each end.
EarFilters toFilters(const Mixing& mixing, int length, int rateHz, double gain);

/// The response of such filters, times `gain`, with their latency taken out.
Mixing responseOf(const EarFilters& filters, const Frequencies& frequencies, double gain);

/// Outside `band` the gain may not exceed that at its edge, and above it the filters fade out within a tenth.
void limitToBand(Mixing& mixing, const Frequencies& bins, const Band& band);

}  // namespace earmatch
