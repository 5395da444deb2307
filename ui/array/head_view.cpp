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
#include <QRect>
#include <QRgb>
#include <QSizePolicy>
#include <algorithm>
#include <cmath>
#include <functional>
#include <iterator>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/analysis/layout_search.h"
#include "core/analysis/mounting_paths.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/dsp/kernels.h"
#include "core/mesh/body_shape.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/head_picture.h"
#include "ui/widgets/mesh_picture.h"
#include "ui/widgets/theme.h"

namespace earmatch {

HeadView::HeadView(LayoutEditor& editor, const SkinColours& colours, From from)
    : editor_(editor),
      colours_(colours),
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
                     "Page Down select another. On a mesh, a double click adds one.")));
    connect(&colours, &SkinColours::changed, this, qOverload<>(&QWidget::update));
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

void HeadView::paintSkin(QPainter& painter, const Camera& view) {
    const BodyShapePtr& shape = editor_.layout().mesh->shape;
    std::shared_ptr<const SkinTint> tint = colours_.tint();
    if (tint != nullptr && tint->shape != shape) tint = nullptr;
    const SkinView wanted{shape, tint, view, size(), palette().color(QPalette::Base)};
    if (std::exchange(skinView_, wanted) != wanted) {
        const std::vector<QRgb> plain;
        const QImage fine =
            pictureOfMesh(shape->skin().mesh(), shape->vertexNormals(),
                          tint != nullptr ? tint->colours : plain, view, size(), palette());
        skinPicture_ = fine.scaled(size() * devicePixelRatio(), Qt::IgnoreAspectRatio,
                                   Qt::SmoothTransformation);
        skinPicture_.setDevicePixelRatio(devicePixelRatio());
    }
    painter.drawImage(QPointF(), skinPicture_);
    if (tint != nullptr && from_ == From::Free) paintScaleOfGains(painter, *tint);
}

void HeadView::paintScaleOfGains(QPainter& painter, const SkinTint& tint) const {
    constexpr int kMargin = 5;
    const int line = fontMetrics().height();
    const QRect bar(kMargin, height() - kMargin - line / 2, width() - 2 * kMargin, line / 2);
    for (int x = 0; x < bar.width(); ++x)
        painter.fillRect(bar.left() + x, bar.top(), 1, bar.height(),
                         colourOfGain(1.0 * x / bar.width()));
    const QRect words(bar.left(), bar.top() - line, bar.width(), line);
    painter.setPen(palette().color(QPalette::Text));
    painter.drawText(words, Qt::AlignLeft, tr("Gains %1").arg(fixed(tint.leastDb, 1)));
    painter.drawText(words, Qt::AlignRight, tr("%1 dB").arg(fixed(tint.mostDb, 1)));
}

void HeadView::paintRegion(QPainter& painter, const Camera& view) {
    if (!region_) return;
    const Layout& layout = editor_.layout();
    const double standOffM = editor_.spec().standOffM;
    const RegionOnBody wanted{*region_, {{}, layout.rigid, layout.radiusM, layout.mesh}, standOffM};
    if (std::exchange(dotted_, wanted) != wanted)
        dotsM_ = dotsOfRegion(layout, standOffM, *region_);
    std::vector<Vec3> dotsM = dotsOfPath(layout, standOffM, drawn_);
    dotsM.insert(dotsM.end(), dotsM_.begin(), dotsM_.end());

    const double radiusM = drawnRadiusM(layout);
    QColor tint = theme::colour(2);
    tint.setAlpha(130);
    painter.setPen(QPen(tint, 0.035 * radiusM * view.scale, Qt::SolidLine, Qt::RoundCap));
    for (const Vec3& at : dotsM) {
        const bool shows =
            layout.mesh != nullptr
                ? layout.mesh->shape->skin()
                      .hits(at + view.towardsViewer * BodyShape::kOnSkinM, view.towardsViewer)
                      .empty()
                : isInFront(at, layout, view) || !bodyPointAt(layout, view, view.project(at));
        if (shows) painter.drawPoint(view.project(at));
    }
}

void HeadView::extendPath(QPointF to) {
    constexpr double kLeastStepDeg = 2;
    const std::optional<Vec3> pointM = bodyPointAt(editor_.layout(), camera(), to);
    if (!pointM) return;
    const Vec3 towards = normalised(*pointM - hubOf(editor_.layout()));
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
    if (editor_.layout().mesh != nullptr) {
        paintSkin(painter, view);
    } else {
        paintBody(painter, view, editor_.layout(), palette());
    }
    paintRegion(painter, view);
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
        const bool behind = !isInFront(all[m].positionM, editor_.layout(), view);
        nearest =
            std::min(nearest, {QLineF(placeOf(m), lastMouse_).length() + (behind ? 4 : 0), m});
    }
    if (nearest.second < 0) return;
    editor_.select(nearest.second);
    if (!editor_.editable()) return;
    dragInFront_ = isInFront(all[nearest.second].positionM, editor_.layout(), view);
    grabOffset_ = placeOf(nearest.second) - lastMouse_;
    dragCamera_ = view;
    editor_.setDragging(true);
}

void HeadView::mouseDoubleClickEvent(QMouseEvent* event) {
    mousePressEvent(event);
    const bool onBareSkin = editor_.layout().mesh != nullptr && !dragCamera_ && !takePath_;
    const std::optional<Vec3> pointM = bodyPointAt(editor_.layout(), camera(), event->position());
    if (onBareSkin && pointM) attempt(this, [&] { editor_.addNear(*pointM); });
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
            return draggedTo(editor_.layout(), editor_.spec().standOffM, *dragCamera_, at, from,
                             dragInFront_);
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
        return turnedBy(editor_.layout(), editor_.spec().standOffM, from, leftDeg, upDeg);
    });
}

}  // namespace earmatch
