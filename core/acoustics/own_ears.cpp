#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/layout.h"
#include "core/acoustics/mesh_model.h"
#include "core/acoustics/transfer_functions.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/bem/solved_body.h"
#include "core/mesh/body_shape.h"
#include "core/mesh/surface.h"
#include "core/mesh/triangle_mesh.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

constexpr double kPinnaReachM = 0.025;  // from the ear canal

/// Whether the skin around an ear folds over. On a bare head it all faces sideways.
bool hasPinna(const Surface& skin, const Vec3& earM) {
    return std::ranges::any_of(skin.trianglesNear(earM, 1.5 * kPinnaReachM), [&](int t) {
        return areaVector(skin.mesh().corners(t)).y * earM.y < 0;
    });
}

/// The mean of the triangles' longest edges.
double edgeAroundM(const Surface& surface, const Vec3& earM) {
    std::vector<double> edgesM;
    for (const int t : surface.trianglesNear(earM, kPinnaReachM))
        edgesM.push_back(longestEdge(surface.mesh().corners(t)));
    return mean(edgesM);
}

std::string pinnaStatement(const SolvedBody& body, const Vec3& earM) {
    if (!hasPinna(body.shape->skin(), earM)) {
        return "This head has no pinnae. Its ears give a head's time and level differences, but "
               "above about 3 kHz none of a real ear's cues for height and for front and back.";
    }
    if (body.hz.empty()) return "The pinnae are not solved yet.";
    // A pinna's resonances need far finer elements than a smooth skin does.
    constexpr double kEdgesInAWavelength = 10;
    const Surface& solved = body.solutions()[body.hz.size() - 1]->mesh->surface();
    const double edgeM = std::max(edgeAroundM(body.shape->skin(), earM),
                                  edgeAroundM(solved, earM - body.shape->ball().centreM));
    const double resolvedHz = std::min(body.topHz(), kSpeedOfSound / (kEdgesInAWavelength * edgeM));
    return fmt::format(
        "With edges of {:.1f} mm, the mesh resolves the pinna up to about {:.1f} kHz. Above that, "
        "its peaks and notches are only roughly right, and beyond the solved band it has none.",
        1000 * edgeM, std::floor(resolvedHz / 500) / 2);
}

}  // namespace

Hrtf ownEars(const SolvedBodyPtr& body) {
    const BodyShape& shape = *body->shape;
    if (!shape.earsM()) {
        fail(
            "{} is no head with its origin between the ears, so it has no ears of its own. Align "
            "it by ⟦left-ear⟧, ⟦right-ear⟧ and ⟦nose⟧, or choose another ⟦hrtf⟧.",
            shape.source().name);
    }
    const auto [leftM, rightM] = *shape.earsM();
    const Layout ears = withMesh({{"left", leftM}, {"right", rightM}}, body);
    const TransferFunctionsPtr model = modelOf(ears);
    return {.name = "Own ears",
            .description = fmt::format("Those of {}, {:.0f} mm apart, with blocked canals",
                                       shape.source().name, 1000 * length(leftM - rightM)),
            .responses = model,
            .warnings = {pinnaStatement(*body, leftM)},
            .planeWaves = model,
            .ears = ears};
}

}  // namespace earmatch
