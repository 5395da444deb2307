#pragma once

#include <stop_token>
#include <vector>

#include "core/mesh/body_shape.h"
#include "core/mesh/triangle_mesh.h"

namespace earmatch {

/// The step between solved frequencies: 500 Hz for a head, and less for a larger body, which rings
/// for longer.
double frequencyStepHz(const BodyShape& shape);

/// The frequencies that a body is solved at, and what each is expected to cost.
struct SolvePlan {
    struct Step {
        double hz = 0;
        /// Frequencies with the same value share a mesh, which is made for this one.
        double meshHz = 0;
        double flops = 0;
        double keptBytes = 0, workingBytes = 0;
    };

    /// From 50 Hz to the first step at or above `topHz`.
    SolvePlan(const BodyShape& shape, double topHz);

    double topHz() const { return steps.back().hz; }
    double flops() const;
    /// With `workers` frequencies being solved at a time.
    double bytes(int workers) const;

    std::vector<Step> steps;
};

/// Refuses a solve that would pass limits::kSolveBytes or limits::kSolveFlops, and names the top
/// frequency that would fit.
void checkLimits(const BodyShape& shape, double topHz);

/// The mesh for one of a plan's `meshHz`, around the centre of the body's ball. Refuses a body with
/// so much detail that it would be far larger than planned.
TriangleMesh solverMesh(const BodyShape& shape, double meshHz, const std::stop_token& stop = {});

}  // namespace earmatch
