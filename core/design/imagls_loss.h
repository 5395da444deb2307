#pragma once

#include <vector>

#include "core/design/ild_term.h"
#include "core/design/methods.h"
#include "core/design/mixing.h"
#include "core/design/problem.h"
#include "core/dsp/bands.h"
#include "core/dsp/fft.h"
#include "core/dsp/rows.h"

namespace earmatch {

/// The loss of iMagLS 2025, eq. 14, and its analytic gradient:
///
///     magnitude / magnitude0 + lambdaSlope * slope / slope0 + lambdaIld * ild / ild0 + guards
///
/// The magnitude is eq. 7, the slope eq. 18, with differences between bins for derivatives, and the
/// ILD is an IldTerm on the horizon. DesignOptions::ildSpread moves a share of it to a second one
/// over the sphere. There are three departures from the paper:
/// - It gives the terms no scale. Here each is divided by its value at the MagLS start, marked 0,
///   as in its authors' code.
/// - Each bin is divided by the HRTF's RMS over directions, so that loud bins do not outweigh the
///   rest.
/// - Three guards stop an optimiser from cheating: the noise loading (counted with the magnitude),
///   a penalty on band levels, and one on energy far from the centre tap.
///
/// One thread uses an object at a time; it uses all cores itself.
class IMagLsLoss {
public:
    IMagLsLoss(const Problem& problem, const Mixing& start);
    IMagLsLoss(const IMagLsLoss&) = delete;
    IMagLsLoss& operator=(const IMagLsLoss&) = delete;

    /// Solvers may change the bins from firstFree() up to, but not including, endFree().
    int firstFree() const { return firstFree_; }
    int endFree() const { return endFree_; }
    const SampledResponses& sphere() const { return sphere_; }
    /// The weighted terms for the mixing that it was made with.
    const LossTerms& atStart() const { return atStart_; }
    /// The HRTF's, over both ears and all directions.
    float rms(int bin) const { return rms_[bin]; }

    /// `gradient` gets the derivative by each real part plus j times that by each imaginary part,
    /// for the free bins.
    LossTerms evaluate(const Mixing& mixing, Mixing& gradient);

private:
    struct Sums {
        double magnitude = 0, slope = 0;
    };

    struct WeightedIld {
        IldTerm term;
        double share;       // of lambdaIld
        double weight = 1;  // that share of it, over the term's value at the start
        double value = 0;   // at the last evaluation
    };

    void prepareTargets();
    /// Over some of the free bins. It starts their gradient, to which the other terms add.
    Sums magnitudeTerms(const Mixing& mixing, int begin, int end, Mixing& gradient) const;
    void measureDiffusePower(const Mixing& mixing, int bin);
    double levelTerm();
    void addLevelGradient(int bin, Mixing& gradient) const;
    double tailTerm(const Mixing& mixing, int ear, int microphone, RealFft& fft,
                    Mixing& gradient) const;

    const Problem& problem_;
    SampledResponses sphere_;
    AuditoryBands bands_;
    int firstFree_, endFree_;
    double magnitudeWeight_ = 1, slopeWeight_ = 1;
    std::vector<WeightedIld> ilds_;
    LossTerms atStart_;

    std::vector<float> rms_;  // [bin]
    Rows magnitudes_;         // [bin][ear]: |H| / rms, from the bin below the free ones on
    std::vector<double> wantedBandPowers_;  // [band]: the HRTF's diffuse power
    std::vector<float> tailWeights_;        // [tap], from the centre tap round to it again

    Mixing timesDiffuse_;                 // W D
    std::vector<double> diffusePowers_;   // [bin]: tr(W D W^H)
    std::vector<double> byDiffusePower_;  // [bin]: the level guard's derivative by that
};

}  // namespace earmatch
