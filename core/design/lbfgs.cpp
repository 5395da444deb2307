#include "core/design/lbfgs.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <deque>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/dsp/kernels.h"
#include "core/dsp/rows.h"

namespace earmatch {
namespace {

/// More than this gained nothing on the iMagLS loss.
constexpr int kRememberedSteps = 6;
constexpr int kMostTriesOfAStep = 10;
/// The part of the promised descent that a step must deliver: the usual constant of Armijo's
/// condition.
constexpr double kSufficientDescent = 1e-4;

double dotOf(const Floats& a, const Floats& b) {
    return kernels::dot(a.data(), b.data(), count(a));
}

void addTo(Floats& sum, double factor, const Floats& term) {
    assert(sum.size() == term.size());
    addScaled(narrow(factor), term.data(), count(sum), sum.data());
}

/// The inverse of the Hessian, as the last few steps and their changes of gradient imply it.
class InverseHessian {
public:
    explicit InverseHessian(double scale) : scale_(scale) {}

    /// The two-loop recursion, in place.
    void multiply(Floats& vector) const {
        std::vector<double> alphas(pairs_.size());
        for (int i = count(pairs_) - 1; i >= 0; --i) {
            alphas[i] = dotOf(pairs_[i].step, vector) / pairs_[i].curvature;
            addTo(vector, -alphas[i], pairs_[i].gradientChange);
        }
        for (float& element : vector) element *= narrow(scale_);
        for (int i = 0; i < count(pairs_); ++i)
            addTo(vector, alphas[i] - dotOf(pairs_[i].gradientChange, vector) / pairs_[i].curvature,
                  pairs_[i].step);
    }

    void learn(Floats step, Floats gradientChange) {
        const double curvature = dotOf(step, gradientChange);
        // The loss is not convex, and a step along which it curves down would make the next one go
        // uphill.
        if (!(curvature > 0)) return;
        scale_ = curvature / dotOf(gradientChange, gradientChange);
        if (count(pairs_) == kRememberedSteps) pairs_.pop_front();
        pairs_.push_back({std::move(step), std::move(gradientChange), curvature});
    }

private:
    struct Pair {
        Floats step, gradientChange;
        double curvature;
    };
    std::deque<Pair> pairs_;
    double scale_;
};

Floats differenceOf(Floats after, const Floats& before) {
    addTo(after, -1, before);
    return after;
}

}  // namespace

Floats minimiseByLbfgs(const Objective& objective, int size, int steps, double firstStepLength,
                       const std::function<void()>& afterStep) {
    assert(size % kLanes == 0);
    Floats position(size), gradient(size), tried(size), triedGradient(size);
    double value = objective(position, gradient);
    InverseHessian inverse(firstStepLength / std::max(std::sqrt(dotOf(gradient, gradient)), 1e-20));
    for (int step = 0; step < steps; ++step) {
        Floats uphill = gradient;
        inverse.multiply(uphill);
        const double descent = dotOf(gradient, uphill);
        if (!(descent > 0)) break;

        // The whole step nearly always serves. If not, go back to the lowest point of a parabola
        // through what is known.
        double length = 1;
        double triedValue = INFINITY;
        for (int tries = 0;; ++tries) {
            if (tries == kMostTriesOfAStep) return position;
            tried = position;
            addTo(tried, -length, uphill);
            triedValue = objective(tried, triedGradient);
            if (triedValue <= value - kSufficientDescent * length * descent) break;
            const double lowest =
                descent * square(length) / (2 * (triedValue - value + descent * length));
            length = std::isfinite(lowest) ? std::clamp(lowest, 0.1 * length, 0.5 * length)
                                           : 0.1 * length;
        }
        inverse.learn(differenceOf(tried, position), differenceOf(triedGradient, gradient));
        position.swap(tried);
        gradient.swap(triedGradient);
        value = triedValue;
        afterStep();
    }
    return position;
}

}  // namespace earmatch
