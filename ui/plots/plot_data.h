#pragma once

#include <QString>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "core/analysis/report.h"
#include "core/listening_tests/significance.h"

namespace earmatch {

/// A plot as a plain value. The screen, the pictures and the CSV are all made from it.
struct PlotData {
    struct Axis {
        QString label;  // with its unit
        double least = 0, most = 1;
        bool logarithmic = false;
        double tickStep = 0;         // 0 chooses one
        std::vector<QString> names;  // for the places 0, 1, 2 and so on
        double lastTick = INFINITY;  // leaves room above a scale for marks
        double height = 1;           // of a panel, against the others'
        double floor =
            -INFINITY;  // lower values stand for nothing at all, so the axis is not fitted to them

        bool operator==(const Axis&) const = default;
    };
    struct Series {
        QString name;
        int colour = 0;  // see theme.h
        Curve x, y;
        Qt::PenStyle line = Qt::SolidLine;
        int panel = 0;
        bool points = false;
        Curve low, high;  // a band around it, or nothing
    };
    struct KeyEntry {
        QString name;
        int colour;
        Qt::PenStyle line = Qt::SolidLine;
    };
    /// Values over the first panel, in equal steps along both of its axes.
    struct Map {
        Axis value;
        Curve x, y;
        std::vector<float> cells;  // [y][x]
    };
    struct Box {
        double x;
        int colour;
        Description scores;
    };
    struct Bracket {
        double from, to, height;
        QString mark;
    };

    Axis x;
    std::vector<Axis> panels;  // from the top down
    std::vector<Series> series;
    std::vector<KeyEntry> key;
    std::optional<Map> map;
    std::vector<Box> boxes;
    std::vector<Bracket> brackets;
    /// x is then an azimuth, drawn with the front at the top.
    bool polar = false;
    /// The panels show one quantity, so they are fitted together.
    bool sharedScale = false;
    /// From here to the right a sphere stands in for a mesh, and the plot is shaded.
    double standInFrom = INFINITY;
    /// Shown across the plot, such as why it is empty.
    QString note;

    /// Gives each panel a round range that holds its curves. The range that it had says what is
    /// usual: one that starts at 0 or is symmetric stays so, and none shrinks below a fifth of it.
    void fitPanels();

    /// One row for each point.
    std::string csv() const;
    /// The values nearest to a place on the plot, in one line.
    QString readOut(double atX, double atY, int panel) const;
};

/// The nearest of 1, 2 and 5 times a power of ten, for a positive value.
double roundNumberBelow(double value);
double roundNumberAbove(double value);

}  // namespace earmatch
