#include <algorithm>
#include <cmath>

#include "core/base/aligned.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/design/methods.h"
#include "core/design/mixing.h"
#include "core/design/options.h"
#include "core/design/problem.h"
#include "core/dsp/rows.h"
#include "core/sphere/grid.h"

namespace earmatch {
namespace {

/// The emphasis fades out over this ratio of frequencies above its limit, which is a third of an
/// octave.
constexpr double kBlendRatio = 1.25;

/// w W_C of FoV 2024, eq. 5: the quadrature weights inside the cone, as a row.
///
/// The paper's mask is 0 or 1. But each direction stands for a patch, and the edge cuts through
/// some. An edge as soft as a patch is wide gives each its share, which keeps the cone's true size
/// on a coarse grid.
Floats weightsInCone(const Problem& problem) {
    constexpr double kSoftestEdgeDeg = 10;
    const Grid& grid = problem.sphere.sources.grid;
    const double patchDeg =
        isRing(grid.directions) ? 360.0 / grid.size() : degrees(std::sqrt(4 * kPi / grid.size()));
    FieldOfView cone = problem.options.fov;
    cone.edgeDeg = std::max(cone.edgeDeg, std::min(patchDeg, kSoftestEdgeDeg));
    Floats weights = problem.sphere.weights;
    for (int q = 0; q < grid.size(); ++q) weights[q] *= narrow(cone.mask(grid.directions[q]));
    if (std::ranges::max(weights) == 0)
        fail(
            "None of the design's directions lies in the field of view. Widen the cone "
            "(⟦fov-width⟧) or aim it elsewhere.");
    return weights;
}

/// tr(W D W^H).
double diffusePowerOf(const Problem& problem, int bin, const Mixing& mixing) {
    const auto ofEar = [&](int ear) {
        return problem.diffuse->crossPower(bin, mixing.at(bin, ear), mixing.at(bin, ear));
    };
    return (ofEar(0) + ofEar(1)).real();
}

/// FoV 2024, eq. 6: scales one bin back to the baseline's diffuse power.
void restoreLevel(const Problem& problem, int bin, const Mixing& baseline, Mixing& mixing) {
    if (!problem.options.fov.normalise) return;
    const double ratio = diffusePowerOf(problem, bin, baseline) /
                         (diffusePowerOf(problem, bin, mixing) + square(kTinyPower));
    mixing.scale(bin, narrow(std::sqrt(std::max(ratio, 0.0))));
}

}  // namespace

/// Eq. 5 is linear in its weights, so it is the baseline plus γ times the fit with the cone's
/// weights alone. Written so, it also works on a baseline that is no least-squares fit, such as
/// iMagLS. An infinite γ leaves only the cone's fit.
void emphasise(const Problem& problem, Mixing& mixing) {
    const FieldOfView& fov = problem.options.fov;
    if (fov.gamma == 0) return;
    const Floats inCone = weightsInCone(problem);
    const Mixing baseline = mixing;
    Mixing favoured = mixing;
    const int firstFree =
        leavesPhaseFree(problem.options) ? problem.cutoffBin() : problem.bins.size;
    const float ofBaseline = std::isinf(fov.gamma) ? 0 : 1;
    const float ofCone = std::isinf(fov.gamma) ? 1 : narrow(fov.gamma);

    parallelRuns(problem.bins.below(fov.limitHz * kBlendRatio), 16, [&](int begin, int end) {
        Rows modified =
            earRows(problem.sphere.width());  // H^(mod) of eq. 4, with the baseline's phase
        for (int k = begin; k < end; ++k) {
            if (k >= firstFree) magLsTarget(problem, baseline, k, modified.data());
            const float* target = k >= firstFree ? modified.data() : problem.sphere.hrtf->row(k);
            const Complex* plain = baseline.at(k);
            Complex* zoomed = favoured.at(k);
            problem.fit(k, problem.sphere, target, inCone.data(), zoomed);
            for (int i = 0; i < mixing.perBin(); ++i)
                zoomed[i] = ofBaseline * plain[i] + ofCone * zoomed[i];
            restoreLevel(problem, k, baseline, favoured);

            const float share = narrow(
                1 - raisedCosine((problem.bins.hz(k) / fov.limitHz - 1) / (kBlendRatio - 1)));
            for (int i = 0; i < mixing.perBin(); ++i)
                mixing.at(k)[i] += share * (zoomed[i] - plain[i]);
            restoreLevel(problem, k, baseline, mixing);
        }
    });
}

}  // namespace earmatch
