#include "ui/array/head_view.h"

#include <QMouseEvent>

#include "ui/widgets/basics.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

constexpr double kEdgeOn = 1e-4;  // metres; a microphone on the outline counts as in front

}  // namespace

HeadView::HeadView(LayoutEditor& editor, From from)
    : editor_(editor),
      from_(from),
      azimuthDeg_(from == From::Free  ? 28
                  : from == From::Top ? 180
                                      : 90),
      elevationDeg_(from == From::Free  ? 22
                    : from == From::Top ? 90
                                        : 0) {
    setMinimumSize(100, 100);
    setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Expanding);
    setFocusPolicy(Qt::StrongFocus);
    setAccessibleName(tr("Microphones on the head"));
    setToolTip(asTooltip(
        tr("Drag a microphone, or move the selected one with the arrow keys. Page Up and Page Down select another.")));
    connect(&editor, &LayoutEditor::changed, this, qOverload<>(&QWidget::update));
}

void HeadView::showRegion(std::function<bool(const Vec3&)> allows) {
    region_ = std::move(allows);
    update();
}

double HeadView::bodyRadiusM() const {
    return editor_.layout().radiusM > 0 ? editor_.layout().radiusM : 0.0875;
}

Camera HeadView::camera() const {
    if (dragCamera_) return *dragCamera_;
    double reachM = 1.25 * bodyRadiusM();
    for (const Microphone& microphone : editor_.layout().microphones)
        reachM = std::max(reachM, 1.1 * length(microphone.positionM));
    return Camera::from(azimuthDeg_, elevationDeg_, QRectF(rect()).center(),
                        (std::min(width(), height()) / 2.0 - 8) / reachM);
}

void HeadView::paintGuides(QPainter& painter, const Camera& view) const {
    const auto dots = [&](const Directions& directions, const QPen& pen) {
        painter.setPen(pen);
        for (const Vec3& v : directions) {
            if (dot(v, view.towardsViewer) > 0.02) painter.drawPoint(view.project(v * bodyRadiusM()));
        }
    };
    if (region_) {
        Directions allowed = fibonacciDirections(5000);
        std::erase_if(allowed, std::not_fn(region_));
        QColor tint = theme::colour(2);
        tint.setAlpha(110);
        if (count(allowed) < 5000)
            dots(allowed, QPen(tint, 0.035 * bodyRadiusM() * view.scale, Qt::SolidLine, Qt::RoundCap));
    }
    const Directions horizon = horizonGrid(120).directions;
    for (const Directions& circle : {horizon, Rotation({0, 0, 90}) * horizon})
        dots(circle, QPen(theme::colour(theme::kGuide), 1.3));
}

void HeadView::paintMicrophones(QPainter& painter, const Camera& view, bool inFront) const {
    const std::vector<Microphone>& all = editor_.layout().microphones;
    const double size = std::min(0.62 * fontMetrics().height(), std::min(width(), height()) / 21.0);
    QFont font = this->font();
    font.setPixelSize(std::max(7, nearestInt(1.2 * size)));
    painter.setFont(font);
    for (int m = 0; m < count(all); ++m) {
        if ((dot(all[m].positionM, view.towardsViewer) > -kEdgeOn) != inFront) continue;
        const QPointF at = view.project(all[m].positionM);
        const QColor colour =
            all[m].muted ? theme::colour(theme::kGuide) : theme::colour(m == editor_.selected() ? 1 : 0);
        painter.setOpacity(inFront ? 1 : 0.4);
        painter.setPen(QPen(colour, 2));
        if (all[m].gradient > 0 && !editor_.layout().rigid)
            painter.drawLine(at, view.project(all[m].positionM + all[m].axis() * (2.5 * size / view.scale)));
        painter.setPen(
            QPen(m == editor_.selected() ? palette().color(QPalette::Text) : palette().color(QPalette::Base), 1.2));
        painter.setBrush(colour);
        painter.drawEllipse(at, size, size);
        painter.setPen(palette().color(QPalette::Base));
        painter.drawText(QRectF(at - QPointF(20, 20), QSizeF(40, 40)), Qt::AlignCenter, QString::number(m + 1));
    }
    painter.setOpacity(1);
}

void HeadView::paintEvent(QPaintEvent* /*event*/) {
    QPainter painter(this);
    painter.fillRect(rect(), palette().base());
    painter.setPen(hasFocus() ? palette().color(QPalette::Highlight) : palette().color(QPalette::Mid));
    painter.drawRect(rect().adjusted(0, 0, -1, -1));
    painter.setRenderHint(QPainter::Antialiasing);
    const Camera view = camera();
    paintHead(painter, view, bodyRadiusM(), {}, palette(), editor_.layout().rigid);
    paintGuides(painter, view);
    painter.setPen(theme::colour(theme::kGuide));
    painter.drawText(rect().adjusted(5, 3, 0, 0), from_ == From::Top    ? tr("Top")
                                                  : from_ == From::Side ? tr("Left")
                                                                        : tr("Drag to turn"));
    paintMicrophones(painter, view, false);
    paintMicrophones(painter, view, true);
}

void HeadView::mousePressEvent(QMouseEvent* event) {
    lastMouse_ = event->position();
    const Camera view = camera();
    const std::vector<Microphone>& all = editor_.layout().microphones;
    std::pair<double, int> nearest{16, -1};
    for (int m = 0; m < count(all); ++m) {
        const bool behind = dot(all[m].positionM, view.towardsViewer) < -kEdgeOn;
        nearest = std::min(nearest, {QLineF(placeOf(m), lastMouse_).length() + (behind ? 4 : 0), m});
    }
    if (nearest.second < 0) return;
    editor_.select(nearest.second);
    if (!editor_.editable()) return;
    dragInFront_ = dot(all[nearest.second].positionM, view.towardsViewer) > -kEdgeOn;
    grabOffset_ = placeOf(nearest.second) - lastMouse_;
    dragCamera_ = view;
    editor_.setDragging(true);
}

void HeadView::move(const std::function<Vec3(const Vec3&)>& to) {
    try {
        editor_.edit(tr("Move a microphone"), [&](Layout& layout) {
            Vec3& position = layout.microphones[editor_.selected()].positionM;
            position = to(position);
        });
    } catch (const InputError&) {
        // Past the limit of distance the microphone stays where it is.
    }
}

void HeadView::mouseMoveEvent(QMouseEvent* event) {
    if (dragCamera_) {
        const QPointF at = event->position() + grabOffset_;
        return move([&](const Vec3& from) {
            if (!editor_.layout().rigid) return dragCamera_->unproject(at, dot(from, dragCamera_->towardsViewer));
            // It slides over the sphere through it, and along that sphere's outline when the mouse leaves it.
            const double depth =
                std::sqrt(std::max(0.0, dot(from, from) - square(length(dragCamera_->unproject(at, 0)))));
            return normalised(dragCamera_->unproject(at, dragInFront_ ? depth : -depth)) * length(from);
        });
    }
    if (from_ != From::Free) return;
    azimuthDeg_ -= 0.6 * (event->position().x() - lastMouse_.x());
    elevationDeg_ = std::clamp(elevationDeg_ + 0.6 * (event->position().y() - lastMouse_.y()), -90.0, 90.0);
    lastMouse_ = event->position();
    update();
}

void HeadView::mouseReleaseEvent(QMouseEvent* /*event*/) {
    if (dragCamera_) editor_.setDragging(false);
    dragCamera_.reset();
    update();
}

void HeadView::keyPressEvent(QKeyEvent* event) {
    constexpr double kStepDeg = 2;
    const int key = event->key(), size = count(editor_.layout().microphones);
    if (size > 0 && (key == Qt::Key_PageUp || key == Qt::Key_PageDown))
        return editor_.select((editor_.selected() + size + (key == Qt::Key_PageUp ? -1 : 1)) % size);
    const double leftDeg = key == Qt::Key_Left ? kStepDeg : key == Qt::Key_Right ? -kStepDeg : 0;
    const double upDeg = key == Qt::Key_Up ? kStepDeg : key == Qt::Key_Down ? -kStepDeg : 0;
    if (leftDeg == 0 && upDeg == 0) return QWidget::keyPressEvent(event);
    move([&](const Vec3& from) {
        return direction(azimuthDeg(from) + leftDeg, std::clamp(elevationDeg(from) + upDeg, -89.0, 89.0)) *
               length(from);
    });
}

}  // namespace earmatch
