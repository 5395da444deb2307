#pragma once

#include <cstddef>
#include <vector>

#include "core/base/numbers.h"
#include "core/bem/solved_body.h"
#include "core/dsp/rows.h"
#include "core/mesh/body_shape.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// The least distance from the origin at which a source can be in any direction.
double nearestSourceM(const BodyShape& shape);

/// Sources in many directions, as sums of a body's RegularWaves. Each has unit pressure and no
/// delay at the origin. Immutable.
class IncidentField {
public:
    /// An infinite distance means plane waves. A source that is too near the body is moved out
    /// along its direction.
    IncidentField(const SolvedBody& body, const Directions& directions, double sourceM);

    double distanceM(int direction) const { return distancesM_[direction]; }
    /// Writes a complex row with what the body adds at one point, for each direction.
    void scatter(int solvedFrequency, const std::vector<Complex>& scattering, float* row) const;

    std::size_t bytes() const;

private:
    std::vector<double> distancesM_;
    Rows harmonics_;             // of the directions from the centre of the body's ball
    std::vector<Rows> factors_;  // a_n, as [solved frequency][order], in complex rows
};

}  // namespace earmatch
