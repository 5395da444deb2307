#include "core/analysis/layout_search.h"
#include "core/analysis/studies.h"
#include "core/base/limits.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"

namespace earmatch {

const Parameters<SearchOptions>& searchParameters() {
    using Options = SearchOptions;
    const auto angle = [](const char* key, const char* label, double most) {
        return ParameterInfo{.key = key,
                             .label = label,
                             .unit = "°",
                             .help =
                                 "Limits where microphones may go. Azimuths run anticlockwise from "
                                 "the first to the second.",
                             .range = {-most, most}};
    };
    static const Parameters<Options> all = {
        parameter(EARMATCH_FIELD(Options, microphones),
                  {.key = "mics",
                   .label = "Microphones",
                   .help = "How many microphones to place, or channels to choose.",
                   .range = {1, limits::kMicrophones}}),
        parameter(EARMATCH_FIELD(Options, objective),
                  {.key = "objective",
                   .label = "Best for",
                   .help = "The low band carries time differences, and the magnitude timbre. "
                           "Balanced adds level differences.",
                   .choices = {{"low-band", "Low-band error"},
                               {"magnitude", "Magnitude error"},
                               {"balanced", "Balance, with ILD"},
                               {"ild-sphere", "ILD over the sphere"}}}),
        parameter(EARMATCH_FIELD(Options, yawRangeDeg),
                  {.key = "yaw-range",
                   .label = "Head turns ±",
                   .unit = "°",
                   .help = "The layout should serve a head that turns this far to either side.",
                   .range = {0, 180},
                   .step = 5}),
        parameter(EARMATCH_FIELD(Options, region),
                  {.key = "region",
                   .label = "Region",
                   .help = "The part of the body that may carry microphones.",
                   .choices = {{"anywhere", "Anywhere"},
                               {"glasses", "Glasses frame"},
                               {"headband", "Headband"},
                               {"paths", "Your own paths"}}}),
        parameter(EARMATCH_FIELD(Options, azimuthFromDeg),
                  angle("azimuth-from", "Azimuth from", 360)),
        parameter(EARMATCH_FIELD(Options, azimuthToDeg), angle("azimuth-to", "Azimuth to", 360)),
        parameter(EARMATCH_FIELD(Options, elevationFromDeg),
                  angle("elevation-from", "Elevation from", 90)),
        parameter(EARMATCH_FIELD(Options, elevationToDeg),
                  angle("elevation-to", "Elevation to", 90)),
        parameter(EARMATCH_FIELD(Options, symmetric),
                  {.key = "symmetric",
                   .label = "Same left and right",
                   .help = "Places the free microphones in mirrored pairs."}),
        parameter(EARMATCH_FIELD(Options, spacingM),
                  {.key = "spacing",
                   .label = "Least spacing",
                   .unit = "mm",
                   .help = "The least distance between microphones.",
                   .range = {0, 1},
                   .step = 0.001,
                   .shownTimes = 1000}),
        parameter(EARMATCH_FIELD(Options, locked),
                  {.key = "lock",
                   .label = "Locked",
                   .help = "Microphones of the present array to keep, such as 1,3-4."}),
        parameter(EARMATCH_FIELD(Options, seed), {.key = "seed",
                                                  .label = "Seed",
                                                  .help = "The same seed gives the same layout.",
                                                  .range = {0, 2e9}}),
    };
    return all;
}

const Parameters<Tolerances>& toleranceParameters() {
    static const Parameters<Tolerances> all = {
        parameter(EARMATCH_FIELD(Tolerances, gainDb),
                  {.key = "gain-error",
                   .label = "Gain σ",
                   .unit = "dB",
                   .help = "The standard deviation of each microphone's gain.",
                   .range = {0, 12},
                   .step = 0.1}),
        parameter(
            EARMATCH_FIELD(Tolerances, phaseDeg),
            {.key = "phase-error",
             .label = "Phase σ",
             .unit = "°",
             .help = "The standard deviation of each microphone's phase, at all frequencies alike.",
             .range = {0, 90},
             .step = 0.5}),
        parameter(EARMATCH_FIELD(Tolerances, positionM),
                  {.key = "position-error",
                   .label = "Position σ",
                   .unit = "mm",
                   .help = "The standard deviation of each microphone's position along each axis.",
                   .range = {0, 0.02},
                   .step = 0.0001,
                   .shownTimes = 1000}),
        parameter(EARMATCH_FIELD(Tolerances, trials),
                  {.key = "trials",
                   .label = "Trials",
                   .help = "How many faulty copies of the array to try.",
                   .range = {2, 5000},
                   .step = 10}),
        parameter(EARMATCH_FIELD(Tolerances, seed), {.key = "seed",
                                                     .label = "Seed",
                                                     .help = "The same seed gives the same faults.",
                                                     .range = {0, 2e9}}),
    };
    return all;
}

}  // namespace earmatch
