#include <QString>
#include <algorithm>
#include <cmath>
#include <vector>

#include "core/analysis/report.h"
#include "core/base/numbers.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/direction.h"
#include "ui/model/designs.h"
#include "ui/plots/plot_data.h"
#include "ui/plots/plot_kinds.h"
#include "ui/widgets/theme.h"

/// The plots of errors off the horizon.
namespace earmatch {
namespace {

constexpr double kMapStepDeg = 4;

/// The horizon has its own, finer figures, and fills the row of cells at 0°. Every other cell shows
/// the nearest direction that was scored, or NaN if none is near.
std::vector<float> ildErrorCells(const Report& report, const Curve& azimuthsDeg,
                                 const Curve& elevationsDeg) {
    constexpr double kFarthestDeg = 14;  // a little over the scored directions' spacing
    const ByDirection& all = report.byDirection;
    std::vector<float> cells;
    for (const double elevation : elevationsDeg) {
        for (const double azimuth : azimuthsDeg) {
            const Vec3 towards = direction(azimuth, elevation);
            const int nearest = nearestIndex(all.fromHead, towards);
            double errorDb = NAN;
            if (elevation == 0) {
                errorDb =
                    interpolate(report.byAzimuth.degrees, report.byAzimuth.ildErrorDb, azimuth);
            } else if (angleBetweenDeg(all.fromHead[nearest], towards) < kFarthestDeg) {
                errorDb = all.ildErrorDb[nearest];
            }
            cells.push_back(narrow(errorDb));
        }
    }
    return cells;
}

PlotData::Axis elevationAxis() {
    return {.label = "Elevation (°)", .least = -90, .most = 90, .tickStep = 30};
}

}  // namespace

PlotData ildByElevationPlot(const PlotInput& input) {
    PlotData plot = input.start(elevationAxis(), {{"ILD error (dB)", 0, 8}});
    for (const Shown& shown : input.designs) {
        const ByElevation& curve = shown.outcome->report.byElevation;
        plot.series.push_back({.name = shown.name,
                               .colour = shown.colour,
                               .x = curve.degrees,
                               .y = curve.ildErrorDb,
                               .points = true});
    }
    addGuide(plot, "JND", 1, 0);
    return plot;
}

PlotData ildMapPlot(const PlotInput& input) {
    PlotData plot = input.startForLive(azimuthAxis(), {elevationAxis()});
    const Curve azimuthsDeg = Frequencies{-180, kMapStepDeg, 91}.list();
    const Curve elevationsDeg = Frequencies{-88, kMapStepDeg, 45}.list();
    plot.map = {.value = {"ILD error (dB)", 0, 8},
                .x = azimuthsDeg,
                .y = elevationsDeg,
                .cells = ildErrorCells(input.live().report, azimuthsDeg, elevationsDeg)};
    return plot;
}

PlotData wrongDirectionPlot(const PlotInput& input) {
    PlotData plot = input.start(
        {.label = "True source, away from the assumed one (°)", .most = 150, .tickStep = 30},
        {{"ILD error (dB)", 0, 8}, {"Low-band error (dB)", -40, 0}});
    const auto add = [&](const QString& name, int colour, Qt::PenStyle line, const Curve& degrees,
                         const WrongDirection::Errors& errors) {
        plot.series.push_back({name, colour, degrees, errors.ildErrorDb, line, 0});
        plot.series.push_back({name, colour, degrees, errors.lowBandErrorDb, line, 1});
    };
    for (const Shown& shown : input.designs) {
        const WrongDirection& cost = shown.outcome->report.wrongDirection;
        if (cost.degrees.empty()) {
            std::erase_if(plot.key, [&](const auto& entry) { return entry.name == shown.name; });
            continue;
        }
        add(shown.name, shown.colour, Qt::SolidLine, cost.degrees, cost.assuming);
        add(shown.name + " with no source assumed", shown.colour, Qt::DotLine, cost.degrees,
            cost.diffuse);
    }
    if (plot.series.empty()) {
        plot.note = "Choose the method\nDirectional BSM.";
    } else {
        plot.key.push_back({"no source assumed", theme::kGuide, Qt::DotLine});
    }
    return plot;
}

}  // namespace earmatch
