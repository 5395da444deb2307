#include <cmath>
#include <vector>

#include "core/base/parallel.h"
#include "core/design/imagls_solvers.h"
#include "core/design/lbfgs.h"

namespace earmatch {
namespace {

/// A high band shares its ILD among many bins and a low one among few, so the loss curves more steeply in low bins.
/// Their steps are scaled down by this power of frequency. It was found by trial, and saves about a third of the steps.
constexpr double kStepExponent = 0.3, kUnitStepHz = 8000;
/// In U, over all bins. It moves each by a few per cent of the HRTF.
constexpr double kFirstStepLength = 0.5;

/// The search runs over U, where W = start + U * scale * L^-1 and L L^H = D + loading. A unit step in U then changes
/// what the ears hear by the same part of the HRTF in every direction of the search.
class WhitenedSearch {
public:
    WhitenedSearch(const Problem& problem, IMagLsLoss& loss, const Mixing& start)
        : loss_(loss), start_(start), mixing_(start), gradient_(start.bins, start.channels), whitening_(freeBins()) {
        parallelRuns(freeBins(), kBinsInTask, [&](int begin, int end) {
            for (int i = begin; i < end; ++i) {
                const int bin = loss.firstFree() + i;
                const double scale = loss.rms(bin) * std::pow(problem.bins.hz(bin) / kUnitStepHz, kStepExponent);
                whitening_[i] = problem.loaded->whitening(bin);
                for (Complex& value : whitening_[i]) value *= narrow(scale);
            }
        });
    }

    Mixing solve(int steps, const Run& run) {
        const auto objective = [this](const Floats& position, Floats& slope) { return evaluate(position, slope); };
        const auto afterStep = [&] {
            throwIfStopped(run.stop);
            if (run.onStep) run.onStep(terms_, [&] { return mixing_; });
        };
        moveTo(
            minimiseByLbfgs(objective, padded(2 * freeBins() * start_.perBin()), steps, kFirstStepLength, afterStep));
        return mixing_;
    }

private:
    static constexpr int kBinsInTask = 64;

    int freeBins() const { return loss_.endFree() - loss_.firstFree(); }

    /// Calls `work` with the bin, the ear, that bin's lower triangle, and where that row of U starts.
    template <class Work>
    void forEachRow(const Work& work) const {
        parallelRuns(freeBins(), kBinsInTask, [&](int begin, int end) {
            for (int i = begin; i < end; ++i) {
                for (int ear = 0; ear < kEars; ++ear)
                    work(loss_.firstFree() + i, ear, whitening_[i].data(), (kEars * i + ear) * start_.channels);
            }
        });
    }

    void moveTo(const Floats& position) {
        const int size = start_.channels;
        forEachRow([&](int bin, int ear, const Complex* lower, int offset) {
            const Complex* u = reinterpret_cast<const Complex*>(position.data()) + offset;
            for (int j = 0; j < size; ++j) {
                Complex sum = start_.at(bin, ear)[j];
                for (int i = j; i < size; ++i) sum += u[i] * lower[i * size + j];
                mixing_.at(bin, ear)[j] = sum;
            }
        });
    }

    double evaluate(const Floats& position, Floats& slope) {
        moveTo(position);
        terms_ = loss_.evaluate(mixing_, gradient_);
        const int size = start_.channels;
        forEachRow([&](int bin, int ear, const Complex* lower, int offset) {
            const Complex* byW = gradient_.at(bin, ear);
            Complex* byU = reinterpret_cast<Complex*>(slope.data()) + offset;
            for (int i = 0; i < size; ++i) {
                Complex sum = 0;
                for (int j = 0; j <= i; ++j) sum += byW[j] * std::conj(lower[i * size + j]);
                byU[i] = sum;
            }
        });
        return terms_.total();
    }

    IMagLsLoss& loss_;
    const Mixing& start_;
    Mixing mixing_, gradient_;
    std::vector<std::vector<Complex>> whitening_;  // [free bin]: scale * L^-1, row by row
    LossTerms terms_;
};

}  // namespace

Mixing solveDirect(const Problem& problem, IMagLsLoss& loss, const Mixing& start, int steps, const Run& run) {
    return WhitenedSearch(problem, loss, start).solve(steps, run);
}

}  // namespace earmatch
