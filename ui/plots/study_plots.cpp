#include <QString>
#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "core/analysis/studies.h"
#include "core/base/numbers.h"
#include "core/project/finished_study.h"
#include "core/project/pipeline.h"
#include "ui/model/designs.h"
#include "ui/plots/plot_data.h"
#include "ui/plots/plot_kinds.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

constexpr const char* kPressCompute = "Press Compute.";

/// Says so if a design that is shown has no curve.
void noteMissing(PlotData& plot, const PlotInput& input, Study study, const QString& advice) {
    const auto lacksIt = [&](const Shown& shown) { return !input.studies.of(study, shown); };
    if (lacksIt(input.designs.front())) {
        plot.note = advice;
    } else if (std::ranges::any_of(input.designs, lacksIt)) {
        plot.key.push_back({"Not every pin is computed.", theme::kGuide, Qt::NoPen});
    }
}

PlotData overListeners(const PlotInput& input, PlotData::Axis x, std::vector<PlotData::Axis> panels,
                       const std::vector<Spread Ensemble::*>& curves) {
    PlotData plot = input.start(std::move(x), std::move(panels));
    const FinishedStudyPtr ofLive = input.studies.of(Study::Hrtfs, input.designs.front());
    for (const Shown& shown : input.designs) {
        const FinishedStudyPtr found = input.studies.of(Study::Hrtfs, shown);
        // A pin that was last tried on other listeners has no place here.
        if (!found || !ofLive || found->hrtfs.folder != ofLive->hrtfs.folder) continue;
        for (int panel = 0; panel < count(curves); ++panel) {
            const Spread& s = found->hrtfs.ensemble.*curves[panel];
            plot.series.push_back({shown.name, shown.colour, s.x, s.middle, Qt::SolidLine, panel,
                                   false, s.low, s.high});
        }
    }
    if (ofLive) {
        const AcrossHrtfs& sets = ofLive->hrtfs;
        const QString skipped =
            sets.skipped.empty() ? "" : QString(", %1 unusable").arg(sets.skipped.size());
        const QString about = QString("mean ± SD of %1 sets in ").arg(sets.ensemble.size);
        plot.key.push_back(
            {about + QString::fromStdString(sets.folder) + skipped, theme::kGuide, Qt::NoPen});
    }
    noteMissing(plot, input, Study::Hrtfs, "Press Compute, and choose\na folder of HRTF files.");
    return plot;
}

PlotData::Axis microphoneAxis(const QString& label, int microphones) {
    return {.label = label, .least = 0.5, .most = microphones + 0.5, .tickStep = 1};
}

/// For each design that has the study, one of its figures in each panel.
void addFigures(PlotData& plot, const PlotInput& input, Study study,
                std::vector<std::pair<double, Summary>> FinishedStudy::*points,
                const std::vector<double Summary::*>& figures) {
    for (const Shown& shown : input.designs) {
        const FinishedStudyPtr found = input.studies.of(study, shown);
        if (!found) continue;
        for (int panel = 0; panel < count(figures); ++panel) {
            PlotData::Series series{
                .name = shown.name, .colour = shown.colour, .panel = panel, .points = true};
            for (const auto& [x, summary] : (*found).*points) {
                series.x.push_back(x);
                series.y.push_back(summary.*figures[panel]);
            }
            plot.series.push_back(std::move(series));
        }
    }
    noteMissing(plot, input, study, kPressCompute);
}

}  // namespace

PlotData rotationPlot(const PlotInput& input) {
    PlotData plot = input.start({"Yaw of the head against the array (°)", -180, 180, false, 45},
                                {{"ILD error (dB)", 0, 12}, {"Magnitude error (dB)", -14, 0}});
    addFigures(plot, input, Study::Rotation, &FinishedStudy::byYaw,
               {&Summary::ildErrorDb, &Summary::magnitudeErrorDb});
    addGuide(plot, "JND", 1, 0);
    return plot;
}

PlotData distancePlot(const PlotInput& input) {
    PlotData plot = input.start({.label = "True distance of the source (m)",
                                 .least = 0.14,
                                 .most = 5.3,
                                 .logarithmic = true},
                                {{"Low-band error (dB)", -25, 0}, {"ILD error (dB)", 0, 12}});
    addFigures(plot, input, Study::Distance, &FinishedStudy::byDistance,
               {&Summary::lowBandErrorDb, &Summary::ildErrorDb});
    addGuide(plot, "JND", 1, 1);
    return plot;
}

PlotData listenersByAzimuthPlot(const PlotInput& input) {
    PlotData plot = overListeners(input, azimuthAxis(), {{"ILD error (dB)", 0, 14}},
                                  {&Ensemble::ildErrorByAzimuthDb});
    addGuide(plot, "JND", 1, 0);
    return plot;
}

PlotData listenersByFrequencyPlot(const PlotInput& input) {
    return overListeners(input, frequencyAxis(),
                         {{"Magnitude error (dB)", -45, 10}, {"ILD error (dB)", 0, 12}},
                         {&Ensemble::magnitudeErrorDb, &Ensemble::ildErrorByBandDb});
}

PlotData worthPlot(const PlotInput& input) {
    PlotData plot =
        input.startForLive(microphoneAxis("Microphone", input.live().design->array.microphones()),
                           {{"Low-band rise (dB)", -1, 18}, {"ILD rise (dB)", -1, 8}});
    const FinishedStudyPtr found = input.studies.of(Study::Worth, input.designs.front());
    if (!found) plot.note = kPressCompute;
    int colour = 2;
    for (const auto& [name, which] :
         {std::pair("Redesigned without it", &MicrophoneWorth::redesigned),
          {"Dead, same filters", &MicrophoneWorth::dead}}) {
        plot.key.push_back({name, colour});
        if (!found) continue;
        for (int panel = 0; panel < 2; ++panel) {
            const auto figure = panel == 0 ? &Summary::lowBandErrorDb : &Summary::ildErrorDb;
            PlotData::Series series{
                .name = input.nameForLive(name), .colour = colour, .panel = panel, .points = true};
            for (const MicrophoneWorth& one : found->worth) {
                series.x.push_back(count(series.x) + 1);
                series.y.push_back((one.*which).*figure - input.live().report.summary.*figure);
            }
            plot.series.push_back(std::move(series));
        }
        ++colour;
    }
    return plot;
}

PlotData countPlot(const PlotInput& input) {
    const std::array names = {"Low-band error (dB)", "Magnitude error (dB)", "Balanced score (dB)",
                              "ILD error over the sphere (dB)"};
    PlotData::Series best{.name = input.nameForLive("Best found"), .points = true};
    if (const FinishedStudyPtr found = input.studies.of(Study::Count, input.designs.front())) {
        for (const auto& [microphones, scoreDb] : found->scoreByCount) {
            best.x.push_back(microphones);
            best.y.push_back(scoreDb);
        }
    }
    PlotData plot = input.startForLive(
        microphoneAxis("Microphones", best.x.empty() ? 6 : nearestInt(best.x.back())),
        {{names.at(static_cast<int>(input.studies.objective())), -25, 0}});
    if (best.x.empty()) plot.note = "Press Compute. It uses the\nArray page's search settings.";
    plot.series = {best};
    return plot;
}

}  // namespace earmatch
