#pragma once

#include <QPainter>
#include <QPalette>
#include <QPointF>

#include "core/sphere/direction.h"

namespace earmatch {

/// An orthographic view of Earmatch's space.
struct Camera {
    /// Looking at the origin from this direction, with z up. From straight above at azimuth 180,
    /// the front is up.
    static Camera from(double azimuthDeg, double elevationDeg, QPointF centre,
                       double pixelsPerUnit);

    QPointF project(const Vec3& v) const {
        return centre + QPointF(dot(v, right), -dot(v, up)) * scale;
    }
    /// The point that shows at `at` and lies `depth` towards the viewer.
    Vec3 unproject(QPointF at, double depth) const {
        return right * ((at.x() - centre.x()) / scale) - up * ((at.y() - centre.y()) / scale) +
               towardsViewer * depth;
    }

    /// The same view, shifted so that `point` shows where the origin did.
    Camera centredOn(const Vec3& point) const {
        Camera shifted = *this;
        shifted.centre = 2 * centre - project(point);
        return shifted;
    }
    /// Where a line of sight starts that passes through `at`, from outside anything that is shown.
    Vec3 eyeFor(QPointF at) const {
        constexpr double kFarM = 10;
        return unproject(at, kFarM);
    }
    bool operator==(const Camera&) const = default;

    Vec3 right, up, towardsViewer;
    QPointF centre;
    double scale;
};

/// A sphere with a nose, ears and eyes, turned by `pose`. If it is not `solid`, only a faint
/// outline.
void paintHead(QPainter& painter, const Camera& camera, double radius, const Rotation& pose,
               const QPalette& palette, bool solid = true);

}  // namespace earmatch
