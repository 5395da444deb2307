#include <cmath>
#include <complex>
#include <vector>

#include "core/base/aligned.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/design/imagls_loss.h"
#include "core/design/imagls_solvers.h"
#include "core/design/lbfgs.h"
#include "core/design/methods.h"
#include "core/design/mixing.h"
#include "core/design/problem.h"

namespace earmatch {
namespace {

/// A high band shares its ILD among many bins and a low one among few, so the loss curves more
/// steeply in low bins. Their steps are scaled down by this power of frequency. It was found by
/// trial, and saves about a third of the steps.
constexpr double kStepExponent = 0.3;
constexpr double kUnitStepHz = 8000;
/// In U, over all bins. It moves each by a few per cent of the HRTF.
constexpr double kFirstStepLength = 0.5;

/// The search runs over U, where W = start + U * scale * L^-1 and L L^H = D + loading. A unit step
/// in U then changes what the ears hear by the same part of the HRTF in every direction of the
/// search.
class WhitenedSearch {
public:
    WhitenedSearch(const Problem& problem, IMagLsLoss& loss, const Mixing& start)
        : loss_(loss),
          start_(start),
          mixing_(start),
          gradient_(start.bins, start.channels),
          whitening_(freeBins()) {
        parallelRuns(freeBins(), kBinsInTask, [&](int begin, int end) {
            for (int i = begin; i < end; ++i) {
                const int bin = loss.firstFree() + i;
                const double scale =
                    loss.rms(bin) * std::pow(problem.bins.hz(bin) / kUnitStepHz, kStepExponent);
                whitening_[i] = problem.loaded->whitening(bin);
                for (Complex& value : whitening_[i]) value *= narrow(scale);
            }
        });
    }

    Mixing solve(int steps, const Run& run) {
        const auto objective = [this](const Floats& position, Floats& slope) {
            return evaluate(position, slope);
        };
        const auto afterStep = [&] {
            throwIfStopped(run.stop);
            if (run.onStep) run.onStep(terms_, [&] { return mixing_; });
        };
        const int realUnknowns = padded(2 * freeBins() * start_.perBin());
        moveTo(minimiseByLbfgs(objective, realUnknowns, steps, kFirstStepLength, afterStep));
        return mixing_;
    }

private:
    static constexpr int kBinsInTask = 64;

    int freeBins() const { return loss_.endFree() - loss_.firstFree(); }

    /// One ear's row of W or U in one bin, with the lower triangle that turns the one into the
    /// other.
    struct Row {
        int bin, ear;
        int firstInU;  // in complex numbers
        const Complex* triangle;
        int size;

        Complex whitening(int i, int j) const { return triangle[i * size + j]; }
    };

    template <class Work>
    void forEachRow(const Work& work) const {
        const int size = start_.channels;
        parallelRuns(freeBins(), kBinsInTask, [&](int begin, int end) {
            for (int i = begin; i < end; ++i) {
                for (int ear = 0; ear < kEars; ++ear) {
                    work(Row{.bin = loss_.firstFree() + i,
                             .ear = ear,
                             .firstInU = (kEars * i + ear) * size,
                             .triangle = whitening_[i].data(),
                             .size = size});
                }
            }
        });
    }

    /// W = start + U * whitening.
    void moveTo(const Floats& position) {
        forEachRow([&](const Row& row) {
            const Complex* u = reinterpret_cast<const Complex*>(position.data()) + row.firstInU;
            const Complex* start = start_.at(row.bin, row.ear);
            Complex* w = mixing_.at(row.bin, row.ear);
            for (int j = 0; j < row.size; ++j) {
                Complex sum = start[j];
                for (int i = j; i < row.size; ++i) sum += u[i] * row.whitening(i, j);
                w[j] = sum;
            }
        });
    }

    /// By the chain rule, the gradient by U is that by W times whitening^H.
    double evaluate(const Floats& position, Floats& slope) {
        moveTo(position);
        terms_ = loss_.evaluate(mixing_, gradient_);
        forEachRow([&](const Row& row) {
            const Complex* byW = gradient_.at(row.bin, row.ear);
            Complex* byU = reinterpret_cast<Complex*>(slope.data()) + row.firstInU;
            for (int i = 0; i < row.size; ++i) {
                Complex sum = 0;
                for (int j = 0; j <= i; ++j) sum += byW[j] * std::conj(row.whitening(i, j));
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

Mixing solveDirect(const Problem& problem, IMagLsLoss& loss, const Mixing& start, int steps,
                   const Run& run) {
    return WhitenedSearch(problem, loss, start).solve(steps, run);
}

}  // namespace earmatch
