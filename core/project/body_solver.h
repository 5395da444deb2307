#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <stop_token>
#include <string>
#include <utility>
#include <vector>

#include "core/bem/solve_plan.h"
#include "core/bem/solved_body.h"
#include "core/mesh/body_shape.h"

namespace earmatch {

struct SolveProgress {
    double done = 0;        // from 0 to 1
    double solvedToHz = 0;  // with no gap below
    double secondsLeft = 0;
};
/// It is called from any thread, but from one at a time.
using SolveObserver = std::function<void(const SolveProgress&)>;

/// The frequencies of one body that are in memory, and the way to more: from the disk, or else by
/// solving. Any thread may call it.
class BodySolver {
public:
    /// The same one for the same skin, while there is room to keep it.
    static std::shared_ptr<const BodySolver> of(const BodyShapePtr& shape);
    explicit BodySolver(BodyShapePtr shape) : shape_(std::move(shape)) {}

    /// One solution for each step. They are solved from the lowest up, side by side on all cores,
    /// as far as limits::kSolveBytes allows. If another thread is solving, this waits for it. What
    /// is finished before a stop is kept. `observe` hears nothing if nothing is left to solve.
    std::vector<SolvedFrequencyPtr> solve(const std::vector<SolvePlan::Step>& steps,
                                          const std::stop_token& stop = {},
                                          const SolveObserver& observe = {}) const;

    SolveTimes times() const;
    /// Why a solution could not be kept on the disk; else empty.
    std::string cacheProblem() const;
    std::size_t bytes() const;

private:
    class Run;

    std::vector<SolvePlan::Step> missingOf(std::vector<SolvePlan::Step> steps) const;
    /// Without the time that is left.
    SolveProgress progressOf(const std::vector<SolvePlan::Step>& steps) const;
    void keep(SolvedFrequency solution) const;

    BodyShapePtr shape_;
    mutable std::timed_mutex solving_;
    mutable std::mutex mutex_;  // for all below
    mutable std::map<double, SolvedFrequencyPtr> solved_;
    mutable SolveTimes times_;
    mutable std::string cacheProblem_;
};

}  // namespace earmatch
