#include "ui/plots/tickers.h"

#include <QChar>
#include <QFontMetrics>
#include <QLocale>
#include <QSharedPointer>
#include <QString>
#include <QVector>
#include <algorithm>
#include <cmath>

#include "core/base/numbers.h"
#include "ui/widgets/basics.h"

namespace earmatch {
namespace {

/// How many labels fit along an axis with air between them.
double roomForLabels(const QCPAxis& axis) {
    constexpr double kAcrossInLines = 2.6;
    constexpr double kUpInLines = 1.25;
    constexpr double kMostLabels = 12;
    const double line = QFontMetrics(axis.tickLabelFont()).height();
    const double room = axis.orientation() == Qt::Horizontal
                            ? axis.axisRect()->width() / (kAcrossInLines * line)
                            : axis.axisRect()->height() / (kUpInLines * line);
    return std::clamp(room, 2.0, kMostLabels);
}

class EvenTicker : public QCPAxisTicker {
public:
    EvenTicker(const PlotData::Axis& spec, const QCPAxis* axis)
        : axis_(axis), usualStep_(spec.tickStep), last_(spec.lastTick) {}

protected:
    double getTickStep(const QCPRange& range) override {
        const double leastStep = range.size() / roomForLabels(*axis_);
        // A usual step, such as 45°, is doubled as needed. It gives way only where the axis is
        // zoomed far in.
        if (usualStep_ > 0 && range.size() >= usualStep_)
            return usualStep_ *
                   std::exp2(std::max(0.0, std::ceil(std::log2(leastStep / usualStep_))));
        const double step = roundNumberAbove(leastStep);
        const bool twoTicks = std::floor(range.upper / step) > std::ceil(range.lower / step);
        return twoTicks ? step : roundNumberBelow(leastStep);
    }
    int getSubTickCount(double /*step*/) override { return 0; }
    QString getTickLabel(double tick, const QLocale&, QChar, int) override {
        return tick > last_ ? QString() : QString::number(tick + 0.0).replace('-', QChar(0x2212));
    }

private:
    const QCPAxis* axis_;
    double usualStep_, last_;
};

/// Ticks at 1, 2 and 5 of each decade, named as "500" and "2k". Zoomed far in, they are equally
/// spaced.
class DecadeTicker : public QCPAxisTicker {
public:
    explicit DecadeTicker(const QCPAxis* axis) : axis_(axis) {}

protected:
    QVector<double> createTickVector(double step, const QCPRange& range) override {
        if (range.upper < 4 * range.lower) return QCPAxisTicker::createTickVector(step, range);
        const double perDecade = roomForLabels(*axis_) / std::log10(range.upper / range.lower);
        const QVector<double> firsts =
            perDecade >= 2.8 ? QVector<double>{1, 2, 5} : QVector<double>{1};
        QVector<double> ticks;
        for (int decade = -4; decade < 6; ++decade) {
            for (const double first : firsts) ticks << first * std::pow(10.0, decade);
        }
        return ticks;
    }
    int getSubTickCount(double /*step*/) override { return 0; }
    QString getTickLabel(double tick, const QLocale&, QChar, int) override {
        return tick >= 1000 ? QString::number(tick / 1000) + "k" : QString::number(tick);
    }

private:
    const QCPAxis* axis_;
};

}  // namespace

QSharedPointer<QCPAxisTicker> tickerFor(const PlotData::Axis& spec, const QCPAxis* axis) {
    if (spec.logarithmic) return QSharedPointer<DecadeTicker>::create(axis);
    if (spec.names.empty()) return QSharedPointer<EvenTicker>::create(spec, axis);
    const auto named = QSharedPointer<QCPAxisTickerText>::create();
    for (int i = 0; i < count(spec.names); ++i) named->addTick(i, spec.names[i]);
    return named;
}

}  // namespace earmatch
