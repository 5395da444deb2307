#include <vector>

#include "core/acoustics/layout.h"
#include "core/base/limits.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/project.h"

namespace earmatch {
namespace {

Parameters<Setup> sourceAndImportParameters() {
    std::vector<Choice> arrays;
    for (const Preset& preset : presets()) arrays.push_back({preset.key, preset.key});
    return {
        parameter(EARMATCH_FIELD(Setup, array.source),
                  {.key = "array",
                   .label = "Array",
                   .help = "A preset, a geometry file, or measured responses as SOFA, MAT or HDF5.",
                   .choices = arrays,
                   .kind = ParameterInfo::Kind::File}),
        bodyParameter(),
        parameter(
            EARMATCH_FIELD(Setup, array.radiusM),
            {.key = "radius",
             .label = "Radius",
             .unit = "mm",
             .help = "The body's radius. A preset's microphones move with it; a file's stay put.",
             .range = {0.001, limits::kMicrophoneDistanceM},
             .slider = {0.02, 0.2},
             .step = 0.001,
             .zeroMeans = "auto",
             .shownTimes = 1000}),
        parameter(EARMATCH_FIELD(Setup, hrtf.source),
                  {.key = "hrtf",
                   .label = "HRTF",
                   .help = "The ears to match: a SOFA file, spherical-head, or own-ears for those "
                           "of the body's mesh. The default is libmysofa's MIT KEMAR.",
                   .choices = {{"", "Default"},
                               {kSphericalHead, "Spherical head"},
                               {kOwnEars, "Own ears"}},
                   .kind = ParameterInfo::Kind::File}),
        parameter(EARMATCH_FIELD(Setup, array.import.channels),
                  {.key = "channels",
                   .label = "Channels",
                   .help = "The array's channels to use, such as 1-4,6. Empty uses all."}),
        parameter(EARMATCH_FIELD(Setup, array.import.unit),
                  {.key = "units",
                   .label = "Unit",
                   .help = "The unit of a geometry file, in place of what its header says.",
                   .choices = {{"auto", "From the file"},
                               {"m", "Metres"},
                               {"cm", "Centimetres"},
                               {"mm", "Millimetres"},
                               {"in", "Inches"}}}),
        parameter(EARMATCH_FIELD(Setup, array.import.coordinates),
                  {.key = "coordinates",
                   .label = "Columns",
                   .help = "What the file's coordinates are, if it does not say, or says wrongly.",
                   .choices = {{"auto", "From the file"},
                               {"xyz", "x, y, z"},
                               {"elevation", "Azimuth, elevation, radius"},
                               {"colatitude", "Azimuth, colatitude, radius"}}}),
        parameter(EARMATCH_FIELD(Setup, array.import.axes),
                  {.key = "axes",
                   .label = "Axes x, y, z",
                   .help = "Where the file's x, y and z point, such as left,up,front.",
                   .choices = {{"front,left,up", "front,left,up"},
                               {"left,up,front", "left,up,front"},
                               {"right,front,up", "right,front,up"},
                               {"right,up,back", "right,up,back"}},
                   .checkText = parseAxes}),
        parameter(EARMATCH_FIELD(Setup, array.import.mirror),
                  {.key = "mirror",
                   .label = "Azimuth runs clockwise",
                   .help = "Swaps left and right, for labs that count azimuth clockwise."}),
        parameter(EARMATCH_FIELD(Setup, array.import.bandLowHz),
                  {.key = "band-low",
                   .label = "Usable from",
                   .unit = "Hz",
                   .help = "Below this a measured array is not boosted.",
                   .range = {1, 1000},
                   .step = 10,
                   .zeroMeans = "auto"}),
        parameter(EARMATCH_FIELD(Setup, array.import.bandHighHz),
                  {.key = "band-high",
                   .label = "Usable to",
                   .unit = "Hz",
                   .help = "Above this a measured array's filters fade out, and figures stop.",
                   .range = {2000, 96'000},
                   .step = 500,
                   .zeroMeans = "auto"}),
        parameter(EARMATCH_FIELD(Setup, array.import.retime),
                  {.key = "retime",
                   .label = "Re-time each direction",
                   .help = "Removes timing jitter between measured directions, which sharpens the "
                           "low band."}),
        parameter(EARMATCH_FIELD(Setup, array.import.conjugate),
                  {.key = "conjugate",
                   .label = "Opposite sign of phase",
                   .help = "For spectra stored with the other sign of phase."}),
    };
}

Parameters<Setup> arrayMendingParameters() {
    const auto shift = [](const char* key, const char* label) {
        return ParameterInfo{.key = key,
                             .label = label,
                             .unit = "mm",
                             .help = "Moves all the microphones against the head.",
                             .range = {-1, 1},
                             .slider = {-0.1, 0.1},
                             .step = 0.0005,
                             .shownTimes = 1000};
    };
    const auto turn = [](const char* key, const char* label) {
        return ParameterInfo{
            .key = key,
            .label = label,
            .unit = "°",
            .help = "Turns all the microphones about the head's centre, as a head would turn.",
            .range = {-360, 360},
            .slider = {-90, 90}};
    };
    return {
        parameter(
            EARMATCH_FIELD(Setup, array.import.leaveOut),
            {.key = "leave-out",
             .label = "Leave out",
             .help =
                 "Measured directions not to use, by their numbers in the file, such as 31-41."}),
        parameter(EARMATCH_FIELD(Setup, array.muted),
                  {.key = "mute",
                   .label = "Muted",
                   .help = "Channels that keep their place but get filters of zero, such as 2,5."}),
        parameter(EARMATCH_FIELD(Setup, array.placement.fitsHead),
                  {.key = "fit-head",
                   .label = "Fit a head",
                   .help = "Puts a head where it would wear these microphones, wherever their "
                           "origin is. It has the given radius, or else the likeliest."}),
        parameter(EARMATCH_FIELD(Setup, array.placement.shiftM.x), shift("shift-front", "Forward")),
        parameter(EARMATCH_FIELD(Setup, array.placement.shiftM.y), shift("shift-left", "Left")),
        parameter(EARMATCH_FIELD(Setup, array.placement.shiftM.z), shift("shift-up", "Up")),
        parameter(EARMATCH_FIELD(Setup, array.placement.turn.yawDeg),
                  turn("turn-yaw", "Turn left")),
        parameter(EARMATCH_FIELD(Setup, array.placement.turn.pitchDeg),
                  turn("turn-pitch", "Tip down")),
        parameter(EARMATCH_FIELD(Setup, array.placement.turn.rollDeg),
                  turn("turn-roll", "Lean right")),
    };
}

Parameters<Setup> hrtfParameters() {
    const auto measured = [](const Setup& setup) { return !isModelledHrtf(setup.hrtf.source); };
    return {
        parameter(EARMATCH_FIELD(Setup, hrtf.options.retime),
                  {.key = "hrtf-retime",
                   .label = "Re-time the HRTF",
                   .help = "Evens out the timing between the HRTF's directions. ITD and ILD stay "
                           "as they are."},
                  measured),
        parameter(EARMATCH_FIELD(Setup, hrtf.options.mirror),
                  {.key = "hrtf-mirror",
                   .label = "Mirror the azimuths",
                   .help = "For a set whose azimuths run clockwise. With swapped ears too, it "
                           "gives the mirrored head."},
                  measured),
        parameter(EARMATCH_FIELD(Setup, hrtf.options.swapEars),
                  {.key = "hrtf-swap-ears",
                   .label = "Swap the ears",
                   .help = "For a set that has the right ear first."},
                  measured),
        parameter(
            EARMATCH_FIELD(Setup, hrtf.options.leaveOut),
            {.key = "hrtf-leave-out",
             .label = "Leave out",
             .help =
                 "The HRTF's directions not to use, by their numbers in the file, such as 31-41."},
            measured),
    };
}

}  // namespace

Parameters<Setup> inputParameters() {
    Parameters<Setup> all = sourceAndImportParameters();
    for (const Parameters<Setup>& part :
         {arrayMendingParameters(), meshParameters(), hrtfParameters()}) {
        for (const Parameter<Setup>& added : part) all.emplace_back(added).storedOnlyIfSet = true;
    }
    return all;
}

}  // namespace earmatch
