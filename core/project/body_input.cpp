#include "core/project/body_input.h"

#include <algorithm>
#include <tuple>
#include <utility>
#include <vector>

#include "core/base/cache.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/bem/solve_plan.h"
#include "core/mesh/body_shape.h"
#include "core/project/shape_input.h"

namespace earmatch {
namespace {

SolveObserver& usualObserver() {
    static SolveObserver observer;
    return observer;
}

}  // namespace

SolvedBodyPtr loadBody(const BodySpec& spec, const std::stop_token& stop,
                       const SolveObserver& observe) {
    static Cache<std::tuple<BodyShapePtr, int, double>, SolvedBody> bodies(
        {.results = 2 * limits::kKeptDesigns});
    const BodyShapePtr shape = loadShape(spec.shape, stop);
    checkLimits(*shape, spec.topHz);
    const SolvePlan plan(*shape, spec.topHz);
    std::vector<SolvePlan::Step> steps = plan.steps;
    std::erase_if(steps, [&](const SolvePlan::Step& step) { return step.hz > spec.solvedToHz; });

    return bodies.get({shape, count(steps), plan.topHz()}, [&] {
        SolvedBody body{.shape = shape, .wantedTopHz = plan.topHz()};
        body.solutions = [shape, steps] { return BodySolver::of(shape)->solve(steps); };
        const auto solver = BodySolver::of(shape);
        for (const SolvedFrequencyPtr& solution :
             solver->solve(steps, stop, observe ? observe : usualObserver())) {
            body.hz.push_back(solution->hz);
            body.worstLeakDb = std::max(body.worstLeakDb, solution->leakDb);
        }
        body.cacheProblem = solver->cacheProblem();
        return body;
    });
}

void observeSolves(SolveObserver observe) {
    usualObserver() = std::move(observe);
}

}  // namespace earmatch
