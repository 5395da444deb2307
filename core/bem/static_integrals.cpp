#include "core/bem/static_integrals.h"

#include <algorithm>
#include <cmath>

#include "core/base/numbers.h"
#include "core/bem/green_kernels.h"

namespace earmatch {
namespace {

/// Van Oosterom and Strackee's formula (1983), for the corners as seen from the point. It is
/// positive on the side that the normal points to.
double solidAngleOf(const Corners& to, const Vec3& distances) {
    const double across = distances.x * distances.y * distances.z +
                          dot(to[0], to[1]) * distances.z + dot(to[1], to[2]) * distances.x +
                          dot(to[2], to[0]) * distances.y;
    return -2 * std::atan2(dot(to[0], cross(to[1], to[2])), across);
}

}  // namespace

SourceTriangle::SourceTriangle(const Corners& corners)
    : corners_(corners),
      normal_(normalised(areaVector(corners))),
      area_(length(areaVector(corners))) {
    for (int c = 0; c < 3; ++c) {
        const Vec3 edge = corners[nextCorner(c)] - corners[c];
        along_[c] = normalised(edge);
        outwards_[c] = cross(along_[c], normal_);
        gradients_[previousCorner(c)] = cross(normal_, edge) * (1 / (2 * area_ + kTinyPower));
    }
}

StaticIntegrals SourceTriangle::exactly(const Vec3& point) const {
    constexpr double kInPlaneM = 1e-10;
    if (area_ < square(kernels::kCoincidentM)) return {};
    const Corners to = {corners_[0] - point, corners_[1] - point, corners_[2] - point};
    const Vec3 distances{length(to[0]), length(to[1]), length(to[2])};
    const double h = heightOf(point);
    const double solidAngle = std::abs(h) < kInPlaneM ? 0 : solidAngleOf(to, distances);

    // With ρ as the running point's offset within the plane, Gauss's theorem turns each integral
    // into ones along the edges: of 1 / r, and of r.
    double inverse = -h * solidAngle;  // ∫ 1 / r
    double distanceByEdges = 0;
    Vec3 offsetOverDistance;  // ∫ ρ / r
    Vec3 offsetOverCube;      // ∫ ρ / r³
    for (int c = 0; c < 3; ++c) {
        const int next = nextCorner(c);
        const double start = dot(to[c], along_[c]);
        const double end = dot(to[next], along_[c]);
        const double inwards = dot(to[c], outwards_[c]);
        const double both = distances[c] + distances[next];
        const double edgeInverse =
            std::log((both + end - start) / std::max(both - (end - start), kTinyPower));
        const double edgeDistance = (end * distances[next] - start * distances[c] +
                                     (square(inwards) + square(h)) * edgeInverse) /
                                    2;
        inverse += inwards * edgeInverse;
        distanceByEdges += inwards * edgeDistance;
        offsetOverDistance = offsetOverDistance + outwards_[c] * edgeDistance;
        offsetOverCube = offsetOverCube - outwards_[c] * edgeInverse;
    }
    StaticIntegrals result{.distance = (square(h) * inverse + distanceByEdges) / 3};
    for (int c = 0; c < 3; ++c) {
        const double shapeBelow = 1 - dot(gradients_[c], to[c]);
        result.inverse[c] = shapeBelow * inverse + dot(gradients_[c], offsetOverDistance);
        result.solidAngle[c] = shapeBelow * solidAngle + h * dot(gradients_[c], offsetOverCube);
    }
    return result;
}

StaticIntegrals SourceTriangle::byThreePoints(const Vec3& point) const {
    const double weight = area_ / 3;
    const double h = heightOf(point);
    StaticIntegrals result;
    for (const Vec3& shapes : kThreePoints) {
        const double r = length(pointOn(corners_, shapes) - point);
        if (r <= kernels::kCoincidentM) continue;
        result.inverse = result.inverse + shapes * (weight / r);
        result.solidAngle = result.solidAngle + shapes * (weight * h / (r * r * r));
        result.distance += weight * r;
    }
    return result;
}

}  // namespace earmatch
