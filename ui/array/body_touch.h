#pragma once

#include <QPointF>
#include <optional>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/analysis/layout_search.h"
#include "core/analysis/mounting_paths.h"
#include "core/sphere/direction.h"
#include "ui/widgets/head_picture.h"

/// Between a view's points and those of a layout's body, be that a mesh, a sphere or nothing.
namespace earmatch {

/// Where directions on the body are seen from.
Vec3 hubOf(const Layout& layout);
/// Where a direction meets the body.
Vec3 bodyPointTowards(const Layout& layout, const Vec3& towards);
/// None if the view shows no body there.
std::optional<Vec3> bodyPointAt(const Layout& layout, const Camera& view, QPointF at);

/// Where a microphone at `fromM` goes when it is dragged to `at`. On a body it stays on the near or
/// the far side, and slides along the outline when the mouse leaves that.
Vec3 draggedTo(const Layout& layout, double standOffM, const Camera& view, QPointF at,
               const Vec3& fromM, bool inFront);
/// Where it goes when it is turned about the hub.
Vec3 turnedBy(const Layout& layout, double standOffM, const Vec3& fromM, double leftDeg,
              double upDeg);

/// Points that mark what a search may use; none if that is anywhere at all.
std::vector<Vec3> dotsOfRegion(const Layout& layout, double standOffM, const SearchOptions& search);
std::vector<Vec3> dotsOfPath(const Layout& layout, double standOffM, const MountingPath& path);

}  // namespace earmatch
