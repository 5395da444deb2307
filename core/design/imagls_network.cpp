#include "core/base/parallel.h"
#include "core/design/imagls_solvers.h"
#include "core/design/network.h"

namespace earmatch {

Mixing solveByNetwork(const Problem& problem, IMagLsLoss& loss, const Mixing& start, const Run& run) {
    constexpr float kRate = 0.0008F;
    constexpr float kLargestInput = 0.3F;  // well inside the linear range of tanh, and far from its poles at j pi / 2

    const int first = loss.firstFree(), bins = loss.endFree() - first, filters = start.perBin();
    Network::Matrix input(bins, filters);
    for (int k = 0; k < bins; ++k) {
        for (int i = 0; i < filters; ++i) input(k, i) = start.at(first + k)[i] / loss.rms(first + k);
    }
    const float scale = std::max(input.cwiseAbs().maxCoeff(), 1e-6F) / kLargestInput;
    Network network(input / scale);

    Mixing mixing = start, best = start, gradient(start.bins, start.channels);
    double bestLoss = loss.evaluate(start, gradient).total();
    Network::Matrix pull(bins, filters);
    for (int step = 0, steps = solverSteps(problem.options); step <= steps; ++step) {
        throwIfStopped(run.stop);
        const Network::Matrix& output = network.forward();
        for (int k = 0; k < bins; ++k) {
            for (int i = 0; i < filters; ++i) mixing.at(first + k)[i] = output(k, i) * (scale * loss.rms(first + k));
        }
        const LossTerms terms = loss.evaluate(mixing, gradient);
        if (!std::isfinite(terms.total())) break;
        if (terms.total() < bestLoss) {
            best = mixing;
            bestLoss = terms.total();
        }
        if (run.onStep && step > 0) run.onStep(terms, [&] { return best; });
        for (int k = 0; k < bins; ++k) {
            for (int i = 0; i < filters; ++i) pull(k, i) = gradient.at(first + k)[i] * (scale * loss.rms(first + k));
        }
        network.backward(pull);
        network.adamStep(kRate);
    }
    return best;
}

}  // namespace earmatch
