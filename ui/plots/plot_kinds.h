#pragma once

#include "ui/model/studies.h"
#include "ui/plots/plot_data.h"

namespace earmatch {

/// What a plot is made from.
struct PlotInput {
    /// Those that are made, with the live one first; never empty.
    std::vector<Shown> designs;
    const Studies& studies;

    /// None until there is a live design.
    static std::optional<PlotInput> from(const Designs& all, const Studies& studies);
    const Outcome& live() const { return *designs.front().outcome; }
    /// Empty axes, with the designs' colours in the key.
    PlotData start(PlotData::Axis x, std::vector<PlotData::Axis> panels) const;
};

struct PlotKind {
    std::string key;  // stored in projects
    QString label;
    PlotData (*make)(const PlotInput&);
    std::optional<Study> study;  // what must be computed first
};
const std::vector<PlotKind>& plotKinds();
/// The first kind for an unknown key.
const PlotKind& findPlotKind(const std::string& key);

PlotData::Axis frequencyAxis(double fromHz = 100);
PlotData::Axis azimuthAxis();
/// A level line across a whole axis, such as a just-noticeable difference.
void addGuide(PlotData& plot, const QString& name, double value, int panel);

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

PlotData rotationPlot(const PlotInput& input);
PlotData listenersByAzimuthPlot(const PlotInput& input);
PlotData listenersByFrequencyPlot(const PlotInput& input);
PlotData worthPlot(const PlotInput& input);
PlotData countPlot(const PlotInput& input);

}  // namespace earmatch
