#pragma once

#include "core/acoustics/layout.h"
#include "core/acoustics/responder.h"

namespace earmatch {

/// The exact response of a Layout to plane waves of unit pressure.
class SphereModel final : public Responder {
public:
    explicit SphereModel(Layout layout) : layout_(std::move(layout)) {}

    int channels() const override { return count(layout_.microphones); }
    Extent extent() const override;
    Field sample(const Directions& directions, const Frequencies& frequencies) const override;
    std::vector<double> orderEnergies(double hz, int channels) const override;

private:
    Layout layout_;
};

/// A perfect Ambisonic microphone, with AmbiX channels (ACN order, SN3D scale).
class AmbisonicModel final : public Responder {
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
