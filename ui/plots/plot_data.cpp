#include "ui/plots/plot_data.h"

#include <QStringList>
#include <algorithm>
#include <cmath>
#include <string>

#include "core/base/numbers.h"
#include "core/io/table.h"
#include "ui/widgets/basics.h"

namespace earmatch {
namespace {

int nearestIn(const Curve& values, double to) {
    return static_cast<int>(
        std::ranges::min_element(values, {}, [&](double value) { return std::abs(value - to); }) -
        values.begin());
}

/// A value with the unit that its axis names in brackets.
QString quantity(double value, const PlotData::Axis& axis) {
    if (std::isnan(value)) return "not measured";
    const double span = axis.most - axis.least;
    const QString unit = axis.label.section('(', 1).section(')', 0, 0);
    return fixed(value, span > 150 ? 0
                        : span > 4 ? 1
                                   : 3) +
           (unit.isEmpty() || unit == "°" ? unit : " " + unit);
}

}  // namespace

std::string PlotData::csv() const {
    CsvWriter out;
    if (map) {
        out.row({x.label.toStdString(), panels[0].label.toStdString(),
                 map->value.label.toStdString(), "design"});
        const std::string design = key.empty() ? "" : key.front().name.toStdString();
        for (int i = 0; i < count(map->cells); ++i)
            out.row({map->x[i % map->x.size()], map->y[i / map->x.size()], 1.0 * map->cells[i],
                     design});
        return out.text();
    }
    out.row({"series", "quantity", x.label.toStdString(), "value", "low", "high"});
    for (const Series& s : series) {
        for (int i = 0; i < count(s.x); ++i) {
            out.row({s.name.toStdString(), panels[s.panel].label.toStdString(), s.x[i], s.y[i],
                     s.low.empty() ? NAN : s.low[i], s.high.empty() ? NAN : s.high[i]});
        }
    }
    return out.text();
}

QString PlotData::readOut(double atX, double atY, int panel) const {
    if (map) {
        const int column = nearestIn(map->x, atX);
        const int line = nearestIn(map->y, atY);
        return QString("%1, %2: %3")
            .arg(quantity(map->x[column], x), quantity(map->y[line], panels[0]),
                 quantity(map->cells[line * map->x.size() + column], map->value));
    }
    for (const Box& box : boxes) {
        if (std::abs(box.x - atX) < 0.5)
            return QString("n = %1, mean %2, median %3")
                .arg(box.scores.n)
                .arg(fixed(box.scores.mean, 1), fixed(box.scores.median, 1));
    }
    QStringList parts;
    for (const Series& s : series) {
        if (s.panel != panel || count(s.x) < 3 || !boxes.empty()) continue;
        const int at = nearestIn(s.x, atX);
        if (parts.isEmpty()) parts << quantity(s.x[at], x);
        parts << s.name + " " + quantity(s.y[at], panels[panel]);
    }
    return parts.join("  ·  ");
}

}  // namespace earmatch
