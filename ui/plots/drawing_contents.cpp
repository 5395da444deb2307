#include <QColor>
#include <QPen>
#include <QPointF>
#include <QString>
#include <algorithm>
#include <cmath>
#include <iterator>

#include "core/analysis/report.h"
#include "core/base/numbers.h"
#include "core/listening_tests/significance.h"
#include "ui/plots/drawing.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

class Drawer {
public:
    Drawer(QCustomPlot& plot, const PlotData& data, const Ink& ink)
        : plot_(plot), data_(data), ink_(ink) {}

    void series(const PlotData::Series& s) {
        const QColor colour = theme::colour(s.colour, ink_.dark);
        if (!s.low.empty() && s.line != Qt::NoPen) {
            QCPGraph* low = graph(s.panel, s.x, s.low, Qt::NoPen);
            QCPGraph* high = graph(s.panel, s.x, s.high, Qt::NoPen);
            high->setBrush(faint(colour, 55));
            high->setChannelFillGraph(low);
        }
        QCPGraph* line = graph(s.panel, s.x, s.y, penOf(s));
        if (s.points)
            line->setScatterStyle({QCPScatterStyle::ssDisc, colour, 2 + 2.2 * ink_.lineWidth});
        if (s.line != Qt::NoPen) return;
        // Points with a range get error bars.
        line->setLineStyle(QCPGraph::lsNone);
        for (int i = 0; i < count(s.low); ++i)
            segment({s.x[i], s.low[i]}, {s.x[i], s.high[i]}, QPen(colour, ink_.lineWidth));
    }

    void polarSeries(const PlotData::Series& s) {
        auto* curve = new QCPCurve(xAxis(0), yAxis(0));
        curve->setPen(penOf(s));
        for (int i = 0; i <= count(s.x); ++i) {
            const QPointF at = polarPoint(s.x[i % s.x.size()], polarRadius(s.y[i % s.x.size()]));
            curve->addData(at.x(), at.y());
        }
    }

    void polarGrid() {
        const PlotData::Axis& level = data_.panels[0];
        const QPen pen(faint(theme::colour(theme::kGuide, ink_.dark), 90), 0);
        for (int ring = 1; level.least + ring * level.tickStep <= level.most; ++ring) {
            const double value = level.least + ring * level.tickStep;
            const double radius = polarRadius(value);
            auto* circle = placed(new QCPItemEllipse(&plot_));
            circle->topLeft->setCoords(-radius, radius);
            circle->bottomRight->setCoords(radius, -radius);
            circle->setPen(pen);
            label(polarPoint(180, radius), fixed(value, 0) + (radius == 1 ? " dB" : ""),
                  Qt::AlignLeft | Qt::AlignBottom);
        }
        for (int azimuth = -135; azimuth <= 180; azimuth += 45) {
            segment({}, polarPoint(azimuth, 1), pen);
            label(polarPoint(azimuth, 1.03) +
                      QPointF(0.17 * polarPoint(azimuth, 1).x(), 0.08 * polarPoint(azimuth, 1).y()),
                  fixed(azimuth, 0) + "°", Qt::AlignCenter);
        }
    }

    void map(const PlotData::Map& cells) {
        auto* picture = new QCPColorMap(xAxis(0), yAxis(0));
        picture->data()->setSize(count(cells.x), count(cells.y));
        picture->data()->setRange({cells.x.front(), cells.x.back()},
                                  {cells.y.front(), cells.y.back()});
        for (int i = 0; i < count(cells.cells); ++i) {
            const int column = i % count(cells.x);
            const int line = i / count(cells.x);
            if (std::isnan(cells.cells[i])) {
                picture->data()->setAlpha(column, line, 0);
            } else {
                picture->data()->setCell(column, line, cells.cells[i]);
            }
        }
        picture->setColorScale(static_cast<QCPColorScale*>(plot_.plotLayout()->element(1, 1)));
    }

    /// Whiskers reach the last score within one and a half boxes.
    void box(const PlotData::Box& shown) {
        const Description& d = shown.scores;
        const double reach = 1.5 * (d.upperQuartile - d.lowerQuartile);
        const QColor colour = theme::colour(shown.colour, ink_.dark);
        auto* drawn = new QCPStatisticalBox(xAxis(0), yAxis(0));
        drawn->addData(shown.x, *std::ranges::lower_bound(d.values, d.lowerQuartile - reach),
                       d.lowerQuartile, d.median, d.upperQuartile,
                       *std::prev(std::ranges::upper_bound(d.values, d.upperQuartile + reach)));
        drawn->setBrush(faint(colour, 45));
        drawn->setPen(QPen(colour));
        drawn->setWhiskerPen(QPen(colour));
        drawn->setWhiskerBarPen(QPen(colour));
        drawn->setMedianPen(QPen(colour, 2 * ink_.lineWidth, Qt::SolidLine, Qt::FlatCap));
    }

    void bracket(const PlotData::Bracket& b) {
        segment({b.from, b.height}, {b.to, b.height}, QPen(theme::colour(theme::kGuide, ink_.dark)),
                true);
        label({b.to + 0.04, b.height}, b.mark, Qt::AlignLeft | Qt::AlignVCenter);
    }

    void shadeStandIn(int panel) {
        auto* shade = new QCPItemRect(&plot_);
        shade->setClipAxisRect(panelOf(plot_, panel));
        for (QCPItemPosition* corner : {shade->topLeft, shade->bottomRight}) {
            corner->setAxes(xAxis(panel), yAxis(panel));
            corner->setAxisRect(panelOf(plot_, panel));
            corner->setTypeY(QCPItemPosition::ptAxisRectRatio);
        }
        shade->topLeft->setCoords(std::max(data_.standInFrom, data_.x.least), 0);
        shade->bottomRight->setCoords(data_.x.most, 1);
        shade->setPen(Qt::NoPen);
        shade->setBrush(faint(theme::colour(theme::kGuide, ink_.dark), 45));
    }

    void note() {
        QCPItemText* text = label({}, data_.note, Qt::AlignCenter);
        text->position->setType(QCPItemPosition::ptAxisRectRatio);
        text->position->setCoords(0.5, 0.5);
        text->setBrush(ink_.paper);
        text->setPadding({6, 4, 6, 4});
    }

private:
    static QColor faint(QColor colour, int alpha) {
        colour.setAlpha(alpha);
        return colour;
    }
    static QPointF polarPoint(double azimuthDeg, double radius) {
        return {-radius * std::sin(radians(azimuthDeg)), radius * std::cos(radians(azimuthDeg))};
    }
    double polarRadius(double value) const {
        return std::max(
            0.0, (value - data_.panels[0].least) / (data_.panels[0].most - data_.panels[0].least));
    }
    QCPAxis* xAxis(int panel) const { return panelOf(plot_, panel)->axis(QCPAxis::atBottom); }
    QCPAxis* yAxis(int panel) const { return panelOf(plot_, panel)->axis(QCPAxis::atLeft); }

    QPen penOf(const PlotData::Series& s) const {
        // Thick smooth lines through thousands of points take far longer to draw than all else
        // together.
        const double width = count(s.x) > 900            ? std::floor(ink_.lineWidth / 1.6)
                             : s.colour == theme::kGuide ? 0.7 * ink_.lineWidth
                                                         : ink_.lineWidth;
        return {theme::colour(s.colour, ink_.dark), width, s.line, Qt::FlatCap, Qt::BevelJoin};
    }

    QCPGraph* graph(int panel, const Curve& x, Curve y, const QPen& pen) {
        // A logarithmic axis has no place for 0, so such a curve leaves through the bottom.
        const PlotData::Axis& axis = data_.panels[panel];
        for (double& value : y) value = axis.logarithmic ? std::max(value, axis.least / 10) : value;
        QCPGraph* made = plot_.addGraph(xAxis(panel), yAxis(panel));
        made->setData({x.begin(), x.end()}, {y.begin(), y.end()}, std::ranges::is_sorted(x));
        made->setPen(pen);
        return made;
    }

    template <class Item>
    Item* placed(Item* item) {
        item->setClipAxisRect(panelOf(plot_, 0));
        item->setClipToAxisRect(!data_.polar);
        for (QCPItemPosition* position : item->positions()) {
            position->setAxes(xAxis(0), yAxis(0));
            position->setAxisRect(panelOf(plot_, 0));
            position->setType(QCPItemPosition::ptPlotCoords);
        }
        return item;
    }

    void segment(QPointF from, QPointF to, const QPen& pen, bool bars = false) {
        auto* line = placed(new QCPItemLine(&plot_));
        line->start->setCoords(from);
        line->end->setCoords(to);
        line->setPen(pen);
        if (bars) line->setHead({QCPLineEnding::esBar, 4});
        if (bars) line->setTail({QCPLineEnding::esBar, 4});
    }

    QCPItemText* label(QPointF at, const QString& words, Qt::Alignment alignment) {
        auto* text = placed(new QCPItemText(&plot_));
        text->position->setCoords(at);
        text->setPositionAlignment(alignment);
        text->setText(words);
        text->setFont(ink_.font);
        text->setColor(theme::colour(theme::kReference, ink_.dark));
        return text;
    }

    QCustomPlot& plot_;
    const PlotData& data_;
    const Ink& ink_;
};

}  // namespace

void drawContents(QCustomPlot& plot, const PlotData& data, const Ink& ink) {
    plot.clearPlottables();
    plot.clearItems();
    static_cast<KeyElement*>(plot.plotLayout()->element(0, 0))->setEntries(data.key);
    if (data.panels.empty()) return;
    Drawer drawer(plot, data, ink);
    if (data.polar) drawer.polarGrid();
    if (data.map) drawer.map(*data.map);
    for (int panel = 0; panel < count(data.panels) && data.standInFrom < data.x.most; ++panel)
        drawer.shadeStandIn(panel);
    for (const PlotData::Box& box : data.boxes) drawer.box(box);
    // The live design comes first in the data, and is drawn last, on top.
    for (auto s = data.series.rbegin(); s != data.series.rend(); ++s)
        data.polar ? drawer.polarSeries(*s) : drawer.series(*s);
    for (const PlotData::Bracket& bracket : data.brackets) drawer.bracket(bracket);
    if (!data.note.isEmpty()) drawer.note();
}

}  // namespace earmatch
