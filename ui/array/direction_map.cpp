#include "ui/array/direction_map.h"

#include <QBrush>
#include <QColor>
#include <QMouseEvent>
#include <QPaintEvent>
#include <QPainter>
#include <QPalette>
#include <QPen>
#include <QPointF>
#include <QRectF>
#include <QString>
#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/sphere/direction.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

using State = DirectionSurvey::State;

/// Each state has a shape as well as a colour.
void paintMark(QPainter& painter, QPointF at, State state, double size) {
    const QColor colour = theme::colour(state == State::Used      ? 0
                                        : state == State::LeftOut ? theme::kGuide
                                                                  : 1);
    painter.setPen(QPen(colour, 1.3));
    painter.setBrush(state == State::LeftOut ? QBrush() : QBrush(colour));
    if (state == State::Silent) {
        for (const double side : {-1.5, 1.5})
            painter.drawLine(at + QPointF(-1.5, side) * size, at + QPointF(1.5, -side) * size);
    } else if (state == State::Repeated) {
        painter.drawRect(QRectF(at - QPointF(size, size), at + QPointF(size, size)));
    } else {
        painter.drawEllipse(at, size, size);
    }
}

}  // namespace

DirectionMap::DirectionMap() {
    setObjectName("directions");
    setMinimumSize(320, 200);
    setAccessibleName(tr("Measured directions"));
    setToolTip(asTooltip(
        tr("Click a direction, or drag a box around some, to leave them out or take them back.")));
}

void DirectionMap::setSurvey(DirectionSurvey survey) {
    survey_ = std::move(survey);
    update();
}

QRectF DirectionMap::plane() const {
    const int line = fontMetrics().height();
    return QRectF(rect()).adjusted(2.6 * line, 1.8 * line, -1.4 * line, -2.6 * line);
}

QPointF DirectionMap::placeOf(const Vec3& direction) const {
    return plane().center() + QPointF(azimuthDeg(direction) / 360 * plane().width(),
                                      -elevationDeg(direction) / 180 * plane().height());
}

void DirectionMap::paintAxes(QPainter& painter) const {
    const QRectF area = plane();
    const double line = fontMetrics().height();
    QColor grid = theme::colour(theme::kGuide);
    grid.setAlpha(70);
    for (int step = 0; step <= 4; ++step) {
        const double x = area.left() + area.width() * step / 4;
        const double y = area.top() + area.height() * step / 4;
        painter.setPen(grid);
        painter.drawLine(QPointF(x, area.top()), QPointF(x, area.bottom()));
        painter.drawLine(QPointF(area.left(), y), QPointF(area.right(), y));
        painter.setPen(palette().color(QPalette::Text));
        painter.drawText(QRectF(x - 2 * line, area.bottom() + 4, 4 * line, line), Qt::AlignCenter,
                         fixed(90 * step - 180, 0) + "°");
        painter.drawText(QRectF(0, y - line / 2, area.left() - 6, line), Qt::AlignRight,
                         fixed(90 - 45 * step, 0) + "°");
    }
    painter.drawText(rect().adjusted(0, 0, 0, -3), Qt::AlignBottom | Qt::AlignHCenter,
                     tr("Azimuth, left is positive; elevation is up"));
}

void DirectionMap::paintKey(QPainter& painter) const {
    QPointF at(12, 0.8 * fontMetrics().height());
    for (const auto& [state, name] : {std::pair(State::Used, tr("used")),
                                      {State::Repeated, tr("repeated")},
                                      {State::Silent, tr("silent")},
                                      {State::LeftOut, tr("left out")}}) {
        const auto number =
            std::ranges::count(survey_.entries, state, &DirectionSurvey::Entry::state);
        if (number == 0) continue;
        const QString words = QString("%1 %2").arg(number).arg(name);
        paintMark(painter, at, state, 3);
        painter.setPen(palette().color(QPalette::Text));
        painter.drawText(at + QPointF(9, 0.3 * fontMetrics().height()), words);
        at.rx() += fontMetrics().horizontalAdvance(words) + 28;
    }
}

void DirectionMap::paintEvent(QPaintEvent* /*event*/) {
    QPainter painter(this);
    painter.fillRect(rect(), palette().base());
    paintAxes(painter);
    painter.setRenderHint(QPainter::Antialiasing);
    paintKey(painter);
    const double size = std::clamp(30 / std::sqrt(count(survey_.entries) + 1), 0.6, 2.5);
    for (const DirectionSurvey::Entry& entry : survey_.entries)
        paintMark(painter, placeOf(entry.direction), entry.state,
                  entry.state == State::Used ? size : 2.5);
    if (!box_) return;
    painter.setPen(QPen(palette().color(QPalette::Text), 1, Qt::DashLine));
    painter.setBrush(Qt::NoBrush);
    painter.drawRect(*box_);
}

void DirectionMap::mousePressEvent(QMouseEvent* event) {
    box_ = QRectF(event->position(), event->position());
}

void DirectionMap::mouseMoveEvent(QMouseEvent* event) {
    if (box_) box_->setBottomRight(event->position());
    update();
}

void DirectionMap::mouseReleaseEvent(QMouseEvent* /*event*/) {
    constexpr double kReach = 3;  // pixels, so that a click is a small box
    if (!box_) return;
    const QRectF box =
        std::exchange(box_, std::nullopt)->normalized().adjusted(-kReach, -kReach, kReach, kReach);
    const auto isInside = [&](const DirectionSurvey::Entry& entry) {
        return entry.state != State::Silent && box.contains(placeOf(entry.direction));
    };
    const bool leavesOut = std::ranges::any_of(survey_.entries, [&](auto& entry) {
        return isInside(entry) && entry.state != State::LeftOut;
    });
    std::vector<int> places;
    for (DirectionSurvey::Entry& entry : survey_.entries) {
        if (isInside(entry)) entry.state = leavesOut ? State::LeftOut : State::Used;
        if (entry.state == State::LeftOut) places.push_back(entry.place);
    }
    update();
    emit leftOutChanged(places);
}

}  // namespace earmatch
