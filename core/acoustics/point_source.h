#pragma once

#include <vector>

#include "core/base/numbers.h"

namespace earmatch {

/// The series for a point source converges as (radius / distance)^n, and not at all on the body. So
/// no source comes nearer to the centre than this many radii.
constexpr double kNearestSourceInRadii = 1.1;

/// A point source near a rigid sphere, against the free field at the sphere's centre (Duda and
/// Martens 1998, eq. 7):
///
///     -(r/a) e^(jkr) / (ka) Σ (2n + 1) P_n(cos θ) h_n(kr) / h_n'(ka)
///
/// Returns the factors of the Legendre polynomials for orders 0 to `lastOrder`. On the sphere they
/// give the whole pressure. For a microphone off it they give the scattered part. Distances are
/// from the centre, in radii.
std::vector<Complex> pointSourceModes(double ka, double microphoneRadii, double sourceRadii,
                                      int lastOrder);

/// How many orders a source at this distance needs beyond those of a plane wave.
int extraOrdersFor(double sourceRadii);

}  // namespace earmatch
