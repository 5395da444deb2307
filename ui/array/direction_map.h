#pragma once

#include <QMouseEvent>
#include <QPaintEvent>
#include <QPainter>
#include <QPointF>
#include <QRectF>
#include <QWidget>
#include <optional>
#include <vector>

#include "core/acoustics/screening.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// A measured set's directions by azimuth and elevation. A click or a dragged box leaves some out,
/// or takes them back.
class DirectionMap : public QWidget {
    Q_OBJECT
public:
    DirectionMap();

    void setSurvey(DirectionSurvey survey);
    QPointF placeOf(const Vec3& direction) const;

signals:
    /// All that are now left out, by their places in the file, rising.
    void leftOutChanged(const std::vector<int>& places);

protected:
    void paintEvent(QPaintEvent* event) override;
    void mousePressEvent(QMouseEvent* event) override;
    void mouseMoveEvent(QMouseEvent* event) override;
    void mouseReleaseEvent(QMouseEvent* event) override;

private:
    QRectF plane() const;
    void paintAxes(QPainter& painter) const;
    void paintKey(QPainter& painter) const;

    DirectionSurvey survey_;
    std::optional<QRectF> box_;
};

}  // namespace earmatch
