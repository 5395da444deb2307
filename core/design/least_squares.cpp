#include "core/base/parallel.h"
#include "core/design/methods.h"
#include "core/dsp/kernels.h"

namespace earmatch {
namespace {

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
    const Sampled& sphere = problem.sphere;
    sphere.reproduce(mixing, bin - 1, target);
    for (int ear = 0; ear < kEars; ++ear, target += 2 * sphere.width()) {
        kernels::imposePhase(sphere.hrtf->row(bin, ear), target, sphere.width(), target);
    }
}

Mixing magLs(const Problem& problem, const Run& /*run*/) {
    Mixing mixing = fitBinsBelow(problem, problem.cutoffBin());
    Floats target(2 * kEars * problem.sphere.width());
    for (int k = problem.cutoffBin(); k < problem.bins.size; ++k) {
        magLsTarget(problem, mixing, k, target.data());
        problem.fit(k, target.data(), mixing.at(k));
    }
    return mixing;
}

}  // namespace earmatch
