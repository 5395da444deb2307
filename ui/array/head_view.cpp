#include "ui/array/head_view.h"

#include <QColor>
#include <QKeyEvent>
#include <QLineF>
#include <QMouseEvent>
#include <QPaintEvent>
#include <QPainter>
#include <QPalette>
#include <QPen>
#include <QPointF>
#include <QSizePolicy>
#include <algorithm>
#include <cmath>
#include <functional>
#include <iterator>
#include <optional>
#include <utility>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/analysis/layout_search.h"
#include "core/analysis/mounting_paths.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/dsp/kernels.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/head_picture.h"
#include "ui/widgets/theme.h"

namespace earmatch {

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
    setToolTip(
        asTooltip(tr("Drag a microphone, or move the selected one with the arrow keys. Page Up and "
                     "Page Down select another.")));
    connect(&editor, &LayoutEditor::changed, this, qOverload<>(&QWidget::update));
}

void HeadView::showRegion(std::optional<SearchOptions> search) {
    region_ = std::move(search);
    update();
}

void HeadView::drawPaths(std::function<void(const MountingPath&)> take) {
    takePath_ = std::move(take);
    setCursor(takePath_ ? Qt::CrossCursor : Qt::ArrowCursor);
}

Camera HeadView::camera() const {
    return dragCamera_ ? *dragCamera_
                       : cameraFor(editor_.layout(), azimuthDeg_, elevationDeg_, rect());
}

void HeadView::paintRegion(QPainter& painter, const Camera& view) const {
    constexpr int kDots = 5000;
    const double radiusM = drawnRadiusM(editor_.layout());
    MountingPaths paths = region_->allowedPaths();
    std::vector<Vec3> positionsM;
    if (paths.empty() && region_->region != SearchOptions::Region::Paths) {
        for (const Vec3& v : fibonacciDirections(kDots)) positionsM.push_back(v * radiusM);
    }
    paths.push_back(drawn_);
    for (const MountingPath& path : paths)
        std::ranges::copy(traced(path, radiusM, editor_.layout().rigid),
                          std::back_inserter(positionsM));
    std::erase_if(positionsM, [&](const Vec3& at) { return !region_->allows(normalised(at)); });
    if (count(positionsM) == kDots) return;  // anywhere at all needs no marks

    QColor tint = theme::colour(2);
    tint.setAlpha(130);
    painter.setPen(QPen(tint, 0.035 * radiusM * view.scale, Qt::SolidLine, Qt::RoundCap));
    for (const Vec3& at : positionsM) {
        const bool beside = length(view.unproject(view.project(at), 0)) > radiusM;
        if (beside || isInFront(at, view)) painter.drawPoint(view.project(at));
    }
}

void HeadView::extendPath(QPointF to) {
    constexpr double kLeastStepDeg = 2;
    const Camera view = camera();
    const double depthSquared =
        square(drawnRadiusM(editor_.layout())) - square(length(view.unproject(to, 0)));
    if (depthSquared < 0) return;  // off the body
    const Vec3 towards = normalised(view.unproject(to, std::sqrt(depthSquared)));
    if (drawn_.points.empty() || angleBetweenDeg(drawn_.points.back(), towards) > kLeastStepDeg)
        drawn_.points.push_back(towards);
    update();
}

void HeadView::paintEvent(QPaintEvent* /*event*/) {
    QPainter painter(this);
    painter.fillRect(rect(), palette().base());
    painter.setPen(hasFocus() ? palette().color(QPalette::Highlight)
                              : palette().color(QPalette::Mid));
    painter.drawRect(rect().adjusted(0, 0, -1, -1));
    painter.setRenderHint(QPainter::Antialiasing);
    const Camera view = camera();
    paintBody(painter, view, editor_.layout(), palette());
    if (region_) paintRegion(painter, view);
    painter.setPen(theme::colour(theme::kGuide));
    painter.drawText(rect().adjusted(5, 3, 0, 0), from_ == From::Top    ? tr("Top")
                                                  : from_ == From::Side ? tr("Left")
                                                                        : tr("Drag to turn"));
    const MicrophoneMarks marks{
        .radius = std::min(0.62 * fontMetrics().height(), std::min(width(), height()) / 21.0),
        .selected = editor_.selected(),
        .channels = editor_.channels()};
    paintMicrophones(painter, view, editor_.layout(), marks, palette());
}

void HeadView::mousePressEvent(QMouseEvent* event) {
    lastMouse_ = event->position();
    if (takePath_) return extendPath(lastMouse_);
    const Camera view = camera();
    const std::vector<Microphone>& all = editor_.layout().microphones;
    std::pair<double, int> nearest{16, -1};
    for (int m = 0; m < count(all); ++m) {
        const bool behind = !isInFront(all[m].positionM, view);
        nearest =
            std::min(nearest, {QLineF(placeOf(m), lastMouse_).length() + (behind ? 4 : 0), m});
    }
    if (nearest.second < 0) return;
    editor_.select(nearest.second);
    if (!editor_.editable()) return;
    dragInFront_ = isInFront(all[nearest.second].positionM, view);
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
    if (!drawn_.points.empty()) return extendPath(event->position());
    if (dragCamera_) {
        const QPointF at = event->position() + grabOffset_;
        return move([&](const Vec3& from) {
            if (!editor_.layout().rigid)
                return dragCamera_->unproject(at, dot(from, dragCamera_->towardsViewer));
            // It slides over the sphere through it, and along that sphere's outline when the mouse
            // leaves it.
            const double depth = std::sqrt(
                std::max(0.0, dot(from, from) - square(length(dragCamera_->unproject(at, 0)))));
            return normalised(dragCamera_->unproject(at, dragInFront_ ? depth : -depth)) *
                   length(from);
        });
    }
    if (from_ != From::Free) return;
    azimuthDeg_ -= 0.6 * (event->position().x() - lastMouse_.x());
    elevationDeg_ =
        std::clamp(elevationDeg_ + 0.6 * (event->position().y() - lastMouse_.y()), -90.0, 90.0);
    lastMouse_ = event->position();
    update();
}

void HeadView::mouseReleaseEvent(QMouseEvent* /*event*/) {
    if (dragCamera_) editor_.setDragging(false);
    dragCamera_.reset();
    // Taking a path sets takePath_ anew, so a copy is called.
    const MountingPath finished = std::exchange(drawn_, {});
    if (const auto take = takePath_; take && !finished.points.empty()) take(finished);
    update();
}

void HeadView::keyPressEvent(QKeyEvent* event) {
    constexpr double kStepDeg = 2;
    const int key = event->key();
    const int size = count(editor_.microphones());
    if (size > 0 && (key == Qt::Key_PageUp || key == Qt::Key_PageDown))
        return editor_.select((editor_.selected() + size + (key == Qt::Key_PageUp ? -1 : 1)) %
                              size);
    const double leftDeg = key == Qt::Key_Left ? kStepDeg : key == Qt::Key_Right ? -kStepDeg : 0;
    const double upDeg = key == Qt::Key_Up ? kStepDeg : key == Qt::Key_Down ? -kStepDeg : 0;
    if (leftDeg == 0 && upDeg == 0) return QWidget::keyPressEvent(event);
    move([&](const Vec3& from) {
        return direction(azimuthDeg(from) + leftDeg,
                         std::clamp(elevationDeg(from) + upDeg, -89.0, 89.0)) *
               length(from);
    });
}

}  // namespace earmatch
