#pragma once

#include <vector>

#include "core/base/numbers.h"
#include "core/bem/boundary_mesh.h"
#include "core/bem/lapack.h"
#include "core/dsp/rows.h"
#include "core/sphere/direction.h"
#include "core/sphere/harmonics.h"

namespace earmatch {

/// realHarmonics() for many directions at once: a real row for each harmonic.
Rows harmonicRows(int order, const Directions& directions);

/// The incident fields that a body is solved for. Within a ball around the origin, the field of any
/// source outside is a sum of
///
///     ψ_nm(x) = s_n j_n(kr) Y_nm(x / r)
///
/// So one solution serves every direction and distance, and none is interpolated. The scale
/// s_n = kR |h_n(kR)|, with R as the ball's radius, keeps the high orders within a float's range.
class RegularWaves {
public:
    /// The sum converges slowly for a source that is near the ball, and not at all within it.
    static constexpr double kNearestSourceInRadii = 1.25;

    RegularWaves(double hz, double radiusM);

    int order() const { return count(scales_) - 1; }
    int size() const { return harmonicCount(order()); }
    double wavenumber() const { return k_; }

    /// ψ_nm at some points: a real row for each wave.
    Rows at(const std::vector<Vec3>& pointsM) const;
    /// The same at one point, by wave.
    std::vector<Complex> at(const Vec3& pointM) const;
    /// The right sides of the equation in boundary_mesh.h: a column for each wave.
    ComplexMatrix testedOn(const BoundaryMesh& mesh, double couplingM) const;

    /// A wave from the direction u is Σ a_n Y_nm(u) ψ_nm. These give a_n for a plane wave that is 1
    /// at the origin, and for the point source e^(−jkr) / r.
    std::vector<ComplexD> planeWave() const;
    std::vector<ComplexD> pointSource(double distanceM) const;

private:
    double k_, radiusM_;
    std::vector<double> scales_;
};

}  // namespace earmatch
