#include <algorithm>
#include <cassert>
#include <complex>
#include <numeric>
#include <vector>

#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/design/imagls_loss.h"
#include "core/design/imagls_solvers.h"
#include "core/design/methods.h"
#include "core/design/mixing.h"
#include "core/design/options.h"
#include "core/design/problem.h"

namespace earmatch {
namespace {

/// The start for a pose whose neighbours are solved. Bins that no solver may change are the pose's
/// own.
///
/// A chain of such starts clings to its first pose's local minimum, and ends up to 1 dB worse in
/// magnitude than MagLS leads to. A pull towards MagLS lets it go, and keeps the neighbour's phase.
Mixing startFrom(const WarmStart& warm, const Problem& problem, const IMagLsLoss& loss,
                 const Mixing& own) {
    constexpr int kSmoothingBins = 5;  // to either side; keeps the turned filters short
    assert(warm.guess.bins == own.bins && warm.guess.channels == own.channels);
    Mixing start = own;
    const float ofGuess = narrow(1 - warm.pullToOwnStart);
    std::vector<ComplexD> crossPowers(own.bins);  // their phase turns MagLS to the guess
    for (int ear = 0; ear < kEars; ++ear) {
        if (warm.pullToOwnStart > 0) {
            for (int k = 0; k < own.bins; ++k)
                crossPowers[k] =
                    problem.diffuse->crossPower(k, warm.guess.at(k, ear), own.at(k, ear)) /
                    square(loss.rms(k));
        }
        for (int k = loss.firstFree(); k < loss.endFree(); ++k) {
            const auto first = crossPowers.begin() + std::max(0, k - kSmoothingBins);
            const auto end = crossPowers.begin() + std::min(own.bins, k + kSmoothingBins + 1);
            const Complex ofOwn(
                std::polar(warm.pullToOwnStart, std::arg(std::accumulate(first, end, ComplexD()))));
            for (int m = 0; m < own.channels; ++m)
                start.at(k, ear)[m] =
                    ofGuess * warm.guess.at(k, ear)[m] + ofOwn * own.at(k, ear)[m];
        }
    }
    return start;
}

}  // namespace

bool startsWarm(const DesignOptions& options) {
    return options.method == "imagls" && options.solver == Solver::Direct && !options.firstEdition;
}

int solverSteps(const DesignOptions& options) {
    constexpr int kNetworkSteps = 200;  // the paper's
    constexpr int kDirectSteps = 100;   // by then the loss has settled
    constexpr int kFirstEditionSteps = 130;
    if (options.steps > 0) return options.steps;
    if (options.solver == Solver::Network) return kNetworkSteps;
    return options.firstEdition ? kFirstEditionSteps : kDirectSteps;
}

/// iMagLS 2025, eq. 19, from the MagLS filters. The paper solves it through a network (eqs. 20 and
/// 21). The loss has an analytic gradient, so the default is to descend on the filters themselves,
/// which ends as low in far less time.
Mixing iMagLs(const Problem& problem, const Run& run) {
    const DesignOptions& options = problem.options;
    if (options.solver == Solver::Network && options.taps > limits::kNetworkTaps) {
        fail("The network solver takes up to {} taps, not {}. Use fewer taps or the direct solver.",
             limits::kNetworkTaps, options.taps);
    }
    Mixing start = magLs(problem, run);
    limitToBand(start, problem.bins, problem.array.band);
    if (run.onStart) run.onStart(start);
    throwIfStopped(run.stop);

    IMagLsLoss loss(problem, start);
    if (run.onStep) run.onStep(loss.atStart(), [&] { return start; });
    if (loss.endFree() == loss.firstFree()) return start;
    if (options.solver == Solver::Network) return solveByNetwork(problem, loss, start, run);
    if (options.firstEdition) return solveAsFirstEdition(problem, loss, start, run);
    if (run.warmStart == nullptr)
        return solveDirect(problem, loss, start, solverSteps(options), run);
    const int steps = std::max(1, nearestInt(run.warmStart->shareOfSteps * solverSteps(options)));
    return solveDirect(problem, loss, startFrom(*run.warmStart, problem, loss, start), steps, run);
}

}  // namespace earmatch
