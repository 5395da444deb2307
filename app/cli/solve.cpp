#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "app/cli/commands.h"
#include "app/cli/console.h"
#include "app/flags/arguments.h"
#include "app/flags/project_flags.h"
#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/stopwatch.h"
#include "core/bem/solve_plan.h"
#include "core/bem/solved_body.h"
#include "core/io/files.h"
#include "core/io/json_file.h"
#include "core/io/solution_cache.h"
#include "core/mesh/body_shape.h"
#include "core/project/body_solver.h"
#include "core/project/mesh_spec.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/project.h"
#include "core/project/shape_input.h"

namespace earmatch {
namespace {

int solveBody(const Arguments& arguments) {
    const auto [shard, shards] = arguments.shard();
    const BodySpec spec = quietProjectFrom(arguments).setup.array.mesh;
    if (spec.shape.source.empty())
        throw UsageError(
            "Only a mesh needs solving. Give --body with a mesh file or a built-in shape.");
    noteIdleParameters(meshParameters(), arguments, quietProjectFrom(arguments).setup);
    const BodyShapePtr shape = loadShape(spec.shape, interruption());
    for (const std::string& note : shape->source().notes) warn(note);
    checkLimits(*shape, spec.topHz);

    const SolvePlan plan(*shape, spec.topHz);
    std::vector<SolvePlan::Step> steps;
    for (int i = shard; i < count(plan.steps); i += shards) steps.push_back(plan.steps[i]);
    Json result = {{"body", shape->source().name},
                   {"top_hz", plan.topHz()},
                   {"frequencies", plan.steps.size()},
                   {"estimated_tflop", std::round(plan.flops() / 1e10) / 100},
                   {"estimated_gb", std::round(plan.bytes(1) / 1e7) / 100},
                   {"cache", solutionCacheFolder().string()}};
    if (!arguments.isOn("estimate")) {
        prepareFolder(solutionCacheFolder());
        const auto solver = BodySolver::of(shape);
        result["solved"] = Json::array();
        for (const SolvedFrequencyPtr& one : solver->solve(steps, interruption(), solveMeter())) {
            result["solved"].push_back({{"hz", one->hz},
                                        {"unknowns", one->mesh->unknowns()},
                                        {"leak_db", std::round(10 * one->leakDb) / 10}});
        }
        if (const std::string problem = solver->cacheProblem(); !problem.empty())
            fail("{}", problem);
    }
    fmt::print("{}", formatJson(result));
    return 0;
}

}  // namespace

Command solveCommand() {
    Parameters<Setup> parameters = meshParameters();
    std::erase_if(parameters, [](const Parameter<Setup>& parameter) {
        return parameter.key == "stand-off" || parameter.key == "sphere-model";
    });
    parameters.insert(parameters.begin(), bodyParameter());
    const Flags flags = {
        {"shard", "I/N", "Solves only the frequencies whose index is I modulo N."},
        {"estimate", "", "Prints the size of the job, and solves nothing.", Flag::kSwitch},
        {"project", "FILE", "A project to take the body from; other flags override it."}};
    return {"solve",
            "Solve a mesh into the cache, where the other commands and the window find it.",
            flags + flagsFor(parameters, "Body"), solveBody};
}

}  // namespace earmatch
