#pragma once

#include <QMouseEvent>
#include <QPaintEvent>
#include <QWidget>
#include <utility>
#include <vector>

#include "core/dsp/signal.h"

namespace earmatch {

/// The reference's waveform with the playing position, and a loop region that is set by dragging.
class Waveform : public QWidget {
    Q_OBJECT
public:
    /// The highest magnitude in each of a few hundred equal parts, scaled to 1.
    static std::vector<float> outlineOf(const Signal& signal);

    Waveform();

    /// Also loops the whole of it.
    void setSound(std::vector<float> outline, int frames, int rateHz);
    void setPosition(int frame);
    int position() const { return position_; }
    /// Widens the loop to the standard's least of half a second if need be.
    void setLoop(int start, int end);
    std::pair<int, int> loop() const { return loop_; }
    int frames() const { return frames_; }

signals:
    void loopChanged();

protected:
    void paintEvent(QPaintEvent* event) override;
    void mousePressEvent(QMouseEvent* event) override;
    void mouseMoveEvent(QMouseEvent* event) override;
    void mouseDoubleClickEvent(QMouseEvent* event) override;

private:
    int frameAt(const QMouseEvent& event) const;

    std::vector<float> outline_;
    int frames_ = 1, rateHz_ = 1, position_ = 0, grabbed_ = 0;
    std::pair<int, int> loop_;
};

}  // namespace earmatch
