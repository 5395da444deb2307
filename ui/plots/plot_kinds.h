#pragma once

#include <QString>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/analysis/report.h"
#include "core/analysis/studies.h"
#include "core/project/finished_study.h"
#include "ui/model/designs.h"
#include "ui/model/studies.h"
#include "ui/plots/plot_data.h"

namespace earmatch {

/// What a plot is made from.
struct PlotInput {
    /// More designs than this would crowd a plot out with their names. The page then names them
    /// once for all its plots.
    static constexpr int kMostNamesInKey = 3;
    /// Away from the window, "Live" says nothing, so that design is named for its method.
    enum class Use { Window, Export, Report };

    /// Those that are made, with the live one first; never empty. A † marks those that are unlike
    /// it.
    std::vector<Shown> designs;
    const Studies& studies;
    Use use = Use::Window;

    /// None until there is a live design.
    static std::optional<PlotInput> from(const Designs& all, const Studies& studies,
                                         Use use = Use::Window);
    const Outcome& live() const { return *designs.front().outcome; }
    /// Empty axes, with the designs' colours in the key.
    PlotData start(PlotData::Axis x, std::vector<PlotData::Axis> panels) const;
    /// Empty axes for a plot of the live design alone.
    PlotData startForLive(PlotData::Axis x, std::vector<PlotData::Axis> panels) const;
    /// For a curve of such a plot.
    QString nameForLive(const QString& curve) const;
};

struct PlotKind {
    std::string key;  // stored in projects
    QString label;
    PlotData (*make)(const PlotInput&);
    std::optional<Study> study;  // what must be computed first

    PlotData fitted(const PlotInput& input) const;
};
const std::vector<PlotKind>& plotKinds();
/// The first kind for an unknown key.
const PlotKind& findPlotKind(const std::string& key);

PlotData::Axis frequencyAxis(double fromHz = 100);
PlotData::Axis azimuthAxis();
/// A level line across a whole axis, such as a just-noticeable difference.
void addGuide(PlotData& plot, const QString& name, double value, int panel,
              Qt::PenStyle line = Qt::DashLine);
/// The reference of the live design, and that of each design with another HRTF. `curveOf` gives its
/// x and y.
void addReferences(PlotData& plot, const PlotInput& input, const QString& name,
                   const std::function<std::pair<Curve, Curve>(const Report&)>& curveOf);
/// Gives `series` the band of its design's tolerance study, if there is one.
void addToleranceBand(PlotData::Series& series, const PlotInput& input, const Shown& shown,
                      Spread Ensemble::*band);

PlotData errorPlot(const PlotInput& input);
PlotData designErrorPlot(const PlotInput& input);
PlotData nmsePlot(const PlotInput& input);
PlotData orderPlot(const PlotInput& input);
PlotData ildByBandPlot(const PlotInput& input);
PlotData bandLevelPlot(const PlotInput& input);
PlotData noiseGainPlot(const PlotInput& input);
PlotData coherencePlot(const PlotInput& input);
PlotData directivityFactorPlot(const PlotInput& input);
PlotData filtersPlot(const PlotInput& input);
PlotData filterResponsesPlot(const PlotInput& input);
PlotData learningPlot(const PlotInput& input);

PlotData ildPlot(const PlotInput& input);
PlotData itdPlot(const PlotInput& input);
PlotData errorMapPlot(const PlotInput& input);
PlotData polarGainPlot(const PlotInput& input);
PlotData lowIldPlot(const PlotInput& input);
PlotData icPlot(const PlotInput& input);
PlotData ipdPlot(const PlotInput& input);
PlotData microphonePlot(const PlotInput& input);

PlotData ildByElevationPlot(const PlotInput& input);
PlotData ildMapPlot(const PlotInput& input);
PlotData wrongDirectionPlot(const PlotInput& input);

PlotData rotationPlot(const PlotInput& input);
PlotData distancePlot(const PlotInput& input);
PlotData listenersByAzimuthPlot(const PlotInput& input);
PlotData listenersByFrequencyPlot(const PlotInput& input);
PlotData worthPlot(const PlotInput& input);
PlotData countPlot(const PlotInput& input);

}  // namespace earmatch
