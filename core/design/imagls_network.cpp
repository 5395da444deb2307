#include <algorithm>
#include <cmath>

#include "core/base/parallel.h"
#include "core/design/imagls_loss.h"
#include "core/design/imagls_solvers.h"
#include "core/design/methods.h"
#include "core/design/mixing.h"
#include "core/design/network.h"
#include "core/design/problem.h"

namespace earmatch {

/// iMagLS 2025, eqs. 20, 21 and 26. The paper does not say how its input is scaled. Here each bin
/// is divided by the HRTF's RMS, and all by one factor. Adam's loss does not fall at every step, so
/// the best step is kept, not the last.
Mixing solveByNetwork(const Problem& problem, IMagLsLoss& loss, const Mixing& start,
                      const Run& run) {
    constexpr float kRate = 0.0008F;  // the paper's learning rate
    constexpr float kLargestInput =
        0.3F;  // well inside the linear range of tanh, and far from its poles at j pi / 2

    const int first = loss.firstFree();
    const int bins = loss.endFree() - first;
    const int filters = start.perBin();
    Network::Matrix input(bins, filters);
    for (int k = 0; k < bins; ++k) {
        for (int i = 0; i < filters; ++i)
            input(k, i) = start.at(first + k)[i] / loss.rms(first + k);
    }
    const float scale = std::max(input.cwiseAbs().maxCoeff(), 1e-6F) / kLargestInput;
    Network network(input / scale);

    Mixing mixing = start;
    Mixing best = start;
    Mixing gradient(start.bins, start.channels);
    double bestLoss = loss.evaluate(start, gradient).total();
    Network::Matrix byOutput(bins, filters);
    const int steps = solverSteps(problem.options);
    for (int step = 0; step <= steps; ++step) {
        throwIfStopped(run.stop);
        const Network::Matrix& output = network.forward();
        for (int k = 0; k < bins; ++k) {
            for (int i = 0; i < filters; ++i)
                mixing.at(first + k)[i] = output(k, i) * (scale * loss.rms(first + k));
        }
        const LossTerms terms = loss.evaluate(mixing, gradient);
        if (!std::isfinite(terms.total())) break;
        if (terms.total() < bestLoss) {
            best = mixing;
            bestLoss = terms.total();
        }
        if (run.onStep && step > 0) run.onStep(terms, [&] { return best; });
        for (int k = 0; k < bins; ++k) {
            for (int i = 0; i < filters; ++i)
                byOutput(k, i) = gradient.at(first + k)[i] * (scale * loss.rms(first + k));
        }
        network.backward(byOutput);
        network.adamStep(kRate);
    }
    return best;
}

}  // namespace earmatch
