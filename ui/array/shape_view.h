#pragma once

#include <QMouseEvent>
#include <QPaintEvent>
#include <QPainter>
#include <QPointF>
#include <QString>
#include <QWidget>
#include <memory>
#include <utility>
#include <vector>

#include "core/mesh/surface.h"
#include "core/mesh/triangle_mesh.h"
#include "core/project/shape_input.h"
#include "core/sphere/direction.h"
#include "ui/widgets/head_picture.h"

namespace earmatch {

/// A ShapePreview, ready to be drawn and clicked on.
struct ViewableShape {
    explicit ViewableShape(ShapePreview made);

    ShapePreview preview;  // without its mesh, which is in `surface`
    Surface surface;
    std::vector<Vec3> normals;
    Bounds bounds;
    std::vector<std::pair<QString, Vec3>> marks;
};

/// A mesh that is being imported, with Earmatch's axes and the place of any fault. A drag turns it.
class ShapeView : public QWidget {
    Q_OBJECT
public:
    ShapeView(QString title, double azimuthDeg, double elevationDeg);

    /// Null for nothing.
    void setShape(std::shared_ptr<const ViewableShape> shape);
    /// There must be a shape.
    QPointF placeOf(const Vec3& pointM) const { return camera().project(pointM); }

signals:
    void clicked(const earmatch::Vec3& pointM);

protected:
    void paintEvent(QPaintEvent* event) override;
    void mousePressEvent(QMouseEvent* event) override;
    void mouseMoveEvent(QMouseEvent* event) override;
    void mouseReleaseEvent(QMouseEvent* event) override;

private:
    Camera camera() const;
    void paintAxes(QPainter& painter, const Camera& view) const;

    QString title_;
    double azimuthDeg_, elevationDeg_;
    std::shared_ptr<const ViewableShape> shape_;
    QPointF lastMouse_;
    bool turned_ = false;  // since the button went down
};

}  // namespace earmatch
