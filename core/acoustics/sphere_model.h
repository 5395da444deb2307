#pragma once

#include <cmath>
#include <vector>

#include "core/acoustics/field.h"
#include "core/acoustics/layout.h"
#include "core/acoustics/transfer_functions.h"
#include "core/base/numbers.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// The exact response of a Layout to plane waves, or to point sources at one distance from its
/// centre. Either has unit pressure and no delay where the centre is, without the body. A gradient
/// capsule has no proximity effect.
class SphereModel final : public TransferFunctions {
public:
    /// A source that would touch the body is put just outside it.
    explicit SphereModel(Layout layout, double sourceM = INFINITY);

    int channels() const override { return count(layout_.microphones); }
    Extent extent() const override;
    Field sample(const Directions& directions, const Frequencies& frequencies) const override;
    std::vector<double> orderEnergies(double hz, int channels) const override;

private:
    Layout layout_;
    double sourceM_;
};

/// A perfect Ambisonic microphone, with AmbiX channels (ACN order, SN3D scale).
class AmbisonicModel final : public TransferFunctions {
public:
    explicit AmbisonicModel(int order) : order_(order) {}

    int channels() const override;
    Extent extent() const override { return {0, 0}; }
    Field sample(const Directions& directions, const Frequencies& frequencies) const override;
    std::vector<double> orderEnergies(double hz, int channels) const override;

private:
    int order_;
};

}  // namespace earmatch
