#pragma once

#include <QWidget>

#include "ui/array/layout_editor.h"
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
    /// Tints the part of the body that passes `allows`; null for none.
    void showRegion(std::function<bool(const Vec3&)> allows);

protected:
    void paintEvent(QPaintEvent* event) override;
    void mousePressEvent(QMouseEvent* event) override;
    void mouseMoveEvent(QMouseEvent* event) override;
    void mouseReleaseEvent(QMouseEvent* event) override;
    void keyPressEvent(QKeyEvent* event) override;

private:
    Camera camera() const;
    double bodyRadiusM() const;
    void paintGuides(QPainter& painter, const Camera& view) const;
    void paintMicrophones(QPainter& painter, const Camera& view, bool inFront) const;
    void move(const std::function<Vec3(const Vec3&)>& to);

    LayoutEditor& editor_;
    From from_;
    double azimuthDeg_, elevationDeg_;
    std::function<bool(const Vec3&)> region_;
    /// While a microphone is dragged, the scale holds still and it stays on its side of the body.
    std::optional<Camera> dragCamera_;
    bool dragInFront_ = true;
    QPointF lastMouse_, grabOffset_;
};

}  // namespace earmatch
