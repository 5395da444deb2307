#include <fmt/format.h>
#include <algorithm>
#include <string>
#include <thread>
#include <vector>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/base/stopwatch.h"
#include "core/bem/lapack.h"
#include "core/bem/solved_body.h"
#include "core/project/body_input.h"
#include "core/project/body_solver.h"
#include "core/project/mesh_spec.h"
#include "core/project/shape_input.h"
#include "tests/bench/bench.h"
#include "tests/support/meshes.h"

namespace earmatch::bench {
namespace {

/// Of one core, while all are at it.
double productGflops() {
    constexpr int kSize = 2000;
    ComplexMatrix matrix(kSize, kSize);
    std::fill_n(matrix.column(0), kSize * kSize, Complex(0.5, 0.25));
    const double seconds = typicalSeconds(5, [&](int) {
        std::vector<std::jthread> threads(usableCores());
        for (std::jthread& thread : threads)
            thread = std::jthread([&] { lapack::transposedTimes(matrix, matrix); });
    });
    return 8.0 * kSize * kSize * kSize / seconds / 1e9;
}

}  // namespace

void meshes(const Settings& settings) {
    const BodySpec spec{{settings.head}};
    const double productRate = productGflops();
    report("OpenBLAS's kernels; its complex matrix product, for each core",
           fmt::format("{}; {:.0f} GFLOP/s", lapack::kernelName(), productRate));

    const Stopwatch watch;
    double lowBandS = 0;
    const SolvedBodyPtr body = loadBody(spec, {}, [&](const SolveProgress& progress) {
        if (lowBandS == 0 && progress.solvedToHz >= 1500) lowBandS = watch.elapsedS();
    });
    report(body->shape->source().name + ", from its file: to 1.5 kHz; to 12 kHz",
           fmt::format("{:.1f} s; {:.1f} s", lowBandS, watch.elapsedS()));
    const SolveTimes times = BodySolver::of(body->shape)->times();
    const double percent =
        100 / (times.meshingS + times.assemblingS + times.lapackS + times.storingS);
    report("  in LAPACK; assembling; meshing; storing",
           fmt::format("{:.0f}%; {:.0f}%; {:.0f}%; {:.0f}%", percent * times.lapackS,
                       percent * times.assemblingS, percent * times.meshingS,
                       percent * times.storingS));
    report("  LAPACK's rate, of that of the product",
           fmt::format("{:.0f}%", 100 * times.flops / times.lapackS / 1e9 / productRate));

    const Usage cached =
        usageOf({EARMATCH_CLI, "analyse", "--array", "aria", "--body", settings.head}, 3);
    report("From the cache to figures, a whole command",
           fmt::format("{:.2f} s, {:.0f} MB", cached.seconds, cached.peakMb));
    draggedMicrophone({.array = {.source = "aria", .mesh = spec}, .hrtf = settings.hrtf});
    draggedMicrophone({.array = {.source = "aria"}, .hrtf = settings.hrtf});
    draggedMicrophone({.array = {.source = "glasses5", .mesh = spec}, .hrtf = settings.hrtf});

    const testing::Scratch scratch;
    const Path scan = scratch.write("scan.stl", testing::asBinaryStl(testing::globe(100, 500)));
    report("A million triangles, read and mended",
           fmt::format("{:.1f} s", secondsOf([&] { loadShape({scan.string()}); })));
    qputenv("EARMATCH_CACHE", (scratch / "empty").c_str());
    const Usage fresh = usageOf({EARMATCH_CLI, "solve", "--body", settings.head});
    report("The command solve, with nothing cached",
           fmt::format("{:.1f} s, {:.0f} MB", fresh.seconds, fresh.peakMb));
}

}  // namespace earmatch::bench
