#include "ui/widgets/head_dial.h"

#include <QColor>
#include <QKeyEvent>
#include <QMouseEvent>
#include <QPaintEvent>
#include <QPainter>
#include <QPalette>
#include <QPen>
#include <QPointF>
#include <QRectF>
#include <cmath>

#include "core/base/numbers.h"
#include "core/sphere/direction.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/head_picture.h"
#include "ui/widgets/theme.h"

namespace earmatch {

HeadDial::HeadDial(Tracking& tracking, From from, int size) : tracking_(tracking), from_(from) {
    setFixedSize(size, size);
    setFocusPolicy(Qt::StrongFocus);
    setAccessibleName(tr("Head"));
    setToolTip(asTooltip(from == From::Above
                             ? tr("Drag to turn your head; sources stay where they are. Arrow keys "
                                  "turn and nod it, and a double click recentres it.")
                             : tr("Your head as in a mirror. Drag to nod and tilt it.")));
    connect(&tracking, &Tracking::changed, this, qOverload<>(&QWidget::update));
}

void HeadDial::paintEvent(QPaintEvent* /*event*/) {
    QPainter painter(this);
    painter.setRenderHint(QPainter::Antialiasing);
    const QPointF centre = QRectF(rect()).center();
    const double radius = width() / 2.0 - 2;
    const QColor rim = tracking_.hasTrouble() ? theme::trouble()
                       : hasFocus()           ? palette().color(QPalette::Highlight)
                                              : theme::colour(theme::kGuide);
    painter.setPen(QPen(rim, tracking_.hasTrouble() || hasFocus() ? 2 : 1));
    painter.setBrush(palette().base());
    painter.drawEllipse(centre, radius, radius);
    painter.drawLine(centre - QPointF(0, radius), centre - QPointF(0, 0.85 * radius));
    Camera camera = from_ == From::Above ? Camera::from(180, 90, centre, radius)
                                         : Camera::from(0, 0, centre, radius);
    if (from_ == From::Front) camera.right = camera.right * -1;
    paintHead(painter, camera, 0.62, Rotation(tracking_.head()), palette());
}

void HeadDial::mouseMoveEvent(QMouseEvent* event) {
    const QPointF offset = event->position() - QRectF(rect()).center();
    Pose head = tracking_.head();
    if (from_ == From::Above) {
        head.yawDeg = degrees(std::atan2(-offset.x(), -offset.y()));
    } else {
        head.pitchDeg = 120 * offset.y() / height();
        head.rollDeg = 120 * offset.x() / width();
    }
    tracking_.turnTo(head);
}

void HeadDial::mouseDoubleClickEvent(QMouseEvent* /*event*/) {
    tracking_.recentre();
}

void HeadDial::keyPressEvent(QKeyEvent* event) {
    constexpr double kStepDeg = 5;
    Pose head = tracking_.head();
    double& sideways = from_ == From::Above ? head.yawDeg : head.rollDeg;
    const double leftwards = from_ == From::Above ? kStepDeg : -kStepDeg;
    switch (event->key()) {
        case Qt::Key_Left:
            sideways += leftwards;
            break;
        case Qt::Key_Right:
            sideways -= leftwards;
            break;
        case Qt::Key_Up:
            head.pitchDeg -= kStepDeg;
            break;
        case Qt::Key_Down:
            head.pitchDeg += kStepDeg;
            break;
        default:
            return QWidget::keyPressEvent(event);
    }
    tracking_.turnTo(head);
}

}  // namespace earmatch
