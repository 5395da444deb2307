#pragma once

#include <QMouseEvent>
#include <QPaintEvent>
#include <QPainter>
#include <QPointF>
#include <QWidget>
#include <optional>
#include <utility>
#include <vector>

#include "core/listen/adaptive_processor.h"
#include "core/sphere/direction.h"
#include "ui/model/session.h"
#include "ui/widgets/head_picture.h"

namespace earmatch {

/// The scene from above or from the side, with draggable sources and listener.
class RoomView : public QWidget {
    Q_OBJECT
public:
    enum class From { Above, Side };
    static constexpr int kListener = -1;

    RoomView(Session& session, From from);

    /// Of a source, or of kListener.
    QPointF placeOf(int thing) const;
    /// The sources that adaptive rendering finds in what is playing, as they are drawn.
    const std::vector<FoundSource>& found() const { return found_; }

signals:
    void sourcePicked(int source);

protected:
    void paintEvent(QPaintEvent* event) override;
    void mousePressEvent(QMouseEvent* event) override;
    void mouseMoveEvent(QMouseEvent* event) override;
    void mouseReleaseEvent(QMouseEvent* event) override;

private:
    /// The corners of what is drawn: the room, or some space around the listener.
    std::pair<Vec3, Vec3> bounds() const;
    Camera camera() const;
    void paintFloor(QPainter& painter, const Camera& view) const;
    void paintListener(QPainter& painter, const Camera& view) const;
    /// A ray from `centre` for each of found_, at most `reach` pixels long.
    void paintFound(QPainter& painter, Camera view, QPointF centre, double reach) const;
    void paintWithoutPlan(QPainter& painter) const;
    void followFound();

    Session& session_;
    From from_;
    std::optional<Camera> dragCamera_;
    int dragged_ = kListener;
    std::vector<FoundSource> found_;
};

}  // namespace earmatch
