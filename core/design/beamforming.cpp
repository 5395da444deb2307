#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/design/methods.h"
#include "core/design/mixing.h"
#include "core/design/problem.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "core/sphere/triangulation.h"

namespace earmatch {

std::vector<double> meanDirectivityFactor(const Problem& problem) {
    // The beam towards v has the factor v^H (D + λI)^-1 v, whose mean over directions is tr D (D +
    // λI)^-1.
    const int size = problem.channels();
    std::vector<double> factors(problem.bins.size);
    parallelRuns(problem.bins.size, 64, [&](int begin, int end) {
        std::vector<ComplexD> row(size);
        for (int k = begin; k < end; ++k) {
            for (int m = 0; m < size; ++m) {
                std::copy_n(problem.diffuse->row(k, m), size, row.begin());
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
    // With fewer beams than their directivity factor, sound would fall into the gaps between them.
    if (looks == 0)
        looks = static_cast<int>(std::ceil(std::ranges::max(meanDirectivityFactor(problem))));
    if (looks >= all.grid.size()) return all;

    Grid grid = isRing(all.grid.directions) ? horizonGrid(looks) : sphereGrid(looks);
    if (const Triangulation* measured = problem.array.responses->triangulation()) {
        for (Vec3& look : grid.directions)
            look = measured->directions()[nearestIndex(measured->directions(), look)];
    }
    return Sources::aroundArray(std::move(grid), problem.options.pose);
}

Mixing beamforming(const Problem& problem, const Run& /*run*/) {
    // BSM 2020, eq. 7. A beam (eq. 2) is v^H (D + λI)^-1 over its directivity factor, and its
    // weight α is that factor times the look's quadrature weight. The factor cancels, which leaves
    // a fit on the look directions alone.
    const SampledResponses looks(problem.array, problem.hrtf, lookDirections(problem),
                                 problem.bins);
    Mixing mixing(problem.bins.size, problem.channels());
    parallelRuns(problem.bins.size, 32, [&](int begin, int end) {
        for (int k = begin; k < end; ++k)
            problem.fit(k, looks, looks.hrtf->row(k), looks.weights.data(), mixing.at(k));
    });
    return mixing;
}

}  // namespace earmatch
