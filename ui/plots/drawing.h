#pragma once

#include <qcustomplot.h>
#include <QColor>
#include <QFont>
#include <QPainter>
#include <QSize>
#include <utility>
#include <vector>

#include "ui/plots/plot_data.h"

/// From a PlotData to QCustomPlot's objects.
namespace earmatch {

struct Ink {
    bool dark;
    double lineWidth;
    QFont font;
    QColor paper;
};

/// Replaces the plot's panels and axes.
void layOutAxes(QCustomPlot& plot, const PlotData& data, const Ink& ink);

/// Gives the panels `data`'s ranges in place of `before`'s, except where the user has zoomed.
void refitPanels(QCustomPlot& plot, const PlotData& data, const PlotData& before);

/// Lays the plot out for its present size, so that ticks and titles can be made to fit. Call it
/// before it is drawn.
void fitToViewport(QCustomPlot& plot, const PlotData& data, const Ink& ink);

/// Replaces everything that is drawn on axes that layOutAxes() made for the same axes.
void drawContents(QCustomPlot& plot, const PlotData& data, const Ink& ink);

QCPAxisRect* panelOf(const QCustomPlot& plot, int panel);

/// The row of names and line styles above the panels. It wraps to the plot's width.
class KeyElement : public QCPLayoutElement {
public:
    KeyElement(QCustomPlot* plot, Ink ink) : QCPLayoutElement(plot), ink_(std::move(ink)) {}

    void setEntries(std::vector<PlotData::KeyEntry> entries) { entries_ = std::move(entries); }
    QSize minimumOuterSizeHint() const override { return {0, flow(nullptr)}; }
    QSize maximumOuterSizeHint() const override { return {QWIDGETSIZE_MAX, flow(nullptr)}; }

protected:
    void draw(QCPPainter* painter) override { flow(painter); }

private:
    /// Returns the height, and draws too if there is a painter.
    int flow(QPainter* painter) const;

    Ink ink_;
    std::vector<PlotData::KeyEntry> entries_;
};

}  // namespace earmatch
