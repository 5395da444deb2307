#include "ui/listen/room_view.h"

#include <QColor>
#include <QLineF>
#include <QMouseEvent>
#include <QPaintEvent>
#include <QPainter>
#include <QPalette>
#include <QPen>
#include <QPointF>
#include <QRectF>
#include <QSizeF>
#include <QSizePolicy>
#include <QString>
#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/design/options.h"
#include "core/devices/audio_output.h"
#include "core/dsp/kernels.h"
#include "core/listen/render_set.h"
#include "core/listen/scene.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "ui/model/document.h"
#include "ui/model/player.h"
#include "ui/model/tracking.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

constexpr double kFromWallM = 0.1;
constexpr double kFromListenerM = 0.2;

template <class SceneType>
auto& positionOf(SceneType& scene, int thing) {
    return thing == RoomView::kListener ? scene.listenerM : scene.sources[thing].positionM;
}

}  // namespace

RoomView::RoomView(Session& session, From from) : session_(session), from_(from) {
    setMinimumSize(160, 80);
    setFocusPolicy(Qt::ClickFocus);
    setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Expanding);
    setToolTip(
        asTooltip(tr("Drag a source or the listener. Their positions can also be typed, under "
                     "Sources and Scene.")));
    connect(&session.document, &Document::changed, this, qOverload<>(&QWidget::update));
    connect(&session.tracking, &Tracking::changed, this, qOverload<>(&QWidget::update));
    connect(&session.player, &Player::ticked, this, &RoomView::followFound);
}

void RoomView::followFound() {
    AudioOutput* output = session_.player.output();
    std::vector<FoundSource> found;
    if (output != nullptr && isVisible()) found = output->scheduler().foundSources();
    if (found.empty() && found_.empty()) return;
    found_ = std::move(found);
    update();
}

std::pair<Vec3, Vec3> RoomView::bounds() const {
    const Scene& scene = session_.project().scene;
    if (scene.kind == Scene::Kind::Room) return {{}, scene.room.sizeM};
    Vec3 reach{3, 2.5, 1.5};
    for (const Source& source : scene.sources) {
        for (int axis = 0; axis < 3; ++axis)
            reach[axis] = std::max(reach[axis],
                                   std::abs(source.positionM[axis] - scene.listenerM[axis]) + 0.5);
    }
    return {scene.listenerM - reach, scene.listenerM + reach};
}

Camera RoomView::camera() const {
    if (dragCamera_) return *dragCamera_;
    // In both views the array's front, +x, is to the right.
    const auto [low, high] = bounds();
    Camera view = Camera::from(-90, from_ == From::Above ? 90 : 0, {}, 1);
    view.scale = std::max(
        0.1, std::min((width() - 30) / dot(high - low, view.right),
                      (height() - 2.2 * fontMetrics().height() - 8) / dot(high - low, view.up)));
    view.centre = QRectF(rect()).center() + QPointF(0, 0.5 * fontMetrics().height()) -
                  view.project((low + high) * 0.5);
    return view;
}

QPointF RoomView::placeOf(int thing) const {
    return camera().project(positionOf(session_.project().scene, thing));
}

void RoomView::paintFloor(QPainter& painter, const Camera& view) const {
    const auto [low, high] = bounds();
    const int across = from_ == From::Above ? 1 : 2;
    QColor grid = theme::colour(theme::kGuide);
    grid.setAlpha(50);
    painter.setPen(QPen(grid, 1));
    for (const int axis : {0, across}) {
        for (int metre = static_cast<int>(std::ceil(low[axis])); metre < high[axis]; ++metre) {
            Vec3 from = low;
            Vec3 to = high;
            from[axis] = to[axis] = metre;
            painter.drawLine(view.project(from), view.project(to));
        }
    }
    painter.setPen(QPen(palette().text(), 2));
    if (session_.project().scene.kind == Scene::Kind::Room)
        painter.drawRect(QRectF(view.project(low), view.project(high)));
}

void RoomView::paintListener(QPainter& painter, const Camera& view) const {
    const Project& project = session_.project();
    const Rotation array(project.scene.arrayPose);
    Camera close = view;
    close.centre = view.project(project.scene.listenerM);
    if (const FieldOfView& fov = project.setup.design.fov;
        fov.gamma > 0 || project.scene.liftFieldOfView) {
        const Vec3 aim = array * direction(fov.azimuthDeg, fov.elevationDeg);
        const double middleDeg = degrees(std::atan2(dot(aim, view.up), dot(aim, view.right)));
        const double reach = 2.5 * view.scale;
        QColor tint = theme::colour(2);
        tint.setAlpha(55);
        painter.setPen(Qt::NoPen);
        painter.setBrush(tint);
        painter.drawPie(QRectF(close.centre - QPointF(reach, reach), QSizeF(2 * reach, 2 * reach)),
                        nearestInt(16 * (middleDeg - fov.widthDeg / 2)),
                        nearestInt(16 * fov.widthDeg));
    }
    // The head is drawn larger than life, and the line is the array's front.
    const double radiusM = 0.85 * fontMetrics().height() / view.scale;
    painter.setPen(QPen(theme::colour(0), 2));
    painter.drawLine(close.centre, close.project(array * Vec3{2.3 * radiusM, 0, 0}));
    paintHead(painter, close, radiusM,
              array * Rotation(restPose(project.scene, project.setup.design.pose)) *
                  Rotation(session_.tracking.head()),
              palette());
}

void RoomView::paintFound(QPainter& painter, Camera view, QPointF centre, double reach) const {
    const Rotation array(session_.project().scene.arrayPose);
    view.centre = centre;
    view.scale = reach;
    for (const FoundSource& source : found_) {
        QColor colour = theme::colour(3);
        colour.setAlphaF(narrow(0.25 + 0.5 * source.strength));
        painter.setPen(QPen(colour, 4, Qt::SolidLine, Qt::RoundCap));
        painter.drawLine(centre, view.project(array * source.direction * source.strength));
    }
    if (found_.empty() || from_ != From::Above) return;
    painter.setPen(theme::colour(3));
    painter.drawText(rect().adjusted(0, 3, -5, 0), Qt::AlignRight, tr("Rays: sources found"));
}

void RoomView::paintWithoutPlan(QPainter& painter) const {
    if (found_.empty()) {
        if (from_ == From::Above)
            painter.drawText(rect(), Qt::AlignCenter | Qt::TextWordWrap,
                             tr("This scene comes from the array itself, so it has no plan."));
        return;
    }
    painter.drawText(rect().adjusted(5, 3, 0, 0),
                     from_ == From::Above ? tr("From above") : tr("From the side"));
    const QPointF centre = QRectF(rect()).center();
    const Camera view = Camera::from(-90, from_ == From::Above ? 90 : 0, centre, 1);
    paintFound(painter, view, centre, 0.45 * height());
    paintHead(painter, view, 0.85 * fontMetrics().height(),
              Rotation(session_.project().scene.arrayPose), palette());
}

void RoomView::paintEvent(QPaintEvent* /*event*/) {
    QPainter painter(this);
    painter.fillRect(rect(), palette().base());
    painter.setRenderHint(QPainter::Antialiasing);
    const Scene& scene = session_.project().scene;
    painter.setPen(theme::colour(theme::kGuide));
    if (!scene.simulated()) return paintWithoutPlan(painter);
    painter.drawText(rect().adjusted(5, 3, 0, 0),
                     from_ == From::Above ? tr("From above; 1 m grid") : tr("From the side"));
    const Camera view = camera();
    paintFloor(painter, view);
    constexpr double kRayM = 2;
    paintFound(painter, view, placeOf(kListener), kRayM * view.scale);
    paintListener(painter, view);
    const double size = 0.65 * fontMetrics().height();
    for (int s = 0; s < count(scene.sources); ++s) {
        painter.setPen(Qt::NoPen);
        painter.setBrush(theme::colour(scene.gainOf(s) > 0 ? theme::kReference : theme::kGuide));
        painter.drawEllipse(placeOf(s), size, size);
        painter.setPen(palette().color(QPalette::Base));
        painter.drawText(QRectF(placeOf(s) - QPointF(20, 20), QSizeF(40, 40)), Qt::AlignCenter,
                         QString::number(s + 1));
    }
}

void RoomView::mousePressEvent(QMouseEvent* event) {
    const Scene& scene = session_.project().scene;
    constexpr double kGrabPixels = 20;
    std::pair<double, int> nearest{kGrabPixels, kListener};
    for (int thing = kListener; thing < count(scene.sources); ++thing)
        nearest = std::min(nearest, {QLineF(placeOf(thing), event->position()).length(), thing});
    if (!scene.simulated() || nearest.first >= kGrabPixels) return;
    dragged_ = nearest.second;
    dragCamera_ = camera();
    session_.document.setDragging(true);
    if (dragged_ != kListener) emit sourcePicked(dragged_);
}

void RoomView::mouseMoveEvent(QMouseEvent* event) {
    Scene scene = session_.project().scene;
    if (!dragCamera_ || dragged_ >= count(scene.sources)) return;
    Vec3& position = positionOf(scene, dragged_);
    position = dragCamera_->unproject(event->position(), dot(position, dragCamera_->towardsViewer));
    for (int axis = 0; axis < 3; ++axis) {
        const bool walled = scene.kind == Scene::Kind::Room;
        position[axis] =
            std::clamp(std::round(100 * position[axis]) / 100, walled ? kFromWallM : -25,
                       walled ? scene.room.sizeM[axis] - kFromWallM : 25);
    }
    if (std::ranges::any_of(scene.sources, [&](const Source& source) {
            return length(source.positionM - scene.listenerM) < kFromListenerM;
        }))
        return;
    session_.document.edit(dragged_ == kListener ? tr("Move the listener") : tr("Move a source"),
                           [&](Project& project) { project.scene = scene; });
}

void RoomView::mouseReleaseEvent(QMouseEvent* /*event*/) {
    if (dragCamera_) session_.document.setDragging(false);
    dragCamera_.reset();
    update();
}

}  // namespace earmatch
