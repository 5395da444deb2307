#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "core/acoustics/field.h"
#include "core/acoustics/measurements.h"
#include "core/acoustics/transfer_functions.h"
#include "core/base/cache.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/direction.h"
#include "core/sphere/triangulation.h"

namespace earmatch {

/// Measured responses at any direction and frequency.
///
/// A measured direction comes back unchanged. Between them, the neighbours' onsets are taken out,
/// their magnitudes and aligned phases are blended, and the blended onset is put back. So the highs
/// keep their level, and a magnitude never leaves the range of its neighbours', however wide the
/// gap.
class MeasuredSet final : public TransferFunctions {
public:
    /// What stands for a direction off the ring, in a set that was measured on one ring.
    enum class OffRing {
        SameAzimuth,       // for arrays
        SameLateralAngle,  // for ears, since it keeps the time and level differences
    };

    /// The directions must not repeat. Unless `bulkDelay` gives it in samples, time 0 is the median
    /// of the peaks.
    MeasuredSet(Measurements measurements, OffRing offRing, std::optional<double> bulkDelay = {});

    int channels() const override { return data_.receivers; }
    Extent extent() const override { return extent_; }
    std::size_t bytes() const override { return data_.bytes(); }
    Field sample(const Directions& directions, const Frequencies& frequencies) const override;
    const Triangulation* triangulation() const override { return &triangulation_; }

    const Measurements& measurements() const { return data_; }
    /// After the bulk delay is taken out.
    double onsetS(int direction, int receiver) const {
        return arrivalsS_[direction * channels() + receiver];
    }

private:
    class Spectra;

    Measurements data_;
    Triangulation triangulation_;
    OffRing offRing_;
    std::vector<double> onsets_;     // [direction][receiver], in samples from the first tap
    std::vector<double> arrivalsS_;  // the same with the stored delays, less the bulk delay
    Extent extent_{};
    /// A design's bins, its report's frequencies and a scene's are in use together.
    mutable Cache<Frequencies, Spectra> spectra_{{.results = 16, .bytes = 150'000'000, .inUse = 3}};
};

}  // namespace earmatch
