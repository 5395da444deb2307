#include "core/project/body_solver.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <exception>
#include <iterator>
#include <optional>
#include <thread>
#include <utility>

#include "core/base/cache.h"
#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/base/stopwatch.h"
#include "core/bem/boundary_mesh.h"
#include "core/bem/boundary_operator.h"
#include "core/io/solution_cache.h"

namespace earmatch {
namespace {

using Steps = std::vector<SolvePlan::Step>;
using Task = std::function<void(const std::stop_token&)>;

/// Meshing and assembly take about as long as this many operations in LAPACK, for each frequency.
constexpr double kOverheadFlops = 25e9;
constexpr double kUsualFlopsPerS = 50e9;  // of one core

double costOf(const Steps& steps) {
    double flops = 0;
    for (const SolvePlan::Step& step : steps) flops += step.flops + kOverheadFlops;
    return flops;
}

int workersFor(const Steps& steps) {
    double spareBytes = limits::kSolveBytes;
    for (const SolvePlan::Step& step : steps) spareBytes -= step.keptBytes;
    const int fitting = static_cast<int>(std::min(spareBytes / steps.back().workingBytes, 1e3));
    return std::clamp(fitting, 1, usableCores());
}

/// Starts the tasks in their order, on threads that give way to the window and the sound. The first
/// that throws stops the others. oneTBB would keep neither the order nor its cores free.
void runInOrder(const std::vector<Task>& tasks, int workers, const std::stop_token& stop) {
    std::stop_source failed;
    const std::stop_callback passOn(stop, [&] { failed.request_stop(); });
    std::atomic<int> next = 0;
    std::exception_ptr trouble;
    const auto work = [&] {
        moveThreadToBackground();
        try {
            for (int i = next++; i < count(tasks); i = next++) {
                throwIfStopped(failed.get_token());
                tasks[i](failed.get_token());
            }
        } catch (...) {
            if (failed.request_stop()) trouble = std::current_exception();
        }
    };
    {
        std::vector<std::jthread> threads(std::min(workers, count(tasks)));
        for (std::jthread& thread : threads) thread = std::jthread(work);
    }
    if (trouble) std::rethrow_exception(trouble);
    throwIfStopped(stop);
}

}  // namespace

/// The solving of those steps that are neither in memory nor on the disk.
class BodySolver::Run {
public:
    Run(const BodySolver& solver, Steps wanted, SolveObserver observe)
        : solver_(solver),
          wanted_(std::move(wanted)),
          missing_(solver.missingOf(wanted_)),
          workers_(workersFor(wanted_)),
          observe_(std::move(observe)) {
        for (const SolvePlan::Step& step : missing_) levels_[step.meshHz];
    }

    void operator()(const std::stop_token& stop) {
        if (missing_.empty()) return;
        report();
        // Each mesh is made while the one before is in use, so that no core waits for it.
        std::vector<Task> tasks;
        auto nextLevel = levels_.begin();
        for (const SolvePlan::Step& step : missing_) {
            while (nextLevel != levels_.end() &&
                   (nextLevel == levels_.begin() || std::prev(nextLevel)->first <= step.meshHz)) {
                const double meshHz = (nextLevel++)->first;
                tasks.emplace_back(
                    [this, meshHz](const auto& token) { operatorFor(meshHz, token); });
            }
            tasks.emplace_back([this, step](const auto& token) { solve(step, token); });
        }
        runInOrder(tasks, workers_, stop);
    }

private:
    struct Level {
        std::mutex making;
        std::shared_ptr<const BoundaryOperator> made;
    };

    std::shared_ptr<const BoundaryOperator> operatorFor(double meshHz,
                                                        const std::stop_token& stop) {
        Level& level = levels_.at(meshHz);
        const std::scoped_lock lock(level.making);
        if (level.made != nullptr) return level.made;
        const Stopwatch watch;
        const auto mesh =
            std::make_shared<const BoundaryMesh>(solverMesh(*solver_.shape_, meshHz, stop));
        level.made = std::make_shared<const BoundaryOperator>(mesh, stop);
        addTimes({.meshingS = watch.elapsedS()});
        return level.made;
    }

    void solve(const SolvePlan::Step& step, const std::stop_token& stop) {
        SolveTimes times;
        SolvedFrequency solution =
            solveFrequency(*solver_.shape_, *operatorFor(step.meshHz, stop), step.hz, times, stop);
        const Stopwatch watch;
        try {
            writeSolution(*solver_.shape_, solution);
            trimSolutionCache(limits::kBodyCacheBytes);
        } catch (const InputError& error) {
            const std::scoped_lock lock(solver_.mutex_);
            solver_.cacheProblem_ = error.what();
        }
        times.storingS = watch.elapsedS();
        addTimes(times);
        solver_.keep(std::move(solution));
        report();
    }

    void addTimes(const SolveTimes& times) const {
        const std::scoped_lock lock(solver_.mutex_);
        solver_.times_ += times;
    }

    /// The machine's speed is a guess at first, which counts for as much as two seconds of work.
    void report() {
        constexpr double kWeightOfGuessS = 2;
        if (!observe_) return;
        const std::scoped_lock lock(reporting_);
        const double leftFlops = costOf(solver_.missingOf(wanted_));
        const double doneFlops = costOf(missing_) - leftFlops;
        const double flopsPerS = (doneFlops + kWeightOfGuessS * workers_ * kUsualFlopsPerS) /
                                 (running_.elapsedS() + kWeightOfGuessS);
        SolveProgress progress = solver_.progressOf(wanted_);
        progress.secondsLeft = leftFlops / flopsPerS;
        observe_(progress);
    }

    const BodySolver& solver_;
    Steps wanted_, missing_;
    int workers_;
    SolveObserver observe_;
    std::map<double, Level> levels_;
    std::mutex reporting_;
    Stopwatch running_;
};

std::shared_ptr<const BodySolver> BodySolver::of(const BodyShapePtr& shape) {
    static Cache<std::uint64_t, BodySolver> solvers({.results = limits::kKeptDesigns});
    return solvers.get(shape->checksum(),
                       [&] { return std::make_shared<const BodySolver>(shape); });
}

std::vector<SolvedFrequencyPtr> BodySolver::solve(const Steps& steps, const std::stop_token& stop,
                                                  const SolveObserver& observe) const {
    constexpr auto kPatience = std::chrono::milliseconds(100);
    while (!missingOf(steps).empty()) {
        throwIfStopped(stop);
        const std::unique_lock turn(solving_, kPatience);
        if (!turn.owns_lock()) {
            if (observe) observe(progressOf(steps));
            continue;
        }
        std::vector<Task> readings;
        for (const SolvePlan::Step& step : missingOf(steps)) {
            readings.emplace_back([this, step](const std::stop_token&) {
                if (std::optional<SolvedFrequency> read = readSolution(*shape_, step.hz))
                    keep(*std::move(read));
            });
        }
        runInOrder(readings, usableCores(), stop);
        Run(*this, steps, observe)(stop);
    }
    const std::scoped_lock lock(mutex_);
    std::vector<SolvedFrequencyPtr> solutions;
    for (const SolvePlan::Step& step : steps) solutions.push_back(solved_.at(step.hz));
    return solutions;
}

Steps BodySolver::missingOf(Steps steps) const {
    const std::scoped_lock lock(mutex_);
    std::erase_if(steps, [&](const SolvePlan::Step& step) { return solved_.contains(step.hz); });
    return steps;
}

SolveProgress BodySolver::progressOf(const Steps& steps) const {
    const Steps missing = missingOf(steps);
    SolveProgress progress{.done = 1 - costOf(missing) / costOf(steps)};
    for (const SolvePlan::Step& step : steps) {
        if (missing.empty() || step.hz < missing.front().hz) progress.solvedToHz = step.hz;
    }
    return progress;
}

void BodySolver::keep(SolvedFrequency solution) const {
    const std::scoped_lock lock(mutex_);
    // Each file has its own copy of the mesh, of which memory needs only one.
    for (const auto& [hz, known] : solved_) {
        if (known->mesh->mesh() == solution.mesh->mesh()) solution.mesh = known->mesh;
    }
    const double hz = solution.hz;
    solved_.emplace(hz, std::make_shared<const SolvedFrequency>(std::move(solution)));
}

SolveTimes BodySolver::times() const {
    const std::scoped_lock lock(mutex_);
    return times_;
}

std::string BodySolver::cacheProblem() const {
    const std::scoped_lock lock(mutex_);
    return cacheProblem_;
}

std::size_t BodySolver::bytes() const {
    const std::scoped_lock lock(mutex_);
    std::size_t sum = 0;
    for (const auto& [hz, solution] : solved_) sum += solution->pressures.bytes();
    return sum;
}

}  // namespace earmatch
