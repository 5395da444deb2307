#include "ui/analyse/headline_figures.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/analysis/report.h"
#include "ui/widgets/basics.h"

namespace earmatch {

const std::vector<HeadlineFigure>& headlineFigures() {
    static const std::vector<HeadlineFigure> all = {
        {.name = "ILD, horizon",
         .unit = "dB",
         .help = "The mean error of the level difference between the ears, above 1.5 kHz, for "
                 "sources on the horizon alone. People notice 1 dB.",
         .value = &Summary::ildErrorDb,
         .decimals = 2,
         .dependsOn = {.hrtf = true, .band = true}},
        {.name = "ILD, sphere",
         .unit = "dB",
         .help = "The same error over all directions, by area. Reflections come from all of them.",
         .value = &Summary::ildErrorSphereDb,
         .decimals = 2,
         .dependsOn = {.hrtf = true, .band = true, .directions = true}},
        {.name = "Magnitude",
         .unit = "dB",
         .help = "The mean error of each ear's magnitude, above 1.5 kHz. Lower is truer in timbre.",
         .value = &Summary::magnitudeErrorDb,
         .decimals = 1,
         .dependsOn = {.hrtf = true, .band = true, .directions = true}},
        {.name = "Low band",
         .unit = "dB",
         .help = "The complex error from 100 to 1400 Hz, which carries the time differences. Lower "
                 "is better.",
         .value = &Summary::lowBandErrorDb,
         .decimals = 1,
         .dependsOn = {.hrtf = true, .directions = true}},
        {.name = "ITD error",
         .unit = "µs",
         .help = "The mean error of the time difference between the ears.",
         .value = &Summary::itdErrorUs,
         .decimals = 0,
         .dependsOn = {.hrtf = true}},
        {.name = "Worst band",
         .unit = "dB",
         .help = "How far the worst auditory band's level is from the HRTF's. 0 is best.",
         .value = &Summary::worstBandLevelDb,
         .decimals = 1,
         .dependsOn = {.hrtf = true, .band = true, .directions = true}},
        {.name = "Latency",
         .unit = "ms",
         .help = "Half the filters' length.",
         .value = &Summary::latencyMs,
         .decimals = 1},
    };
    return all;
}

bool HeadlineFigure::isUnlike(const Shown& shown) const {
    return (dependsOn.hrtf && shown.unlike.reference()) || (dependsOn.band && shown.unlike.band) ||
           (dependsOn.directions && shown.unlike.directions);
}

QString HeadlineFigure::text(const Shown& shown) const {
    const double number = shown.outcome->report.summary.*value;
    const QString mark = isUnlike(shown) ? " †" : "";
    if (value != &Summary::worstBandLevelDb) return fixed(number, decimals) + " " + unit + mark;
    // Beside errors for which lower is better, a negative level would look good.
    return fixed(std::abs(number), decimals) + " " + unit + (number < 0 ? " low" : " high") + mark;
}

QString scoredOver(const Report& report) {
    return QString("%1, %2 kHz")
        .arg(qs(report.basis.directions), QString::number(report.basis.topHz / 1000, 'g', 3));
}

QString explainUnlikeness(const std::vector<Shown>& designs) {
    QStringList causes;
    for (const auto& [cause, words] : {std::pair(&Unlikeness::hrtf, "against another HRTF"),
                                       std::pair(&Unlikeness::distance, "at another distance"),
                                       std::pair(&Unlikeness::directions, "over other directions"),
                                       std::pair(&Unlikeness::band, "over another band")}) {
        if (std::ranges::any_of(designs, cause, &Shown::unlike)) causes << words;
    }
    return causes.isEmpty()
               ? QString()
               : "† Not comparable with the first row: scored " + causes.join(", ") + ".";
}

}  // namespace earmatch
