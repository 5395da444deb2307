#include "ui/widgets/head_picture.h"

#include <QColor>
#include <QPalette>
#include <QPen>
#include <QPointF>
#include <QPolygonF>
#include <QRadialGradient>

namespace earmatch {

Camera Camera::from(double azimuthDeg, double elevationDeg, QPointF centre, double pixelsPerUnit) {
    const Vec3 towardsViewer = direction(azimuthDeg, elevationDeg);
    const Vec3 right = direction(azimuthDeg + 90);
    return {right, cross(towardsViewer, right), towardsViewer, centre, pixelsPerUnit};
}

void paintHead(QPainter& painter, const Camera& camera, double radius, const Rotation& pose,
               const QPalette& palette, bool solid) {
    painter.save();
    painter.setRenderHint(QPainter::Antialiasing);
    painter.setOpacity(solid ? 1 : 0.3);
    const bool dark = palette.color(QPalette::Base).lightness() < 128;
    const QColor skin = dark ? QColor(0x6A, 0x6E, 0x76) : QColor(0xD9, 0xDC, 0xE1);
    const QColor line = dark ? QColor(0xB0, 0xB4, 0xBC) : QColor(0x60, 0x66, 0x70);
    const double pixels = radius * camera.scale;
    const auto at = [&](const Vec3& v) { return camera.project(pose * v * radius); };
    const auto depthOf = [&](const Vec3& v) { return dot(pose * v, camera.towardsViewer); };
    painter.setPen(QPen(line, 1));

    const auto features = [&](bool inFront) {
        painter.setBrush(skin);
        for (const double side : {1.0, -1.0}) {
            if ((depthOf({0, side, 0}) > 0.3) != inFront) continue;
            painter.drawEllipse(at({-0.05, 1.02 * side, 0}), 0.13 * pixels, 0.2 * pixels);
        }
        if ((depthOf({1, 0, 0}) > 0.3) != inFront) return;
        const Vec3 tip{1.24, 0, -0.2}, bridge{0.97, 0, 0.15}, left{0.94, 0.18, -0.26},
            right{0.94, -0.18, -0.26};
        painter.drawPolygon(QPolygonF({at(left), at(tip), at(right)}));
        for (const Vec3& wing : {left, right})
            painter.drawPolygon(QPolygonF({at(bridge), at(tip), at(wing)}));
    };
    features(false);
    QRadialGradient shade(camera.centre - QPointF(0.35, 0.4) * pixels, 1.5 * pixels);
    shade.setColorAt(0, skin.lighter(115));
    shade.setColorAt(1, skin.darker(125));
    painter.setBrush(shade);
    painter.drawEllipse(camera.centre, pixels, pixels);
    painter.setBrush(line);
    for (const double side : {24.0, -24.0}) {
        if (depthOf(direction(side, 16)) > 0.1)
            painter.drawEllipse(at(direction(side, 16)), 0.045 * pixels, 0.045 * pixels);
    }
    features(true);
    painter.restore();
}

}  // namespace earmatch
