#pragma once

#include <QWidget>

#include "ui/plots/plot_data.h"

class QCustomPlot;
class QCPItemStraightLine;

namespace earmatch {

/// Shows a PlotData, with a cursor and zoom. Axes hold still from one plot to the next as long as they are the same.
class PlotView : public QWidget {
    Q_OBJECT
public:
    PlotView();

    const PlotData& data() const { return data_; }
    void setData(PlotData data);
    void resetZoom();
    /// The part of the x axis that is in view.
    std::pair<double, double> shownRange() const;

    /// As .png, .pdf or .csv, by the file's extension. Pictures are always on white.
    void save(const Path& file) const;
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
};

}  // namespace earmatch
