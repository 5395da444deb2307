#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/adaptive/adaptive_model.h"
#include "core/base/aligned.h"
#include "core/base/numbers.h"
#include "core/dsp/rows.h"

namespace earmatch {

/// One frame's whitened spectra; see AdaptiveModel.
class WhitenedFrame {
public:
    explicit WhitenedFrame(const AdaptiveModel& model)
        : channels_(model.channels()),
          values_(static_cast<std::size_t>(model.bins().size) * channels_) {}

    Complex* at(int bin) { return &values_[bin * channels_]; }
    const Complex* at(int bin) const { return &values_[bin * channels_]; }
    /// |z|².
    float power(int bin) const;
    /// a^H z: the beam towards one of the model's directions.
    Complex beam(const AdaptiveModel& model, int bin, int direction) const;

private:
    int channels_;
    std::vector<Complex> values_;  // [bin][channel]
};

/// Finds a band's strongest plane wave by the steered response power of whitened beams. Only the
/// constructor allocates.
class DirectionFinder {
public:
    struct Found {
        int direction = 0;  // among the model's
        float share = 0;    // of the band's power that the beam towards it holds, from 0 to 1
        float power = 0;    // of the band
    };

    explicit DirectionFinder(const AdaptiveModel& model);

    /// One for each band. It searches the `chosen` bins, which are marked with 1.
    const std::vector<Found>& find(const WhitenedFrame& frame, std::span<const char> chosen);
    void forget();

private:
    void addBeamPowers(const WhitenedFrame& frame, int band, std::span<const char> chosen);

    const AdaptiveModel& model_;
    Rows beamPowers_;  // [band]: over the directions, smoothed in time
    Floats commonVote_, vote_;
    std::vector<Complex> conjugate_;
    Floats scratch_;  // a complex row over the directions
    std::vector<Found> found_;
};

}  // namespace earmatch
