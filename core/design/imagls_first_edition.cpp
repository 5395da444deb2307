// The direct solver of version 1 of the listening tests, whose filters must stay as they were.
// Nothing else uses it, and it must not change.

#include <lbfgs.h>
#include <algorithm>
#include <cmath>
#include <complex>
#include <exception>
#include <memory>
#include <new>
#include <vector>

#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/design/imagls_loss.h"
#include "core/design/imagls_solvers.h"
#include "core/design/methods.h"
#include "core/design/mixing.h"
#include "core/design/problem.h"

namespace earmatch {
namespace {

/// The search runs over U, where W = start + U * rms * L^-1 and L L^H = D + loading. A unit step in
/// U then changes what the ears hear by the same part of the HRTF, in every bin and every direction
/// of the search.
class FirstEditionSearch {
public:
    FirstEditionSearch(const Problem& problem, IMagLsLoss& loss, const Mixing& start,
                       const Run& run)
        : loss_(loss),
          start_(start),
          run_(run),
          mixing_(start),
          gradient_(start.bins, start.channels),
          whitening_(freeBins()) {
        parallelFor(freeBins(), [&](int i) {
            whitening_[i] = problem.loaded->whitening(loss.firstFree() + i);
            for (Complex& value : whitening_[i]) value *= loss.rms(loss.firstFree() + i);
        });
    }

    Mixing solve(int steps) {
        lbfgs_parameter_t parameters;
        lbfgs_parameter_init(&parameters);
        parameters.m = 6;
        parameters.max_iterations = steps;
        parameters.epsilon = 0;
        parameters.max_linesearch = 12;
        const int size = 2 * freeBins() * start_.perBin();
        const std::unique_ptr<double, decltype(&lbfgs_free)> position(lbfgs_malloc(size),
                                                                      lbfgs_free);
        if (!position) throw std::bad_alloc();
        std::fill_n(position.get(), size, 0.0);
        // Whatever ends the search, libLBFGS leaves its last accepted point in `position`.
        lbfgs(size, position.get(), nullptr, onEvaluate, onProgress, this, &parameters);
        if (failure_) std::rethrow_exception(failure_);
        moveTo(position.get());
        return mixing_;
    }

private:
    int freeBins() const { return loss_.endFree() - loss_.firstFree(); }

    void moveTo(const double* position) {
        const int size = start_.channels;
        parallelRuns(freeBins(), 64, [&](int begin, int end) {
            for (int row = kEars * begin; row < kEars * end; ++row) {
                const auto* u = reinterpret_cast<const ComplexD*>(position) + row * size;
                const Complex* lower = whitening_[row / kEars].data();
                Complex* w = mixing_.at(loss_.firstFree() + row / kEars, row % kEars);
                std::copy_n(start_.at(loss_.firstFree() + row / kEars, row % kEars), size, w);
                for (int i = 0; i < size; ++i) {
                    for (int j = 0; j <= i; ++j) w[j] += Complex(u[i]) * lower[i * size + j];
                }
            }
        });
    }

    double evaluate(const double* position, double* slope) {
        moveTo(position);
        terms_ = loss_.evaluate(mixing_, gradient_);
        const int size = start_.channels;
        parallelRuns(freeBins(), 64, [&](int begin, int end) {
            for (int row = kEars * begin; row < kEars * end; ++row) {
                const Complex* lower = whitening_[row / kEars].data();
                const Complex* g = gradient_.at(loss_.firstFree() + row / kEars, row % kEars);
                for (int i = 0; i < size; ++i) {
                    Complex sum = 0;
                    for (int j = 0; j <= i; ++j) sum += g[j] * std::conj(lower[i * size + j]);
                    reinterpret_cast<ComplexD*>(slope)[row * size + i] = sum;
                }
            }
        });
        return terms_.total();
    }

    /// Exceptions must not unwind through the C library.
    template <class Work>
    void guarded(Work&& work) {
        try {
            if (!failure_) work();
        } catch (...) {
            failure_ = std::current_exception();
        }
    }

    static double onEvaluate(void* self, const double* position, double* slope, int /*size*/,
                             double /*step*/) {
        auto& search = *static_cast<FirstEditionSearch*>(self);
        double value = INFINITY;
        search.guarded([&] { value = search.evaluate(position, slope); });
        return value;
    }

    static int onProgress(void* self, const double*, const double*, double, double, double, double,
                          int, int, int) {
        auto& search = *static_cast<FirstEditionSearch*>(self);
        search.guarded([&] {
            throwIfStopped(search.run_.stop);
            if (search.run_.onStep)
                search.run_.onStep(search.terms_, [&] { return search.mixing_; });
        });
        return search.failure_ ? 1 : 0;
    }

    IMagLsLoss& loss_;
    const Mixing& start_;
    const Run& run_;
    Mixing mixing_, gradient_;
    std::vector<std::vector<Complex>> whitening_;
    LossTerms terms_;
    std::exception_ptr failure_;
};

}  // namespace

Mixing solveAsFirstEdition(const Problem& problem, IMagLsLoss& loss, const Mixing& start,
                           const Run& run) {
    return FirstEditionSearch(problem, loss, start, run).solve(solverSteps(problem.options));
}

}  // namespace earmatch
