#include "ui/plots/drawing.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

/// Ticks at 1, 2 and 5 of each decade, named as "500" and "2k". Zoomed far in, they are equally spaced.
class FrequencyTicker : public QCPAxisTicker {
protected:
    QVector<double> createTickVector(double step, const QCPRange& range) override {
        if (range.upper < 4 * range.lower) return QCPAxisTicker::createTickVector(step, range);
        QVector<double> ticks;
        for (int decade = -2; decade < 6; ++decade) {
            for (const double first : {1, 2, 5}) ticks << first * std::pow(10.0, decade);
        }
        return ticks;
    }
    int getSubTickCount(double /*step*/) override { return 0; }
    QString getTickLabel(double tick, const QLocale&, QChar, int) override {
        return tick >= 1000 ? QString::number(tick / 1000) + "k" : QString::number(tick);
    }
};

class EvenTicker : public QCPAxisTickerFixed {
public:
    explicit EvenTicker(double last) : last_(last) {}

protected:
    double getTickStep(const QCPRange& range) override {
        const double steps = range.size() / tickStep();
        // NOLINTNEXTLINE(bugprone-parent-virtual-call): a zoomed axis gets the automatic step.
        return steps < 2 || steps > 20 ? QCPAxisTicker::getTickStep(range) : tickStep();
    }
    QString getTickLabel(double tick, const QLocale&, QChar, int) override {
        return tick > last_ ? QString() : QString::number(tick);
    }

private:
    double last_;
};

QSharedPointer<QCPAxisTicker> tickerFor(const PlotData::Axis& spec, int ticks) {
    if (spec.logarithmic) return QSharedPointer<FrequencyTicker>::create();
    if (!spec.names.empty()) {
        const auto named = QSharedPointer<QCPAxisTickerText>::create();
        for (int i = 0; i < count(spec.names); ++i) named->addTick(i, spec.names[i]);
        return named;
    }
    if (spec.tickStep > 0) {
        const auto even = QSharedPointer<EvenTicker>::create(spec.lastTick);
        even->setTickStep(spec.tickStep);
        return even;
    }
    auto usual = QSharedPointer<QCPAxisTicker>::create();
    usual->setTickCount(ticks);
    return usual;
}

void setUp(QCPAxis* axis, const PlotData::Axis& spec, int ticks, const Ink& ink) {
    const QColor text = theme::colour(theme::kReference, ink.dark), frame = theme::colour(theme::kGuide, ink.dark);
    QColor grid = frame;
    grid.setAlpha(55);
    axis->setLabel(spec.label);
    axis->setScaleType(spec.logarithmic ? QCPAxis::stLogarithmic : QCPAxis::stLinear);
    axis->setRange(spec.least, spec.most);
    axis->setTicker(tickerFor(spec, ticks));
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

void addColourScale(QCustomPlot& plot, const PlotData::Axis& spec, QCPMarginGroup* margins, const Ink& ink) {
    auto* scale = new QCPColorScale(&plot);
    plot.plotLayout()->addElement(1, 1, scale);
    scale->setBarWidth(10);
    scale->setRangeDrag(false);
    scale->setRangeZoom(false);
    scale->setMarginGroup(QCP::msTop | QCP::msBottom, margins);
    panelOf(plot, 0)->setMarginGroup(QCP::msAll, margins);
    setUp(scale->axis(), spec, 4, ink);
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
        layout->setRowStretchFactor(p + 1, p == 0 ? 1.35 : 1);
        panel->setMinimumSize(20, 20);
        panel->setMinimumMargins({4, 6, 14, 5});
        panel->setMarginGroup(QCP::msLeft | QCP::msRight, margins);
        QCPAxis *x = panel->axis(QCPAxis::atBottom), *y = panel->axis(QCPAxis::atLeft);
        setUp(x, data.x, 6, ink);
        setUp(y, data.panels[p], count(data.panels) > 1 ? 3 : 5, ink);
        const bool crowded =
            std::ranges::any_of(data.x.names, [&](auto& name) { return name.size() * count(data.x.names) > 70; });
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
}

int KeyElement::flow(QPainter* painter) const {
    constexpr int kMargin = 8, kSample = 18;
    const QFontMetrics metrics(ink_.font);
    const int width = mParentPlot->viewport().width();
    QPoint at(kMargin, 2);
    for (const PlotData::KeyEntry& entry : entries_) {
        const QString name = metrics.elidedText(entry.name, Qt::ElideRight, 16 * metrics.height());
        const int needed = kSample + 4 + metrics.horizontalAdvance(name);
        if (at.x() > kMargin && at.x() + needed > width - kMargin) at = {kMargin, at.y() + metrics.height()};
        if (painter != nullptr) {
            const QPoint middle = mOuterRect.topLeft() + at + QPoint(0, metrics.height() / 2);
            painter->setPen(
                QPen(theme::colour(entry.colour, ink_.dark), std::max(2.0, ink_.lineWidth), entry.line, Qt::FlatCap));
            painter->drawLine(middle, middle + QPoint(kSample, 0));
            painter->setFont(ink_.font);
            painter->setPen(theme::colour(theme::kReference, ink_.dark));
            painter->drawText(mOuterRect.topLeft() + at + QPoint(kSample + 4, metrics.ascent()), name);
        }
        at.rx() += needed + 12;
    }
    return entries_.empty() ? 1 : at.y() + metrics.height();
}

}  // namespace earmatch
