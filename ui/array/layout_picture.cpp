#include "ui/array/layout_picture.h"

#include <QColor>
#include <QFont>
#include <QPainter>
#include <QPen>
#include <QPointF>
#include <QRectF>
#include <QSizeF>
#include <QString>
#include <algorithm>
#include <tuple>
#include <vector>

#include "core/base/numbers.h"
#include "core/mesh/body_shape.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "ui/widgets/mesh_picture.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

bool isDarkPalette(const QPalette& palette) {
    return palette.color(QPalette::Base).lightness() < 128;
}

}  // namespace

bool isInFront(const Vec3& positionM, const Layout& layout, const Camera& view) {
    constexpr double kEdgeOnM = 1e-4;
    if (layout.mesh == nullptr) return dot(positionM, view.towardsViewer) > -kEdgeOnM;
    // From a little above the skin, so that it does not hide itself.
    const BodyShape& shape = *layout.mesh->shape;
    const Vec3 fromM = layout.onSurface({.positionM = positionM})
                           ? shape.seatNear(positionM, BodyShape::kOnSkinM)
                           : positionM;
    return shape.skin().hits(fromM, view.towardsViewer).empty();
}

double drawnRadiusM(const Layout& layout) {
    return layout.radiusM > 0 ? layout.radiusM : 0.0875;
}

Camera cameraFor(const Layout& layout, double azimuthDeg, double elevationDeg, const QRectF& box,
                 double reachM) {
    constexpr double kToTipOfNose = 1.25;
    const Ball ball = layout.mesh != nullptr ? layout.mesh->shape->ball()
                                             : Ball{{}, kToTipOfNose * drawnRadiusM(layout)};
    reachM = std::max(reachM, ball.radiusM);
    for (const Microphone& microphone : layout.microphones)
        reachM = std::max(reachM, 1.1 * length(microphone.positionM - ball.centreM));
    const double pixelsPerM = (std::min(box.width(), box.height()) / 2 - 8) / reachM;
    return Camera::from(azimuthDeg, elevationDeg, box.center(), pixelsPerM).centredOn(ball.centreM);
}

void paintBody(QPainter& painter, const Camera& view, const Layout& layout,
               const QPalette& palette) {
    if (layout.mesh != nullptr) {
        const BodyShape& shape = *layout.mesh->shape;
        painter.setRenderHint(QPainter::SmoothPixmapTransform);
        return painter.drawImage(QPointF(),
                                 pictureOfMesh(shape.skin().mesh(), shape.vertexNormals(), {}, view,
                                               painter.window().size(), palette));
    }
    paintHead(painter, view, drawnRadiusM(layout), {}, palette, layout.rigid);
    painter.setPen(QPen(theme::colour(theme::kGuide, isDarkPalette(palette)), 1.3));
    const Directions horizon = horizonGrid(120).directions;
    for (const Directions& circle : {horizon, Rotation({0, 0, 90}) * horizon}) {
        for (const Vec3& v : circle) {
            if (dot(v, view.towardsViewer) > 0.02)
                painter.drawPoint(view.project(v * drawnRadiusM(layout)));
        }
    }
}

void paintMicrophones(QPainter& painter, const Camera& view, const Layout& layout,
                      const MicrophoneMarks& marks, const QPalette& palette) {
    painter.save();
    QFont font = painter.font();
    font.setPixelSize(std::max(7, nearestInt(1.2 * marks.radius)));
    painter.setFont(font);
    for (const bool inFront : {false, true}) {
        painter.setOpacity(inFront ? 1 : 0.4);
        for (int m = 0; m < count(layout.microphones); ++m) {
            const Microphone& microphone = layout.microphones[m];
            if (isInFront(microphone.positionM, layout, view) != inFront) continue;
            const QPointF at = view.project(microphone.positionM);
            const int shade = microphone.muted ? theme::kGuide : m == marks.selected ? 1 : 0;
            const bool buried = layout.buries(microphone);
            const QColor colour =
                buried ? theme::trouble() : theme::colour(shade, isDarkPalette(palette));
            painter.setPen(QPen(colour, 2));
            if (microphone.gradient > 0 && !layout.rigid)
                painter.drawLine(
                    at, view.project(microphone.positionM +
                                     microphone.axis() * (2.5 * marks.radius / view.scale)));
            painter.setPen(
                QPen(palette.color(m == marks.selected ? QPalette::Text : QPalette::Base), 1.2));
            painter.setBrush(colour);
            painter.drawEllipse(at, marks.radius, marks.radius);
            painter.setPen(palette.color(QPalette::Base));
            const int number = 1 + (marks.channels.empty() ? m : marks.channels[m]);
            painter.drawText(QRectF(at - QPointF(40, 40), QSizeF(80, 80)), Qt::AlignCenter,
                             QString::number(number));
            if (!buried) continue;
            const QPointF across(1.2 * marks.radius, 1.2 * marks.radius);
            painter.setPen(QPen(palette.color(QPalette::Text), 1.5));
            painter.drawLine(at - across, at + across);
        }
    }
    painter.restore();
}

QImage pictureOfLayout(const Layout& layout, const std::vector<int>& channels) {
    constexpr int kSide = 480;
    QImage picture(3 * kSide, kSide, QImage::Format_RGB32);
    picture.fill(Qt::white);
    QPalette paper;
    paper.setColor(QPalette::Base, Qt::white);
    QPainter painter(&picture);
    painter.setRenderHint(QPainter::Antialiasing);
    QFont font;
    font.setPixelSize(kSide / 20);
    painter.setFont(font);
    QRectF box(0, 0, kSide, kSide);
    for (const auto& [name, azimuthDeg, elevationDeg] :
         {std::tuple("Top", 180, 90), {"Front", 0, 0}, {"Left", 90, 0}}) {
        const Camera view = cameraFor(layout, azimuthDeg, elevationDeg, box);
        paintBody(painter, view, layout, paper);
        paintMicrophones(painter, view, layout, {.radius = kSide / 28.0, .channels = channels},
                         paper);
        painter.setPen(Qt::black);
        painter.drawText(box, name);
        box.translate(kSide, 0);
    }
    return picture;
}

}  // namespace earmatch
