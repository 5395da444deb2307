#include "ui/plots/plot_kinds.h"
#include "ui/widgets/theme.h"

namespace earmatch {
namespace {

constexpr const char* kPressCompute = "Press Compute.";

PlotData overListeners(const PlotInput& input, PlotData::Axis x, std::vector<PlotData::Axis> panels,
                       const std::vector<Spread Ensemble::*>& curves) {
    PlotData plot = input.start(std::move(x), std::move(panels));
    for (const Shown& shown : input.designs) {
        const auto& found = input.studies.of(shown.outcome).hrtfs;
        for (int panel = 0; found && panel < count(curves); ++panel) {
            const Spread& s = found->ensemble.*curves[panel];
            plot.series.push_back(
                {shown.name, shown.colour, s.x, s.middle, Qt::SolidLine, panel, false, s.low, s.high});
        }
    }
    if (const auto& found = input.studies.of(input.designs.front().outcome).hrtfs) {
        const QString skipped = found->skipped.empty() ? "" : QString(", %1 unusable").arg(found->skipped.size());
        plot.key.push_back(
            {QString("mean ± SD of %1 sets%2").arg(found->ensemble.size).arg(skipped), theme::kGuide, Qt::NoPen});
    } else {
        plot.note = "Press Compute, and choose\na folder of HRTF files.";
    }
    return plot;
}

}  // namespace

PlotData rotationPlot(const PlotInput& input) {
    PlotData plot = input.start({"Further head yaw (°)", -180, 180, false, 45},
                                {{"ILD error (dB)", 0, 12}, {"Magn. (dB)", -14, 0}});
    for (const Shown& shown : input.designs) {
        const std::vector<Summary>& byYaw = input.studies.of(shown.outcome).byYaw;
        for (int panel = 0; panel < 2 && !byYaw.empty(); ++panel) {
            Curve errors(byYaw.size());
            std::ranges::transform(byYaw, errors.begin(),
                                   panel == 0 ? &Summary::ildErrorDb : &Summary::magnitudeErrorDb);
            plot.series.push_back({shown.name, shown.colour, Findings::yawsDeg(), errors, Qt::SolidLine, panel, true});
        }
    }
    if (input.studies.of(input.designs.front().outcome).byYaw.empty()) plot.note = kPressCompute;
    addGuide(plot, "JND", 1, 0);
    return plot;
}

PlotData listenersByAzimuthPlot(const PlotInput& input) {
    PlotData plot = overListeners(input, azimuthAxis(), {{"ILD error (dB)", 0, 14}}, {&Ensemble::ildErrorByAzimuthDb});
    addGuide(plot, "JND", 1, 0);
    return plot;
}

PlotData listenersByFrequencyPlot(const PlotInput& input) {
    return overListeners(input, frequencyAxis(), {{"Magn. error (dB)", -45, 10}, {"ILD err. (dB)", 0, 12}},
                         {&Ensemble::magnitudeErrorDb, &Ensemble::ildErrorByBandDb});
}

PlotData worthPlot(const PlotInput& input) {
    const std::vector<MicrophoneWorth>& worth = input.studies.of(input.designs.front().outcome).worth;
    const int size = input.live().design->array.microphones();
    PlotData plot{{"Microphone", 0.5, size + 0.5, false, size > 16 ? 4.0 : 1.0},
                  {{"Low band (+dB)", -1, 18}, {"ILD (+dB)", -1, 8}}};
    if (worth.empty()) plot.note = kPressCompute;
    for (const auto& [name, which] : {std::pair("Redesigned without it", &MicrophoneWorth::redesigned),
                                      {"Dead, same filters", &MicrophoneWorth::dead}}) {
        const int colour = count(plot.key) + 2;
        plot.key.push_back({name, colour});
        for (int panel = 0; panel < 2; ++panel) {
            const auto figure = panel == 0 ? &Summary::lowBandErrorDb : &Summary::ildErrorDb;
            plot.series.push_back(
                {name, colour, Frequencies{1, 1, count(worth)}.list(), {}, Qt::SolidLine, panel, true});
            for (const MicrophoneWorth& one : worth)
                plot.series.back().y.push_back((one.*which).*figure - input.live().report.summary.*figure);
            for (const double rise : plot.series.back().y)
                plot.panels[panel].most = std::max(plot.panels[panel].most, rise + 1);
        }
    }
    return plot;
}

PlotData countPlot(const PlotInput& input) {
    const std::array names = {"Low-band error (dB)", "Magnitude error (dB)", "Balanced score (dB)"};
    PlotData::Series best{"Best found", 0, {}, {}, Qt::SolidLine, 0, true};
    for (const auto& [microphones, scoreDb] : input.studies.scoreByCount()) {
        best.x.push_back(microphones);
        best.y.push_back(scoreDb);
    }
    const bool none = best.x.empty();
    PlotData plot{{"Microphones", 0.5, none ? 6.5 : best.x.back() + 0.5, false, count(best.x) > 16 ? 4.0 : 1.0},
                  {{names[static_cast<int>(input.studies.countedObjective())],
                    none ? -25 : std::ranges::min(best.y) - 2, none ? 0 : std::ranges::max(best.y) + 2}},
                  {best}};
    if (none) plot.note = "Press Compute. It uses the\nArray page's search settings.";
    return plot;
}

}  // namespace earmatch
