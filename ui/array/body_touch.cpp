#include "ui/array/body_touch.h"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "core/base/numbers.h"
#include "core/mesh/body_shape.h"
#include "core/mesh/surface.h"
#include "core/sphere/grid.h"
#include "ui/array/layout_picture.h"

namespace earmatch {
namespace {

Vec3 draggedOverSkin(const BodyShape& shape, double standOffM, const Camera& view, QPointF at,
                     const Vec3& fromM, bool inFront) {
    // The line of sight is moved by the stand-off, so that the microphone ends under the mouse and
    // not just its foot.
    const Vec3 liftM = fromM - shape.skin().nearest(fromM).position;
    const QPointF footAt = at - (view.project(liftM) - view.centre);
    const std::vector<SurfacePoint> hits =
        shape.skin().hits(view.eyeFor(footAt), view.towardsViewer * -1);
    if (hits.empty())
        return shape.seatNear(view.unproject(at, dot(fromM, view.towardsViewer)), standOffM);
    return shape.seatNear((inFront ? hits.front() : hits.back()).position, standOffM);
}

}  // namespace

Vec3 hubOf(const Layout& layout) {
    return layout.mesh != nullptr ? layout.mesh->shape->hubM() : Vec3();
}

Vec3 bodyPointTowards(const Layout& layout, const Vec3& towards) {
    return layout.mesh != nullptr ? layout.mesh->shape->seatTowards(towards, 0)
                                  : towards * drawnRadiusM(layout);
}

std::optional<Vec3> bodyPointAt(const Layout& layout, const Camera& view, QPointF at) {
    if (layout.mesh != nullptr) {
        const std::vector<SurfacePoint> hits =
            layout.mesh->shape->skin().hits(view.eyeFor(at), view.towardsViewer * -1);
        return hits.empty() ? std::nullopt : std::optional(hits.front().position);
    }
    const double depthSquared =
        square(drawnRadiusM(layout)) - square(length(view.unproject(at, 0)));
    if (depthSquared < 0) return std::nullopt;
    return view.unproject(at, std::sqrt(depthSquared));
}

Vec3 draggedTo(const Layout& layout, double standOffM, const Camera& view, QPointF at,
               const Vec3& fromM, bool inFront) {
    if (layout.mesh != nullptr)
        return draggedOverSkin(*layout.mesh->shape, standOffM, view, at, fromM, inFront);
    if (!layout.rigid) return view.unproject(at, dot(fromM, view.towardsViewer));
    // It slides over the sphere through it.
    const double depth =
        std::sqrt(std::max(0.0, dot(fromM, fromM) - square(length(view.unproject(at, 0)))));
    return normalised(view.unproject(at, inFront ? depth : -depth)) * length(fromM);
}

Vec3 turnedBy(const Layout& layout, double standOffM, const Vec3& fromM, double leftDeg,
              double upDeg) {
    const Vec3 offsetM = fromM - hubOf(layout);
    const Vec3 towards = direction(azimuthDeg(offsetM) + leftDeg,
                                   std::clamp(elevationDeg(offsetM) + upDeg, -89.0, 89.0));
    return layout.mesh != nullptr ? layout.mesh->shape->seatTowards(towards, standOffM)
                                  : towards * length(fromM);
}

std::vector<Vec3> dotsOfPath(const Layout& layout, double standOffM, const MountingPath& path) {
    return layout.mesh != nullptr ? traced(path, *layout.mesh->shape, standOffM)
                                  : traced(path, drawnRadiusM(layout), layout.rigid);
}

std::vector<Vec3> dotsOfRegion(const Layout& layout, double standOffM,
                               const SearchOptions& search) {
    constexpr int kDots = 5000;
    const MountingPaths paths = search.allowedPaths();
    std::vector<Vec3> dotsM;
    if (paths.empty() && search.region != SearchOptions::Region::Paths) {
        Directions allowed = fibonacciDirections(kDots);
        std::erase_if(allowed, [&](const Vec3& v) { return !search.allows(v); });
        if (count(allowed) == kDots) return {};
        for (const Vec3& v : allowed) dotsM.push_back(bodyPointTowards(layout, v));
    }
    for (const MountingPath& path : paths)
        std::ranges::copy(dotsOfPath(layout, standOffM, path), std::back_inserter(dotsM));
    std::erase_if(dotsM,
                  [&](const Vec3& atM) { return !search.allows(normalised(atM - hubOf(layout))); });
    return dotsM;
}

}  // namespace earmatch
