#pragma once

#include <QEvent>
#include <QObject>
#include <QPainter>
#include <QPointF>
#include <QRect>
#include <QSize>
#include <QString>
#include <QWidget>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "ui/plots/plot_data.h"

class QCustomPlot;
class QCPItemStraightLine;

namespace earmatch {

/// Shows a PlotData, with a cursor and zoom. A zoom lasts from one plot to the next of the same
/// quantities.
class PlotView : public QWidget {
    Q_OBJECT
public:
    PlotView();

    const PlotData& data() const { return data_; }
    /// With `holdAxes`, a plot of the same quantities keeps the last one's ranges.
    void setData(PlotData data, bool holdAxes = false);
    void resetZoom();
    /// The part of the x axis that is in view.
    std::pair<double, double> shownRange() const;
    /// In pixels of this widget: where a panel's curves are drawn, and how long its title is.
    QRect panelRect(int panel) const;
    int titleLength(int panel) const;

    /// Saves `named`, which is data() under other names, as it is zoomed now. The file's extension
    /// chooses .png, .pdf or .csv. Pictures are always on white.
    void save(const Path& file, const PlotData& named) const;
    /// Draws on paper, in a box of the painter's units.
    static void print(const PlotData& data, QPainter& painter, const QRect& box);

signals:
    /// Empty when the cursor leaves.
    void readOutChanged(const QString& text);

protected:
    bool eventFilter(QObject* watched, QEvent* event) override;
    void changeEvent(QEvent* event) override;

private:
    void redraw(bool keepZoom);
    void moveCursor(QPointF at);
    bool takeKey(int key);

    PlotData data_;
    QCustomPlot* plot_;
    std::vector<QCPItemStraightLine*> cursors_;
    QPointF cursorAt_{-1, -1};
    QSize fittedSize_;  // the size for which ticks and titles were last fitted
};

}  // namespace earmatch
