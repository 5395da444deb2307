#include <algorithm>
#include <cmath>
#include <vector>

#include "core/analysis/report.h"
#include "core/base/numbers.h"
#include "ui/plots/plot_data.h"

namespace earmatch {
namespace {

struct Extent {
    double least = INFINITY;
    double most = -INFINITY;
};

void widen(Extent& extent, const PlotData::Series& series, const PlotData& plot) {
    for (const Curve* curve : {&series.y, &series.low, &series.high}) {
        for (int i = 0; i < count(*curve); ++i) {
            const bool inView =
                plot.polar || (series.x[i] >= plot.x.least && series.x[i] <= plot.x.most);
            if (!inView || !std::isfinite((*curve)[i])) continue;
            const double value = std::max((*curve)[i], plot.panels[series.panel].floor);
            extent = {std::min(extent.least, value), std::max(extent.most, value)};
        }
    }
}

PlotData::Axis fittedLinear(PlotData::Axis axis, Extent data) {
    constexpr double kLeastShareOfUsual = 0.2;
    constexpr double kMargin = 0.02;    // of the span, so that no curve runs along the frame
    constexpr double kLeastSteps = 12;  // rounding then wastes a sixth at most
    const bool fromZero = axis.least == 0 && data.least >= 0;
    if (fromZero) data.least = 0;
    if (axis.least == -axis.most) {
        data.most = std::max(-data.least, data.most);
        data.least = -data.most;
    }
    const double span =
        std::max(data.most - data.least, kLeastShareOfUsual * (axis.most - axis.least));
    const double lacking = span - (data.most - data.least);
    const double step = roundNumberBelow(span / kLeastSteps);
    const double below = fromZero ? 0 : lacking / 2;
    axis.least = fromZero ? 0 : std::floor((data.least - below - kMargin * span) / step) * step;
    axis.most = std::ceil((data.most + lacking - below + kMargin * span) / step) * step;
    return axis;
}

PlotData::Axis fitted(PlotData::Axis axis, const Extent& data, bool polar) {
    if (data.least > data.most) return axis;
    if (polar) {
        // The rings are whole steps, and a larger circle is no clearer.
        axis.least = std::min(axis.least, std::floor(data.least / axis.tickStep) * axis.tickStep);
        axis.most = std::max(axis.most, std::ceil(data.most / axis.tickStep) * axis.tickStep);
    } else if (axis.logarithmic) {
        constexpr double kMargin = 1.1;
        axis.least = roundNumberBelow(data.least);
        axis.most = roundNumberAbove(kMargin * std::max(data.most, 10 * axis.least));
    } else {
        axis = fittedLinear(axis, data);
    }
    return axis;
}

}  // namespace

double roundNumberBelow(double value) {
    const double decade = std::pow(10.0, std::floor(std::log10(value) + 1e-9));
    const double first = value / decade + 1e-9;
    return decade * (first >= 5 ? 5 : first >= 2 ? 2 : 1);
}

double roundNumberAbove(double value) {
    return 1 /
           roundNumberBelow(1 / value);  // 1, 2 and 5 are each other's inverses, but for the decade
}

void PlotData::fitPanels() {
    std::vector<Extent> extents(panels.size());
    for (const Series& one : series) widen(extents[sharedScale ? 0 : one.panel], one, *this);
    for (int p = 0; p < count(panels); ++p)
        panels[p] = fitted(panels[p], extents[sharedScale ? 0 : p], polar);
}

}  // namespace earmatch
