#pragma once

#include <QColor>
#include <QImage>
#include <QKeyEvent>
#include <QMouseEvent>
#include <QPaintEvent>
#include <QPainter>
#include <QPointF>
#include <QSize>
#include <QWidget>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/analysis/layout_search.h"
#include "core/analysis/mounting_paths.h"
#include "core/mesh/body_shape.h"
#include "core/sphere/direction.h"
#include "ui/array/body_touch.h"
#include "ui/array/layout_editor.h"
#include "ui/array/layout_picture.h"
#include "ui/array/skin_colours.h"
#include "ui/widgets/head_picture.h"

namespace earmatch {

/// The body with its microphones, which can be dragged over it or moved with the arrow keys.
class HeadView : public QWidget {
public:
    /// The free view turns when its background is dragged.
    enum class From { Free, Top, Side };
    HeadView(LayoutEditor& editor, const SkinColours& colours, From from);

    QPointF placeOf(int microphone) const {
        return camera().project(editor_.layout().microphones[microphone].positionM);
    }
    /// Where a direction meets the body.
    QPointF placeOf(const Vec3& towards) const {
        return camera().project(bodyPointTowards(editor_.layout(), towards));
    }
    const SkinColours& colours() const { return colours_; }
    /// Marks the part of the body, or the paths, that a search may use; none for no marks.
    void showRegion(std::optional<SearchOptions> search);
    /// While `take` is set, a drag over the body draws a path for it, and moves nothing.
    void drawPaths(std::function<void(const MountingPath&)> take);

protected:
    void paintEvent(QPaintEvent* event) override;
    void mousePressEvent(QMouseEvent* event) override;
    void mouseDoubleClickEvent(QMouseEvent* event) override;
    void mouseMoveEvent(QMouseEvent* event) override;
    void mouseReleaseEvent(QMouseEvent* event) override;
    void keyPressEvent(QKeyEvent* event) override;

private:
    Camera camera() const;
    void paintSkin(QPainter& painter, const Camera& view);
    void paintScaleOfGains(QPainter& painter, const SkinTint& tint) const;
    void paintRegion(QPainter& painter, const Camera& view);
    void extendPath(QPointF to);
    void move(const std::function<Vec3(const Vec3&)>& to);

    /// A mesh's picture and a region's dots take long to make, and a drag changes neither.
    struct SkinView {
        BodyShapePtr shape;
        std::shared_ptr<const SkinTint> tint;
        Camera camera{};
        QSize size;
        QColor ground;
        bool operator==(const SkinView&) const = default;
    };
    struct RegionOnBody {
        SearchOptions search;
        Layout body;  // without its microphones
        double standOffM = 0;
        bool operator==(const RegionOnBody&) const = default;
    };
    SkinView skinView_;
    QImage skinPicture_;
    std::optional<RegionOnBody> dotted_;
    std::vector<Vec3> dotsM_;

    LayoutEditor& editor_;
    const SkinColours& colours_;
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
