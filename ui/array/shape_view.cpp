#include "ui/array/shape_view.h"

#include <QLineF>
#include <QPen>
#include <QRectF>
#include <QSizeF>
#include <QSizePolicy>
#include <algorithm>
#include <cmath>

#include "core/base/numbers.h"
#include "ui/widgets/mesh_picture.h"
#include "ui/widgets/theme.h"

namespace earmatch {

ViewableShape::ViewableShape(ShapePreview made)
    : preview(std::move(made)),
      surface(std::exchange(preview.mesh, {})),
      normals(surface.mesh().vertexNormals()),
      bounds(surface.mesh().bounds()) {}

ShapeView::ShapeView(QString title, double azimuthDeg, double elevationDeg)
    : title_(std::move(title)), azimuthDeg_(azimuthDeg), elevationDeg_(elevationDeg) {
    setMinimumSize(160, 160);
    setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Expanding);
    setAccessibleName(title_);
}

void ShapeView::setShape(std::shared_ptr<const ViewableShape> shape) {
    shape_ = std::move(shape);
    update();
}

Camera ShapeView::camera() const {
    constexpr double kFill = 0.85;
    const double pixelsPerM =
        kFill * std::min(width(), height()) / (shape_->bounds.longestSide() + kTinyPower);
    return Camera::from(azimuthDeg_, elevationDeg_, QRectF(rect()).center(), pixelsPerM)
        .centredOn(shape_->bounds.centre());
}

void ShapeView::paintAxes(QPainter& painter, const Camera& view) const {
    const double reachM = 0.48 * shape_->bounds.longestSide();
    for (const auto& [name, axis] : {std::pair(tr("front"), Vec3{1, 0, 0}),
                                     {tr("left"), Vec3{0, 1, 0}},
                                     {tr("up"), Vec3{0, 0, 1}}}) {
        if (std::abs(dot(axis, view.towardsViewer)) > 0.95) continue;  // end on
        const QPointF tip = view.project(axis * reachM);
        painter.setPen(QPen(theme::colour(0), 1.5));
        painter.drawLine(view.project({}), tip);
        const QSizeF words = fontMetrics().size(0, name);
        painter.drawText(QPointF(std::clamp(tip.x() + 3, 2.0, width() - words.width() - 2),
                                 std::clamp(tip.y() - 3, words.height(), height() - 4.0)),
                         name);
    }
}

void ShapeView::paintEvent(QPaintEvent* /*event*/) {
    QPainter painter(this);
    painter.fillRect(rect(), palette().base());
    painter.setRenderHints(QPainter::Antialiasing | QPainter::SmoothPixmapTransform);
    if (shape_ != nullptr) {
        const Camera view = camera();
        painter.drawImage(QPointF(), pictureOfMesh(shape_->surface.mesh(), shape_->normals, {},
                                                   view, size(), palette()));
        paintAxes(painter, view);
        // A fault shows through the body, since it is often inside.
        constexpr int kMostDots = 3000;
        const std::vector<Vec3>& faultAtM = shape_->preview.faultAtM;
        painter.setPen(
            QPen(theme::trouble(), count(faultAtM) < 20 ? 10 : 4, Qt::SolidLine, Qt::RoundCap));
        for (int i = 0; i < count(faultAtM); i += 1 + count(faultAtM) / kMostDots)
            painter.drawPoint(view.project(faultAtM[i]));
        painter.setPen(QPen(theme::colour(1), 8, Qt::SolidLine, Qt::RoundCap));
        for (const auto& [name, pointM] : shape_->marks) {
            painter.drawPoint(view.project(pointM));
            // Seen from the side, the far ear's name would lie on the near one's.
            const bool far =
                dot(normalised(pointM - shape_->bounds.centre()), view.towardsViewer) < -0.7;
            if (!far) painter.drawText(view.project(pointM) + QPointF(6, 16), name);
        }
    }
    painter.setPen(theme::colour(theme::kGuide));
    painter.drawText(rect().adjusted(5, 3, 0, 0), title_);
}

void ShapeView::mousePressEvent(QMouseEvent* event) {
    lastMouse_ = event->position();
    turned_ = false;
}

void ShapeView::mouseMoveEvent(QMouseEvent* event) {
    constexpr double kSteadyHandPixels = 4;
    constexpr double kDegreesPerPixel = 0.6;
    const QPointF moved = event->position() - lastMouse_;
    if (!turned_ && moved.manhattanLength() < kSteadyHandPixels) return;
    turned_ = true;
    title_ = tr("Turned");
    azimuthDeg_ -= kDegreesPerPixel * moved.x();
    elevationDeg_ = std::clamp(elevationDeg_ + kDegreesPerPixel * moved.y(), -90.0, 90.0);
    lastMouse_ = event->position();
    update();
}

void ShapeView::mouseReleaseEvent(QMouseEvent* event) {
    if (turned_ || shape_ == nullptr) return;
    const Camera view = camera();
    const double outsideM = length(shape_->bounds.centre()) + length(shape_->bounds.size());
    const std::vector<SurfacePoint> hits =
        shape_->surface.hits(view.unproject(event->position(), outsideM), view.towardsViewer * -1);
    if (!hits.empty()) emit clicked(hits.front().position);
}

}  // namespace earmatch
