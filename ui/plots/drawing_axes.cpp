#include <QColor>
#include <QFont>
#include <QFontInfo>
#include <QFontMetrics>
#include <QLocale>
#include <QObject>
#include <QPainter>
#include <QPen>
#include <QPoint>
#include <QString>
#include <algorithm>
#include <utility>

#include "core/base/numbers.h"
#include "ui/plots/drawing.h"
#include "ui/plots/tickers.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

void setUp(QCPAxis* axis, const PlotData::Axis& spec, const Ink& ink) {
    const QColor text = theme::colour(theme::kReference, ink.dark);
    const QColor frame = theme::colour(theme::kGuide, ink.dark);
    QColor grid = frame;
    grid.setAlpha(55);
    axis->setLabel(spec.label);
    axis->setScaleType(spec.logarithmic ? QCPAxis::stLogarithmic : QCPAxis::stLinear);
    axis->setRange(spec.least, spec.most);
    axis->setTicker(tickerFor(spec, axis));
    axis->setSubTicks(false);
    axis->setLabelFont(ink.font);
    axis->setTickLabelFont(ink.font);
    axis->setLabelColor(text);
    axis->setTickLabelColor(text);
    axis->setLabelPadding(2);
    axis->setTickLabelPadding(3);
    axis->setPadding(2);
    axis->setBasePen(QPen(frame));
    axis->setTickPen(QPen(frame));
    axis->grid()->setPen(QPen(grid, 0));
    axis->grid()->setZeroLinePen(Qt::NoPen);
    axis->grid()->setLayer("grid");
    axis->setLayer("axes");
}

void addColourScale(QCustomPlot& plot, const PlotData::Axis& spec, QCPMarginGroup* margins,
                    const Ink& ink) {
    auto* scale = new QCPColorScale(&plot);
    plot.plotLayout()->addElement(1, 1, scale);
    scale->setBarWidth(10);
    scale->setRangeDrag(false);
    scale->setRangeZoom(false);
    scale->setMarginGroup(QCP::msTop | QCP::msBottom, margins);
    panelOf(plot, 0)->setMarginGroup(QCP::msAll, margins);
    setUp(scale->axis(), spec, ink);
    // From dark to light in equal steps of lightness, so that it reads in grey too.
    QCPColorGradient gradient;
    gradient.setColorStops({{0, QColor(0x440154)},
                            {0.25, QColor(0x3B528B)},
                            {0.5, QColor(0x21918C)},
                            {0.75, QColor(0x5EC962)},
                            {1, QColor(0xFDE725)}});
    scale->setGradient(gradient);
    scale->setDataRange({spec.least, spec.most});
}

/// Rows share the height with their margins. So under several panels the x axis gets a row of its
/// own, or the last panel alone would pay for it.
void addRowForAxis(QCustomPlot& plot, int panels, const Ink& ink) {
    QCPAxisRect* last = panelOf(plot, panels - 1);
    last->setAutoMargins(QCP::msLeft | QCP::msRight | QCP::msTop);
    last->setMargins(last->minimumMargins());
    auto* spacer = new QCPLayoutElement(&plot);
    spacer->setAutoMargins(QCP::msNone);
    const int height = 2 * QFontMetrics(ink.font).height() + 3;
    spacer->setMinimumSize(0, height);
    spacer->setMaximumSize(QWIDGETSIZE_MAX, height);
    plot.plotLayout()->addElement(panels + 1, 0, spacer);
}

/// On two lines if one is too long for the panel, and in smaller type if that is not enough.
void fitTitle(QCPAxis& axis, const QString& title, QFont font) {
    constexpr double kSmallest = 0.6;
    const int room = axis.axisRect()->outerRect().height() - 2;
    const QFontMetrics metrics(font);
    const auto widthOf = [&](const QString& text) { return metrics.size(0, text).width(); };
    QString shown = title;
    for (int at = 0; at < title.size() && widthOf(title) > room; ++at) {
        const QString broken = QString(title).replace(at, 1, '\n');
        if (title[at] == ' ' && widthOf(broken) < widthOf(shown)) shown = broken;
    }
    if (widthOf(shown) > room) {
        const double scale = std::max(kSmallest, 1.0 * room / widthOf(shown));
        font.setPixelSize(static_cast<int>(QFontInfo(font).pixelSize() * scale));
    }
    axis.setLabel(shown);
    axis.setLabelFont(font);
}

}  // namespace

QCPAxisRect* panelOf(const QCustomPlot& plot, int panel) {
    return static_cast<QCPAxisRect*>(plot.plotLayout()->element(panel + 1, 0));
}

void layOutAxes(QCustomPlot& plot, const PlotData& data, const Ink& ink) {
    plot.clearPlottables();
    plot.clearItems();
    QCPLayoutGrid* layout = plot.plotLayout();
    layout->clear();
    qDeleteAll(plot.findChildren<QCPMarginGroup*>());
    plot.setBackground(ink.paper);
    plot.setLocale(QLocale::c());
    layout->setRowSpacing(0);
    layout->addElement(0, 0, new KeyElement(&plot, ink));

    auto* margins = new QCPMarginGroup(&plot);
    for (int p = 0; p < count(data.panels); ++p) {
        auto* panel = new QCPAxisRect(&plot);
        layout->addElement(p + 1, 0, panel);
        layout->setRowStretchFactor(p + 1, data.panels[p].height);
        panel->setMinimumSize(20, 20);
        // Room for the half of a tick's label that sticks out at the end of an axis.
        const int line = QFontMetrics(ink.font).height();
        panel->setMinimumMargins({4, p == 0 ? line / 2 : 6, line, 5});
        panel->setMarginGroup(QCP::msLeft | QCP::msRight, margins);
        QCPAxis* x = panel->axis(QCPAxis::atBottom);
        QCPAxis* y = panel->axis(QCPAxis::atLeft);
        setUp(x, data.x, ink);
        setUp(y, data.panels[p], ink);
        const bool crowded = std::ranges::any_of(
            data.x.names, [&](auto& name) { return name.size() * count(data.x.names) > 70; });
        if (crowded) x->setTickLabelRotation(25);
        if (p + 1 < count(data.panels)) {
            x->setLabel({});
            x->setTickLabels(false);
        }
        if (p > 0) {
            QCPAxis* above = panelOf(plot, p - 1)->axis(QCPAxis::atBottom);
            for (const auto& [from, to] : {std::pair(x, above), std::pair(above, x)}) {
                QObject::connect(from, qOverload<const QCPRange&>(&QCPAxis::rangeChanged), to,
                                 qOverload<const QCPRange&>(&QCPAxis::setRange));
            }
        }
        if (!data.polar) continue;
        for (QCPAxis* axis : {x, y}) {
            axis->setVisible(false);
            axis->setRange(-1.2, 1.2);
        }
        QObject::connect(&plot, &QCustomPlot::afterLayout, x, [x, y] { x->setScaleRatio(y); });
    }
    if (data.map) addColourScale(plot, data.map->value, margins, ink);
    if (count(data.panels) > 1) addRowForAxis(plot, count(data.panels), ink);
}

void refitPanels(QCustomPlot& plot, const PlotData& data, const PlotData& before) {
    for (int p = 0; p < count(data.panels); ++p) {
        QCPAxis* y = panelOf(plot, p)->axis(QCPAxis::atLeft);
        if (!data.polar && y->range() == QCPRange(before.panels[p].least, before.panels[p].most))
            y->setRange(data.panels[p].least, data.panels[p].most);
    }
}

void fitToViewport(QCustomPlot& plot, const PlotData& data, const Ink& ink) {
    using Element = QCPLayoutElement;
    for (const auto phase : {Element::upPreparation, Element::upMargins, Element::upLayout})
        plot.plotLayout()->update(phase);
    for (int p = 0; p < count(data.panels); ++p)
        fitTitle(*panelOf(plot, p)->axis(QCPAxis::atLeft), data.panels[p].label, ink.font);
    if (data.map)
        fitTitle(*static_cast<QCPColorScale*>(plot.plotLayout()->element(1, 1))->axis(),
                 data.map->value.label, ink.font);
}

int KeyElement::flow(QPainter* painter) const {
    constexpr int kMargin = 8;
    constexpr int kSolidSample = 14;
    // Three dashes of this thin pen fit in a broken sample. One as thick as a curve's would be a
    // single dash.
    constexpr int kBrokenSample = 26;
    constexpr double kBrokenWidth = 1.6;
    const QFontMetrics metrics(ink_.font);
    const int width = mParentPlot->viewport().width();
    QPoint at(kMargin, 2);
    for (const PlotData::KeyEntry& entry : entries_) {
        const int sample = entry.line == Qt::NoPen       ? 0
                           : entry.line == Qt::SolidLine ? kSolidSample
                                                         : kBrokenSample;
        const int indent = sample == 0 ? 0 : sample + 4;
        const QString name =
            metrics.elidedText(entry.name, Qt::ElideRight, width - 2 * kMargin - indent);
        const int needed = indent + metrics.horizontalAdvance(name);
        if (at.x() > kMargin && at.x() + needed > width - kMargin)
            at = {kMargin, at.y() + metrics.height()};
        if (painter != nullptr) {
            const QPoint middle = mOuterRect.topLeft() + at + QPoint(0, metrics.height() / 2);
            const double thickness =
                entry.line == Qt::SolidLine ? std::max(2.0, ink_.lineWidth) : kBrokenWidth;
            painter->setPen(
                QPen(theme::colour(entry.colour, ink_.dark), thickness, entry.line, Qt::FlatCap));
            painter->drawLine(middle, middle + QPoint(sample, 0));
            painter->setFont(ink_.font);
            painter->setPen(theme::colour(theme::kReference, ink_.dark));
            painter->drawText(mOuterRect.topLeft() + at + QPoint(indent, metrics.ascent()), name);
        }
        at.rx() += needed + 10;
    }
    return entries_.empty() ? 1 : at.y() + metrics.height();
}

}  // namespace earmatch
