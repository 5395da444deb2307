#include "core/base/error.h"
#include "core/base/parallel.h"
#include "core/design/methods.h"

namespace earmatch {
namespace {

/// The emphasis fades out over this ratio of frequencies above its limit.
constexpr double kBlendRatio = 1.25;

double diffusePowerOf(const Problem& problem, int bin, const Complex* ears) {
    const Complex* right = ears + problem.channels();
    return (problem.diffuse->crossPower(bin, ears, ears) + problem.diffuse->crossPower(bin, right, right)).real();
}

}  // namespace

void emphasise(const Problem& problem, Mixing& mixing) {
    FieldOfView fov = problem.options.fov;
    if (fov.gamma == 0) return;
    const Grid& grid = problem.sphere.sources.grid;
    // Each direction stands for a patch, and the edge cuts through some. Their share keeps the cone's true size.
    const double patchDeg = isRing(grid.directions) ? 360.0 / grid.size() : degrees(std::sqrt(4 * kPi / grid.size()));
    fov.edgeDeg = std::max(fov.edgeDeg, std::min(patchDeg, 10.0));
    Floats inCone = problem.sphere.weights;
    for (int q = 0; q < grid.size(); ++q) inCone[q] *= narrow(fov.mask(grid.directions[q]));
    if (std::ranges::max(inCone) == 0) {
        fail(
            "None of the design's directions lies in the field of view. Widen the cone (--fov-width) or aim it "
            "elsewhere.");
    }

    const Mixing baseline = mixing;
    const int firstFree = leavesPhaseFree(problem.options) ? problem.cutoffBin() : problem.bins.size;
    const float keep = std::isinf(fov.gamma) ? 0 : 1, add = std::isinf(fov.gamma) ? 1 : narrow(fov.gamma);
    parallelRuns(problem.bins.below(fov.limitHz * kBlendRatio), 16, [&](int begin, int end) {
        Floats modified(2 * kEars * problem.sphere.width());
        std::vector<Complex> biased(mixing.perBin());
        for (int k = begin; k < end; ++k) {
            if (k >= firstFree) magLsTarget(problem, baseline, k, modified.data());
            const float* target = k >= firstFree ? modified.data() : problem.sphere.hrtf->row(k);
            problem.fit(k, problem.sphere, target, inCone.data(), biased.data());
            for (int i = 0; i < count(biased); ++i) biased[i] = keep * baseline.at(k)[i] + add * biased[i];

            const auto level = [&](Complex* ears) {
                if (!fov.normalise) return;
                const double ratio =
                    diffusePowerOf(problem, k, baseline.at(k)) / (diffusePowerOf(problem, k, ears) + 1e-60);
                for (int i = 0; i < count(biased); ++i) ears[i] *= narrow(std::sqrt(std::max(ratio, 0.0)));
            };
            level(biased.data());
            const float share = narrow(1 - raisedCosine((problem.bins.hz(k) / fov.limitHz - 1) / (kBlendRatio - 1)));
            for (int i = 0; i < count(biased); ++i) mixing.at(k)[i] += share * (biased[i] - baseline.at(k)[i]);
            level(mixing.at(k));
        }
    });
}

}  // namespace earmatch
