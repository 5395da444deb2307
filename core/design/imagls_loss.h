#pragma once

#include "core/design/methods.h"
#include "core/dsp/bands.h"

namespace earmatch {

/// The iMagLS loss and its analytic gradient:
///
///     magnitude / magnitude0 + lambdaSlope * slope / slope0 + lambdaIld * ild / ild0 + guards
///
/// where 0 marks a term's value at the MagLS start. Each bin is divided by the HRTF's RMS over directions. Three
/// guards stop an optimiser from cheating: the noise loading (counted with the magnitude), a penalty on band levels,
/// and one on energy far from the centre tap. One thread uses an object at a time; it uses all cores itself.
class IMagLsLoss {
public:
    IMagLsLoss(const Problem& problem, const Mixing& start);

    /// Solvers may change the bins from firstFree() up to, but not including, endFree().
    int firstFree() const { return firstFree_; }
    int endFree() const { return end_; }
    const Sampled& sphere() const { return sphere_; }
    /// The weighted terms for the mixing that it was made with.
    const LossTerms& atStart() const { return atStart_; }
    float rms(int bin) const { return rms_[bin]; }

    /// `gradient` gets the derivative by each real part plus j times that by each imaginary part, for the free bins.
    LossTerms evaluate(const Mixing& mixing, Mixing& gradient);

private:
    struct Sums {
        double magnitude = 0, slope = 0;
    };
    void prepareTargets();
    Sums magnitudeTerms(const Mixing& mixing, int begin, int end, Mixing& gradient) const;
    void ringForward(const Mixing& mixing, int bin);
    /// Turns a band's energies in ildPull_ into derivatives.
    double ildTerm(int band);
    double levelTerm();
    void ringBackward(int bin, Floats& scratch, Mixing& gradient);
    double spreadTerm(const Mixing& mixing, int filter, RealFft& fft, Mixing& gradient) const;
    /// One ear's rows of [band][ear][direction]: its energy around the ring, from ringPower_.
    void bandEnergies(int ear, Floats& energies) const;

    const Problem& problem_;
    Sampled sphere_, ring_;
    AuditoryBands bands_;
    int firstFree_, end_;
    double magnitudeWeight_ = 1, slopeWeight_ = 1, ildWeight_ = 1;
    LossTerms atStart_;

    std::vector<float> rms_;
    Floats magnitudes_;                // [bin - firstFree + 1][ear][direction]: |H| / rms
    Floats ratios_;                    // [band][direction]: the HRTF's left over right energy
    std::vector<double> bandPowers_;   // [band]: the HRTF's diffuse power
    std::vector<float> weightsByBin_;  // [bin - bands.firstBin][band]
    std::vector<float> spreadProfile_;

    Floats ringEars_, ringPower_;  // [bin - bands.firstBin][ear]: a complex row, and a row
    Floats ildPull_;               // [band][ear][direction]: the band's energy, then twice the derivative by it
    Mixing diffuseRows_;           // W D
    std::vector<double> binPowers_, levelPull_;
};

}  // namespace earmatch
