#pragma once

#include <cmath>
#include <cstddef>
#include <functional>
#include <memory>
#include <stop_token>
#include <string>
#include <vector>

#include "core/base/numbers.h"
#include "core/bem/boundary_mesh.h"
#include "core/bem/boundary_operator.h"
#include "core/bem/lapack.h"
#include "core/bem/regular_waves.h"
#include "core/mesh/body_shape.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// The pressure on a body's skin at one frequency, for every incident field.
struct SolvedFrequency {
    double hz = 0;
    BoundaryMeshPtr mesh;
    ComplexMatrix pressures;  // a row for each vertex, and a column for each of the RegularWaves
    /// The sound that the solution leaves inside the body, against that of a diffuse field. A true
    /// one leaves none, so this checks it.
    double leakDb = 0;
};
using SolvedFrequencyPtr = std::shared_ptr<const SolvedFrequency>;

/// Where the time of a solve went, summed over its threads.
struct SolveTimes {
    double meshingS = 0, assemblingS = 0, lapackS = 0, storingS = 0;
    double flops = 0;  // in LAPACK

    SolveTimes& operator+=(const SolveTimes& more);
};

/// Refuses a solution that is not finite, or that leaks so much that it must be wrong.
SolvedFrequency solveFrequency(const BodyShape& shape, const BoundaryOperator& boundary, double hz,
                               SolveTimes& times, const std::stop_token& stop = {});

/// A body with the frequencies that are solved, from the lowest up with no gap. There may be none.
struct SolvedBody {
    BodyShapePtr shape;
    std::vector<double> hz;
    double wantedTopHz = 0;
    double worstLeakDb = -INFINITY;
    std::string cacheProblem;  // why it could not be kept on the disk; else empty
    /// One for each of `hz`, and perhaps more. They take hundreds of megabytes, so they are fetched
    /// when they are needed, and designs that are only remembered do not keep them in memory.
    std::function<std::vector<SolvedFrequencyPtr>()> solutions;

    double topHz() const { return hz.empty() ? 0 : hz.back(); }
    bool complete() const { return topHz() >= wantedTopHz; }
    RegularWaves wavesAt(int index) const { return {hz[index], shape->ball().radiusM}; }
    /// The same without the frequencies above `limitHz`.
    SolvedBody upTo(double limitHz) const;
    std::size_t bytes() const { return hz.size() * sizeof(double); }
};
using SolvedBodyPtr = std::shared_ptr<const SolvedBody>;

/// What the body adds to each of the RegularWaves at one point: [solved frequency][wave].
using Scattering = std::vector<std::vector<Complex>>;

/// For points on or above the skin. Many at once take far less time each than one alone, since it
/// is spent on reading the pressures.
std::vector<Scattering> scatteringAt(const SolvedBody& body, const std::vector<Vec3>& positionsM);

}  // namespace earmatch
