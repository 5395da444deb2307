#pragma once

#include <cstddef>
#include <vector>

#include "core/acoustics/field.h"
#include "core/acoustics/layout.h"
#include "core/bem/solved_body.h"
#include "core/dsp/spectrum.h"
#include "core/mesh/body_shape.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// One point on or above a solved body. Immutable.
///
/// A sphere that touches the skin just below it has a closed form at every frequency. So that is
/// taken as a first guess, and only its difference from the solution is filled in between the
/// solved frequencies. Above them the difference fades, and the sphere stands in.
class MeshMicrophone {
public:
    /// Microphones at several positions take less time together than one by one.
    static std::vector<MeshMicrophone> at(const SolvedBodyPtr& body,
                                          const std::vector<Vec3>& positionsM);

    /// One channel, with the reference and the sources of a SphereModel.
    Field sample(const Directions& directions, const Frequencies& frequencies,
                 double sourceM) const;
    /// For plane waves, as TransferFunctions::orderEnergies(), but around the centre of the body's
    /// ball. It is linear between the solved frequencies.
    std::vector<double> orderEnergies(double hz) const;

    std::size_t bytes() const;

private:
    MeshMicrophone(SolvedBodyPtr body, const Vec3& positionM, Scattering scattering);

    /// The touching sphere's response, over that of the free field at the microphone.
    Field guess(const Directions& fromSphere, const Frequencies& frequencies, double sourceM) const;

    SolvedBodyPtr body_;
    Vec3 positionM_;
    Scattering scattering_;
    Layout touching_;  // around its own centre
    Vec3 touchingCentreM_;
    std::vector<std::vector<double>> energies_;  // [solved frequency][order]
};

/// Of the sphere that stands in for a body: a head's, or less for a small one.
double standInRadiusM(const BodyShape& shape);

}  // namespace earmatch
