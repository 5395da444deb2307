#include "ui/listening_tests/waveform.h"

#include <QLineF>
#include <QMouseEvent>
#include <QPaintEvent>
#include <QPainter>
#include <QPen>
#include <QRectF>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/theme.h"

namespace earmatch {

std::vector<float> Waveform::outlineOf(const Signal& signal) {
    std::vector<float> outline(600);
    for (const std::vector<float>& ear : signal.channels) {
        for (std::size_t n = 0; n < ear.size(); ++n) {
            float& peak = outline[n * outline.size() / ear.size()];
            peak = std::max(peak, std::abs(ear[n]));
        }
    }
    const float highest = std::ranges::max(outline) + 1e-20F;
    for (float& peak : outline) peak /= highest;
    return outline;
}

Waveform::Waveform() {
    setObjectName("waveform");
    setFixedHeight(72);
    setToolTip(asTooltip(tr("Drag to loop a part; a double click loops all of it.")));
}

void Waveform::setSound(std::vector<float> outline, int frames, int rateHz) {
    outline_ = std::move(outline);
    frames_ = frames;
    rateHz_ = rateHz;
    setLoop(0, frames);
}

void Waveform::setPosition(int frame) {
    position_ = frame;
    update();
}

void Waveform::setLoop(int start, int end) {
    const int least = std::min(frames_, rateHz_ / 2);
    start = std::clamp(start, 0, frames_ - least);
    loop_ = {start, std::clamp(end, start + least, frames_)};
    update();
    emit loopChanged();
}

void Waveform::paintEvent(QPaintEvent* /*event*/) {
    QPainter painter(this);
    const auto xOf = [&](int frame) { return 1.0 * width() * frame / frames_; };
    painter.fillRect(rect(), palette().window().color().darker(110));
    painter.fillRect(QRectF(xOf(loop_.first), 0, xOf(loop_.second - loop_.first), height()),
                     palette().base());
    const double step = 1.0 * width() / std::max(1, count(outline_));
    const double middle = height() / 2.0;
    for (int i = 0; i < count(outline_); ++i) {
        const double half = std::max(0.5, outline_[i] * (middle - 2));
        painter.fillRect(QRectF(i * step, middle - half, step + 0.5, 2 * half),
                         theme::colour(theme::kGuide));
    }
    painter.setPen(QPen(palette().highlight(), 2));
    painter.drawLine(QLineF(xOf(position_), 0, xOf(position_), height()));
}

int Waveform::frameAt(const QMouseEvent& event) const {
    return nearestInt(std::clamp(event.position().x() / width(), 0.0, 1.0) * frames_);
}

void Waveform::mousePressEvent(QMouseEvent* event) {
    grabbed_ = frameAt(*event);
}

void Waveform::mouseMoveEvent(QMouseEvent* event) {
    setLoop(std::min(grabbed_, frameAt(*event)), std::max(grabbed_, frameAt(*event)));
}

void Waveform::mouseDoubleClickEvent(QMouseEvent* /*event*/) {
    setLoop(0, frames_);
}

}  // namespace earmatch
