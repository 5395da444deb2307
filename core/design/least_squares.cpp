#include <cassert>

#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/design/methods.h"
#include "core/design/mixing.h"
#include "core/design/problem.h"
#include "core/dsp/kernels.h"
#include "core/dsp/rows.h"

namespace earmatch {
namespace {

/// W = H diag(w) V^H (D + λI)^-1 (BSM 2020, eq. 12; iMagLS 2025, eq. 10). The other bins stay 0.
Mixing fitBinsBelow(const Problem& problem, int last) {
    Mixing mixing(problem.bins.size, problem.channels());
    parallelRuns(last, 32, [&](int begin, int end) {
        for (int k = begin; k < end; ++k) problem.fit(k, problem.sphere.hrtf->row(k), mixing.at(k));
    });
    return mixing;
}

}  // namespace

Mixing leastSquares(const Problem& problem, const Run& /*run*/) {
    return fitBinsBelow(problem, problem.bins.size);
}

void magLsTarget(const Problem& problem, const Mixing& mixing, int bin, float* target) {
    const SampledResponses& sphere = problem.sphere;
    assert(bin >= 1);
    sphere.reproduce(mixing, bin - 1, target);
    for (int ear = 0; ear < kEars; ++ear) {
        float* own = complexRow(target, ear, sphere.width());
        kernels::imposePhase(sphere.hrtf->row(bin, ear), own, sphere.width(), own);
    }
}

/// iMagLS 2025, eq. 11: the same fit, to the target of eqs. 12 and 13. Each bin needs the one
/// before, so they go in turn.
///
/// A phase that is carried on from bin to bin gives the highs no delay. So the bulk delays of V and
/// H must be gone, or the highs would come before the lows; TransferFunctions sees to that.
Mixing magLs(const Problem& problem, const Run& /*run*/) {
    Mixing mixing = fitBinsBelow(problem, problem.cutoffBin());
    Rows target = earRows(problem.sphere.width());
    for (int k = problem.cutoffBin(); k < problem.bins.size; ++k) {
        magLsTarget(problem, mixing, k, target.data());
        problem.fit(k, target.data(), mixing.at(k));
    }
    return mixing;
}

}  // namespace earmatch
