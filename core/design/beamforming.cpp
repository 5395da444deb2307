#include "core/base/parallel.h"
#include "core/design/methods.h"

namespace earmatch {

std::vector<double> meanDirectivityFactor(const Problem& problem) {
    // The beam towards v has the factor v^H (D + loading)^-1 v, whose mean over directions is a trace.
    const int size = problem.channels();
    std::vector<double> factors(problem.bins.size);
    parallelRuns(problem.bins.size, 64, [&](int begin, int end) {
        std::vector<ComplexD> row(size);
        for (int k = begin; k < end; ++k) {
            for (int m = 0; m < size; ++m) {
                std::copy_n(problem.diffuse->at(k) + m * size, size, row.begin());
                problem.loaded->solve(k, row.data());
                factors[k] += row[m].real();
            }
        }
    });
    return factors;
}

Sources lookDirections(const Problem& problem) {
    const Sources& all = problem.sphere.sources;
    int looks = problem.options.looks;
    if (looks == 0) looks = static_cast<int>(std::ceil(std::ranges::max(meanDirectivityFactor(problem))));
    if (looks >= all.grid.size()) return all;

    Grid grid = isRing(all.grid.directions) ? horizonGrid(looks) : sphereGrid(looks);
    if (const Mesh* measured = problem.array.responses->mesh()) {
        for (Vec3& look : grid.directions) look = measured->directions()[nearestIndex(measured->directions(), look)];
    }
    return Sources::aroundArray(std::move(grid), problem.options.pose);
}

Mixing beamforming(const Problem& problem, const Run& /*run*/) {
    // A beam is v^H (D + loading)^-1 over its directivity factor, and its weight is that factor times the look's
    // quadrature weight. The factor cancels, which leaves a fit on the look directions alone.
    const Sampled looks(problem.array, problem.hrtf, lookDirections(problem), problem.bins);
    Mixing mixing(problem.bins.size, problem.channels());
    parallelRuns(problem.bins.size, 32, [&](int begin, int end) {
        for (int k = begin; k < end; ++k) problem.fit(k, looks, looks.hrtf->row(k), looks.weights.data(), mixing.at(k));
    });
    return mixing;
}

}  // namespace earmatch
