#include "core/adaptive/adaptive_target.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <utility>

#include "core/base/numbers.h"
#include "core/design/design.h"
#include "core/design/methods.h"
#include "core/design/mixing.h"
#include "core/design/options.h"
#include "core/dsp/signal.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"

namespace earmatch {
namespace {

/// A flat array cannot tell up from down. This share of the target is the upper source's, which
/// keeps the worst error under that of a plain guess, and the gains steady.
constexpr float kUpperShare = 0.75F;

/// Above this a direction that is a few degrees off would spoil the phase, and the ear no longer
/// follows it.
constexpr double kMostPhaseHz = 1500;

float magnitudeOf(Complex value) {
    return std::sqrt(std::norm(value));
}

}  // namespace

AdaptiveTarget::AdaptiveTarget(AdaptiveModelPtr model, const Design& design,
                               const EarFilters& fixed, const Pose& pose)
    : model_(std::move(model)),
      fixed_(model_->forWhitened(responseOf(fixed, model_->bins(), design.array.gain))),
      toHead_(Rotation(pose).inverse()) {
    const DesignOptions& options = design.options;
    const double cutoffHz =
        leavesPhaseFree(options) ? std::min(options.cutoffHz, kMostPhaseHz) : kMostPhaseHz;
    firstMagnitudeBin_ = model_->bins().below(cutoffHz);
    if ((findMethod(options.method).reads & Method::kFieldOfView) != 0) fov_ = options.fov;
    if (fov_.gamma == 0 || !fov_.normalise) return;

    // As in FoV 2024, eq. 6, a diffuse field stays as loud. But no cone is so narrow that it gains
    // over 20 dB by that.
    constexpr double kLeastMeanPower = 0.01;
    static const Grid grid = sphereGrid(600);
    double meanPower = 0;
    for (int q = 0; q < grid.size(); ++q)
        meanPower += grid.weights[q] * square(zoomTowards(grid.directions[q]));
    const double inCone = std::isinf(fov_.gamma) ? 1 : 1 + fov_.gamma;
    zoomScale_ = 1 / std::sqrt(std::max(meanPower, kLeastMeanPower * square(inCone)));
}

/// The weights of FoV 2024, eq. 5, which here become the source's own gain, at every frequency.
double AdaptiveTarget::zoomTowards(const Vec3& towards) const {
    if (fov_.gamma == 0) return 1;
    // An edge of two steps of the search keeps a source that stands on it from flickering.
    constexpr double kLeastEdgeDeg = 8;
    FieldOfView cone = fov_;
    cone.edgeDeg = std::max(cone.edgeDeg, std::min(kLeastEdgeDeg, cone.widthDeg));
    return zoomScale_ *
           (std::isinf(fov_.gamma) ? cone.mask(towards) : 1 + fov_.gamma * cone.mask(towards));
}

AdaptiveTarget::Place AdaptiveTarget::placeOf(int direction) const {
    const Vec3& upper = model_->directions()[direction];
    const Vec3 lower = model_->isFlat() ? Vec3{upper.x, upper.y, -upper.z} : upper;
    return {.upper = model_->earsIndexOf(toHead_ * upper),
            .lower = model_->earsIndexOf(toHead_ * lower),
            .zoom = narrow(std::max(zoomTowards(upper), zoomTowards(lower)))};
}

Complex AdaptiveTarget::hrtf(const Place& place, int bin, int ear) const {
    return place.zoom * (kUpperShare * model_->ears(bin, ear, place.upper) +
                         (1 - kUpperShare) * model_->ears(bin, ear, place.lower));
}

float AdaptiveTarget::hrtfMagnitude(const Place& place, int bin, int ear) const {
    return place.zoom * (kUpperShare * magnitudeOf(model_->ears(bin, ear, place.upper)) +
                         (1 - kUpperShare) * magnitudeOf(model_->ears(bin, ear, place.lower)));
}

}  // namespace earmatch
