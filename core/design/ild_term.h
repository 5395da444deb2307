#pragma once

#include <vector>

#include "core/base/numbers.h"
#include "core/design/mixing.h"
#include "core/design/problem.h"
#include "core/dsp/bands.h"
#include "core/dsp/rows.h"

namespace earmatch {

/// D_ILD of iMagLS 2025, eqs. 15 to 17, over some directions, with its gradient by W.
///
/// It departs from eq. 15 in taking √(e² + knee²) for an error of e dB, in place of e². The figure
/// that is reported is the mean of |e|, and a square would spend the filters on a few deep notches
/// that no array can follow.
///
/// One evaluation is: reproduce() for each bin of the bands, sumBands() for each ear, value(), and
/// addGradient() for each bin. Within one of those steps, calls may run on several threads.
class IldTerm {
public:
    /// The term is quadratic below its knee. This one is a third of the just-noticeable difference.
    static constexpr float kKneeDb = 0.3F;

    IldTerm(SampledResponses directions, const AuditoryBands& bands, float kneeDb = kKneeDb);

    void reproduce(const Mixing& mixing, int bin);
    void sumBands(int ear);
    /// The mean over bands and directions. The gradient will be that of `weight` times it.
    double value(double weight);
    /// `scratch` is the calling thread's own, from scratchRows().
    void addGradient(int bin, Rows& scratch, Mixing& gradient);
    Rows scratchRows() const { return Rows::ofReals({.size = kEars, .width = on_.width()}); }

private:
    double valueOfBand(int band, double weight);

    SampledResponses on_;
    const AuditoryBands& bands_;
    float kneeDb_;
    std::vector<std::vector<float>> weightsByBin_;  // [bin - bands.firstBin][band]

    // Each row runs over the directions.
    Rows wantedRatios_;  // [band]: the HRTF's left over right energy, of eq. 16
    Rows ears_;          // [bin][ear], complex: W V
    Rows powers_;        // [bin][ear]: |W V|²
    Rows energies_;  // [band][ear]: the integrals of eq. 17; value() leaves twice the derivative by
                     // each there
};

}  // namespace earmatch
