#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <complex>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/bem/boundary_mesh.h"
#include "core/bem/boundary_operator.h"
#include "core/bem/regular_waves.h"
#include "core/bem/solve_plan.h"
#include "core/bem/solved_body.h"
#include "core/mesh/body_shape.h"
#include "core/mesh/remesh.h"
#include "core/mesh/triangle_mesh.h"
#include "core/project/shape_input.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "core/sphere/harmonics.h"
#include "tests/bench/bench.h"

/// Only a sphere has a closed form. For other bodies the solver is compared with itself on a finer
/// mesh.
namespace earmatch::bench {
namespace {

using Response = std::vector<ComplexD>;  // to plane waves, as spherical harmonics

/// With edges 0.6 times as long as those of `usual`, and like it around the centre of the ball.
TriangleMesh finerThan(const TriangleMesh& usual, const BodyShape& shape) {
    constexpr double kEdgeShare = 0.6;
    const double vertices = count(usual.vertices) / square(kEdgeShare);
    const double edgeM = std::sqrt(verticesFor(shape.areaM2(), 1) / vertices);
    const RemeshGoal goal{.edgeM = edgeM,
                          .toleranceM = std::min(edgeM / 50, shape.thicknessM() / 40),
                          .mostVertices = nearestInt(1.2 * vertices)};
    TriangleMesh mesh = remeshed(shape.skin().mesh(), goal);
    fitToSkin(mesh, shape.skin());
    for (Vec3& vertex : mesh.vertices) vertex = vertex - shape.ball().centreM;
    return compacted(mesh);
}

std::vector<Response> responsesOn(TriangleMesh mesh, const BodyShapePtr& shape, double hz,
                                  const std::vector<Vec3>& placesM) {
    SolveTimes times;
    const BoundaryOperator boundary(std::make_shared<const BoundaryMesh>(std::move(mesh)));
    auto solution =
        std::make_shared<const SolvedFrequency>(solveFrequency(*shape, boundary, hz, times));
    const SolvedBody body{
        .shape = shape, .hz = {hz}, .solutions = [&] { return std::vector{solution}; }};
    const std::vector<Scattering> scatterings = scatteringAt(body, placesM);

    const RegularWaves waves = body.wavesAt(0);
    const std::vector<ComplexD> factors = waves.planeWave();
    std::vector<Response> responses(placesM.size());
    for (int p = 0; p < count(placesM); ++p) {
        const std::vector<Complex> incident = waves.at(placesM[p] - shape->ball().centreM);
        for (int n = 0; n <= waves.order(); ++n) {
            for (int wave = harmonicIndex(n, -n); wave <= harmonicIndex(n, n); ++wave)
                responses[p].push_back(factors[n] *
                                       ComplexD(incident[wave] + scatterings[p][0][wave]));
        }
    }
    return responses;
}

double errorDb(const Response& response, const Response& reference) {
    double error = 0;
    double power = 0;
    for (int wave = 0; wave < count(reference); ++wave) {
        error += std::norm(response[wave] - reference[wave]);
        power += std::norm(reference[wave]);
    }
    return decibels(error / power);
}

void compareMeshes(const BodyShapePtr& shape, double hz) {
    constexpr int kPlaces = 100;
    std::vector<Vec3> placesM;
    for (const Vec3& towards : fibonacciDirections(kPlaces))
        placesM.push_back(shape->seatTowards(towards, 0));
    if (const auto& earsM = shape->earsM())
        placesM.insert(placesM.end(), earsM->begin(), earsM->end());

    const TriangleMesh usual = solverMesh(*shape, hz);
    const TriangleMesh finer = finerThan(usual, *shape);
    const std::vector<Response> responses = responsesOn(usual, shape, hz, placesM);
    const std::vector<Response> references = responsesOn(finer, shape, hz, placesM);
    std::vector<double> errorsDb(placesM.size());
    for (int p = 0; p < count(placesM); ++p) errorsDb[p] = errorDb(responses[p], references[p]);

    const std::vector<double> skinDb(errorsDb.begin(), errorsDb.begin() + kPlaces);
    std::string figure = fmt::format("{:.0f}; {:.0f} dB", median(skinDb), std::ranges::max(skinDb));
    if (shape->earsM())
        figure +=
            fmt::format(", ears {:.0f} dB", std::max(errorsDb[kPlaces], errorsDb[kPlaces + 1]));
    report(fmt::format("{}, {:.0f} Hz, {} to {} unknowns: median; worst", shape->source().name, hz,
                       usual.vertices.size(), finer.vertices.size()),
           figure);
}

}  // namespace

void convergence(const Settings& settings) {
    for (const std::string& body :
         std::vector<std::string>{"phone", "board", "puck", settings.head}) {
        const BodyShapePtr shape = loadShape({body});
        for (const double hz : {4000, 12'000}) compareMeshes(shape, hz);
    }
}

}  // namespace earmatch::bench
