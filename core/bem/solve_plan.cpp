#include "core/bem/solve_plan.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/bem/lapack.h"
#include "core/bem/regular_waves.h"
#include "core/mesh/remesh.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

/// 0 Hz itself has no wavelength to solve for. The response is flat by this frequency.
constexpr double kLowestSolvedHz = 50;
constexpr double kMeshStepHz = 2000;

RemeshGoal goalFor(const BodyShape& shape, double meshHz) {
    const double wavelengthM = kSpeedOfSound / meshHz;
    // Linear elements need a quarter of a wavelength on a smooth skin, and half of that at sharp
    // edges, which they get while it is cheap. A small body needs some for its own shape.
    const auto edgeFor = [&](int vertices) {
        return std::sqrt(verticesFor(shape.areaM2(), 1) / vertices);
    };
    constexpr int kCheapVertices = 1600;
    constexpr int kLeastVertices = 600;
    const double edgeM =
        std::min(std::clamp(edgeFor(kCheapVertices), wavelengthM / 8, wavelengthM / 4),
                 edgeFor(kLeastVertices));
    constexpr double kMostToleranceM = 0.0006;
    const double toleranceM =
        std::min({wavelengthM / 100, kMostToleranceM, shape.thicknessM() / 20});
    constexpr int kVerticesForDetail = 1200;  // enough for two pinnae
    return {.edgeM = edgeM,
            .toleranceM = toleranceM,
            .mostVertices = nearestInt(verticesFor(shape.areaM2(), edgeM)) + kVerticesForDetail};
}

bool fitsLimits(const SolvePlan& plan) {
    return plan.bytes(1) <= limits::kSolveBytes && plan.flops() <= limits::kSolveFlops;
}

}  // namespace

double frequencyStepHz(const BodyShape& shape) {
    constexpr double kStepForHeadHz = 500;
    constexpr double kHeadWithNeckM = 0.18;  // the radius of its ball
    return kStepForHeadHz / std::ceil(shape.ball().radiusM / kHeadWithNeckM);
}

SolvePlan::SolvePlan(const BodyShape& shape, double topHz) {
    const double stepHz = frequencyStepHz(shape);
    const int last = static_cast<int>(std::ceil(topHz / stepHz - 1e-9));
    for (int i = 0; i <= last; ++i) {
        const double hz = i == 0 ? kLowestSolvedHz : i * stepHz;
        const double meshHz = kMeshStepHz * std::ceil(hz / kMeshStepHz - 1e-9);
        const double unknowns = goalFor(shape, meshHz).mostVertices;
        const double waves = RegularWaves(hz, shape.ball().radiusM).size();
        steps.push_back({.hz = hz,
                         .meshHz = meshHz,
                         .flops = lapack::flopsToSolve(unknowns, waves),
                         .keptBytes = sizeof(Complex) * unknowns * waves,
                         .workingBytes = sizeof(Complex) * unknowns * unknowns});
    }
}

double SolvePlan::flops() const {
    double sum = 0;
    for (const Step& step : steps) sum += step.flops;
    return sum;
}

double SolvePlan::bytes(int workers) const {
    double sum = workers * steps.back().workingBytes;
    for (const Step& step : steps) sum += step.keptBytes;
    return sum;
}

void checkLimits(const BodyShape& shape, double topHz) {
    const SolvePlan wanted(shape, topHz);
    if (fitsLimits(wanted)) return;
    SolvePlan fitting = wanted;
    while (count(fitting.steps) > 1 && !fitsLimits(fitting)) fitting.steps.pop_back();
    fail(
        "Solving {} to {:.0f} Hz would take {:.1f} GB and {:.0f} TFLOP, and the limits are {:.0f} "
        "GB "
        "and {:.0f} TFLOP. Set ⟦mesh-top⟧ to {:.0f} Hz or less.",
        shape.source().name, wanted.topHz(), wanted.bytes(1) / 1e9, wanted.flops() / 1e12,
        limits::kSolveBytes / 1e9, limits::kSolveFlops / 1e12, std::floor(fitting.topHz()));
}

TriangleMesh solverMesh(const BodyShape& shape, double meshHz, const std::stop_token& stop) {
    const RemeshGoal goal = goalFor(shape, meshHz);
    TriangleMesh mesh = remeshed(shape.skin().mesh(), goal, stop);
    constexpr double kMostOverrun = 1.25;
    if (count(mesh.vertices) > kMostOverrun * goal.mostVertices) {
        fail(
            "{} has too much fine detail to be solved: it needs {} vertices where {} are allowed. "
            "Remove hair, grilles and small parts from it.",
            shape.source().name, mesh.vertices.size(), goal.mostVertices);
    }
    fitToSkin(mesh, shape.skin());
    for (Vec3& vertex : mesh.vertices) vertex = vertex - shape.ball().centreM;
    // In this order, triangles that follow one another use the same few rows of the matrix.
    const int axis = shape.bounds().longestAxis();
    std::ranges::stable_sort(mesh.triangles, {},
                             [&](const Triangle& t) { return mesh.vertices[t[0]][axis]; });
    return compacted(mesh);
}

}  // namespace earmatch
