#pragma once

#include <QKeyEvent>
#include <QMouseEvent>
#include <QPaintEvent>
#include <QWidget>

#include "ui/model/tracking.h"

namespace earmatch {

/// The listener's head, which follows the tracker or is turned by dragging and the arrow keys.
class HeadDial : public QWidget {
public:
    /// From above, a drag sets the yaw. From the front, it sets pitch and roll.
    enum class From { Above, Front };
    HeadDial(Tracking& tracking, From from, int size);

protected:
    void paintEvent(QPaintEvent* event) override;
    void mousePressEvent(QMouseEvent* event) override { mouseMoveEvent(event); }
    void mouseMoveEvent(QMouseEvent* event) override;
    void mouseDoubleClickEvent(QMouseEvent* event) override;
    void keyPressEvent(QKeyEvent* event) override;

private:
    Tracking& tracking_;
    From from_;
};

}  // namespace earmatch
