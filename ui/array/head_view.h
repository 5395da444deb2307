#pragma once

#include <QKeyEvent>
#include <QMouseEvent>
#include <QPaintEvent>
#include <QPainter>
#include <QPointF>
#include <QWidget>
#include <functional>
#include <optional>

#include "core/analysis/layout_search.h"
#include "core/analysis/mounting_paths.h"
#include "core/sphere/direction.h"
#include "ui/array/layout_editor.h"
#include "ui/array/layout_picture.h"
#include "ui/widgets/head_picture.h"

namespace earmatch {

/// The body with its microphones, which can be dragged over it or moved with the arrow keys.
class HeadView : public QWidget {
public:
    /// The free view turns when its background is dragged.
    enum class From { Free, Top, Side };
    HeadView(LayoutEditor& editor, From from);

    QPointF placeOf(int microphone) const {
        return camera().project(editor_.layout().microphones[microphone].positionM);
    }
    /// Where a direction meets the body.
    QPointF placeOf(const Vec3& towards) const {
        return camera().project(towards * drawnRadiusM(editor_.layout()));
    }
    /// Marks the part of the body, or the paths, that a search may use; none for no marks.
    void showRegion(std::optional<SearchOptions> search);
    /// While `take` is set, a drag over the body draws a path for it, and moves nothing.
    void drawPaths(std::function<void(const MountingPath&)> take);

protected:
    void paintEvent(QPaintEvent* event) override;
    void mousePressEvent(QMouseEvent* event) override;
    void mouseMoveEvent(QMouseEvent* event) override;
    void mouseReleaseEvent(QMouseEvent* event) override;
    void keyPressEvent(QKeyEvent* event) override;

private:
    Camera camera() const;
    void paintRegion(QPainter& painter, const Camera& view) const;
    void extendPath(QPointF to);
    void move(const std::function<Vec3(const Vec3&)>& to);

    LayoutEditor& editor_;
    From from_;
    double azimuthDeg_, elevationDeg_;
    std::optional<SearchOptions> region_;
    std::function<void(const MountingPath&)> takePath_;
    MountingPath drawn_;
    /// While a microphone is dragged, the scale holds still and it stays on its side of the body.
    std::optional<Camera> dragCamera_;
    bool dragInFront_ = true;
    QPointF lastMouse_, grabOffset_;
};

}  // namespace earmatch
