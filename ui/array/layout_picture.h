#pragma once

#include <QImage>
#include <QPainter>
#include <QPalette>
#include <QRectF>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/sphere/direction.h"
#include "ui/widgets/head_picture.h"

namespace earmatch {

/// Whether a point is on the viewer's side of the body. One on the outline is.
bool isInFront(const Vec3& positionM, const Layout& layout, const Camera& view);

/// The head that is drawn for a layout: its body, or a usual head if it has none.
double drawnRadiusM(const Layout& layout);

/// A view from this direction in which the head and all that lies within `reachM` fit `box`.
Camera cameraFor(const Layout& layout, double azimuthDeg, double elevationDeg, const QRectF& box,
                 double reachM = 0);

/// A mesh, or else the head with its horizon and median plane.
void paintBody(QPainter& painter, const Camera& view, const Layout& layout,
               const QPalette& palette);

struct MicrophoneMarks {
    double radius = 8;  // in pixels
    int selected = -1;
    std::vector<int> channels;  // to number them by, from 0; empty to count them
};
void paintMicrophones(QPainter& painter, const Camera& view, const Layout& layout,
                      const MicrophoneMarks& marks, const QPalette& palette);

/// From the top, the front and the left, side by side, for paper.
QImage pictureOfLayout(const Layout& layout, const std::vector<int>& channels);

}  // namespace earmatch
