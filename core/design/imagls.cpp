#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/parallel.h"
#include "core/design/imagls_solvers.h"

namespace earmatch {

int solverSteps(const DesignOptions& options) {
    return options.steps > 0 ? options.steps : options.solver == Solver::Network ? 200 : 130;
}

Mixing iMagLs(const Problem& problem, const Run& run) {
    const DesignOptions& options = problem.options;
    if (options.solver == Solver::Network && options.taps > limits::kNetworkTaps) {
        fail("The network solver takes up to {} taps, not {}. Use fewer taps or the direct solver.",
             limits::kNetworkTaps, options.taps);
    }
    Mixing start = magLs(problem, run);
    limitToBand(start, problem.bins, problem.array.band);
    if (run.onStep) run.onStep({1, options.lambdaSlope, options.lambdaIld, 0}, [&] { return start; });
    throwIfStopped(run.stop);

    IMagLsLoss loss(problem, start);
    if (loss.endFree() == loss.firstFree()) return start;
    return (options.solver == Solver::Network ? solveByNetwork : solveDirect)(problem, loss, start, run);
}

}  // namespace earmatch
