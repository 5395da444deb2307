#include "ui/array/skin_colours.h"

#include <QRgb>
#include <algorithm>
#include <array>
#include <cmath>
#include <stop_token>
#include <utility>

#include "core/acoustics/array.h"
#include "core/analysis/layout_score.h"
#include "core/analysis/skin_sites.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/mesh/surface.h"
#include "core/project/inputs.h"
#include "core/project/mesh_spec.h"
#include "ui/model/designs.h"
#include "ui/model/document.h"
#include "ui/model/solves.h"

namespace earmatch {
namespace {

/// Each vertex gets a mean of the sites around it that face its own way, so that one side of a thin
/// body does not colour the other.
SkinTint tintOf(const GainMap& map, const BodyShapePtr& shape) {
    const auto [least, most] = std::ranges::minmax_element(map.gainsDb);
    SkinTint tint{.shape = shape, .leastDb = *least, .mostDb = *most};
    const double spanDb = tint.mostDb - tint.leastDb + kTinyPower;
    std::vector<SurfacePoint> feet;
    for (const Vec3& positionM : map.positionsM) feet.push_back(shape->skin().nearest(positionM));
    const double spacingSquared = shape->areaM2() / count(feet);

    const std::vector<Vec3>& vertices = shape->skin().mesh().vertices;
    tint.colours.resize(vertices.size());
    parallelRuns(count(vertices), 512, [&](int begin, int end) {
        for (int v = begin; v < end; ++v) {
            double sumDb = 0;
            double weights = kTinyPower;
            for (int site = 0; site < count(feet); ++site) {
                const Vec3 offsetM = feet[site].position - vertices[v];
                const double nearness = 1 / (1 + dot(offsetM, offsetM) / spacingSquared);
                const bool facesAlike = dot(feet[site].normal, shape->vertexNormals()[v]) > -0.5;
                const double weight = facesAlike ? square(square(nearness)) : 0;
                sumDb += weight * map.gainsDb[site];
                weights += weight;
            }
            tint.colours[v] = colourOfGain((sumDb / weights - tint.leastDb) / spanDb);
        }
    });
    return tint;
}

}  // namespace

QRgb colourOfGain(double share) {
    // It rises in lightness all the way, so that it reads without telling hues apart.
    constexpr std::array<Vec3, 4> kStops = {
        {{70, 60, 135}, {45, 135, 160}, {110, 200, 120}, {255, 235, 70}}};
    const double place = std::clamp(share, 0.0, 1.0) * (count(kStops) - 1);
    const int below = std::min(static_cast<int>(place), count(kStops) - 2);
    const Vec3 colour = kStops[below] + (kStops[below + 1] - kStops[below]) * (place - below);
    return qRgb(nearestInt(colour.x), nearestInt(colour.y), nearestInt(colour.z));
}

SkinColours::SkinColours(Session& session) : session_(session) {
    connect(&session.document, &Document::changed, this, &SkinColours::refresh);
    connect(&session.document, &Document::dragEnded, this, &SkinColours::refresh);
    connect(&session.designs.solves(), &Solves::advanced, this, &SkinColours::refresh);
    connect(&session.designs, &Designs::rereading, this, [this] {
        inputs_.reset();
        refresh();
    });
}

void SkinColours::setOn(bool on) {
    on_ = on;
    refresh();
}

std::optional<SkinColours::Inputs> SkinColours::presentInputs() const {
    const Project& project = session_.project();
    if (!on_ || !project.setup.array.onMesh() || session_.document.dragging()) return std::nullopt;
    Inputs inputs{
        session_.designs.solves().soFar(project.setup),
        {.objective = project.search.objective, .yawRangeDeg = project.search.yawRangeDeg}};
    inputs.setup.array.sphereModel = SphereModelUse::Off;
    // It waits until the band that it scores is solved, and takes no notice of the rest.
    constexpr double kWellAboveLowBandHz = 3000;
    double& solvedToHz = inputs.setup.array.mesh.solvedToHz;
    const double neededHz =
        inputs.search.objective == Objective::LowBand ? kWellAboveLowBandHz : INFINITY;
    if (solvedToHz < neededHz) return std::nullopt;
    solvedToHz = neededHz;
    return inputs;
}

void SkinColours::refresh() {
    const std::optional<Inputs> present = presentInputs();
    if (present && present == inputs_) return;
    inputs_ = present;
    if (std::exchange(tint_, nullptr) != nullptr) emit changed();
    if (!present) return job_.cancel();
    job_.start([this, inputs = *present](const std::stop_token& stop,
                                         const Progress& progress) -> Job::Finish {
        const Array array = loadArray(inputs.setup.array, stop);
        if (array.layout.mesh == nullptr) return {};
        const GainMap map = gainOfOneMore(array, loadHrtf(inputs.setup.ears(), stop),
                                          inputs.setup.design, inputs.search, stop, progress);
        return
            [this, tint = std::make_shared<const SkinTint>(tintOf(map, array.layout.mesh->shape))] {
                tint_ = tint;
                emit changed();
            };
    });
}

}  // namespace earmatch
