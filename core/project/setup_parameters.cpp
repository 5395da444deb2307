#include "core/base/limits.h"
#include "core/project/parameters.h"

namespace earmatch {
namespace {

using Kind = ParameterInfo::Kind;

std::function<bool(const Setup&)> methodReads(Method::Reads option) {
    return [option](const Setup& setup) { return (findMethod(setup.design.method).reads & option) != 0; };
}

bool emphasises(const Setup& setup) {
    return methodReads(Method::kFieldOfView)(setup) && setup.design.fov.gamma > 0;
}

Parameters<Setup> inputParameters() {
    std::vector<Choice> arrays;
    for (const Preset& preset : presets()) arrays.push_back({preset.key, preset.key});
    return {
        parameter(EARMATCH_FIELD(Setup, array.source),
                  {.key = "array",
                   .label = "Array",
                   .help = "A preset, a geometry file, or measured responses as SOFA, MAT or HDF5.",
                   .choices = arrays,
                   .kind = Kind::File}),
        parameter(EARMATCH_FIELD(Setup, array.body),
                  {.key = "body",
                   .label = "Body",
                   .help = "A rigid sphere shades its microphones as a head does, which helps the level differences.",
                   .choices = {{"auto", "Automatic"}, {"rigid", "Rigid sphere"}, {"open", "Free air"}}}),
        parameter(EARMATCH_FIELD(Setup, array.radiusM),
                  {.key = "radius",
                   .label = "Radius",
                   .unit = "mm",
                   .help = "The body's radius in metres. A preset's microphones move with it; a file's stay put.",
                   .range = {0.001, limits::kMicrophoneDistanceM},
                   .slider = {0.02, 0.2},
                   .step = 0.001,
                   .zeroMeans = "auto",
                   .shownTimes = 1000}),
        parameter(EARMATCH_FIELD(Setup, hrtf),
                  {.key = "hrtf",
                   .label = "HRTF",
                   .help = "The ears to match: a SOFA file, or spherical-head. The default is libmysofa's MIT KEMAR.",
                   .choices = {{"", "Default"}, {kSphericalHead, "Spherical head"}},
                   .kind = Kind::File}),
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
                   .help = "What a table's columns are, if its header does not say.",
                   .choices = {{"auto", "From the file"},
                               {"xyz", "x, y, z"},
                               {"elevation", "Azimuth, elevation, radius"},
                               {"colatitude", "Azimuth, colatitude, radius"}}}),
        parameter(EARMATCH_FIELD(Setup, array.import.axes),
                  {.key = "axes",
                   .label = "x, y, z point",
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
        parameter(EARMATCH_FIELD(Setup, array.import.bandLowHz), {.key = "band-low",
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
                   .help = "Removes timing jitter between measured directions, which sharpens the low band."}),
        parameter(EARMATCH_FIELD(Setup, array.import.conjugate),
                  {.key = "conjugate",
                   .label = "Opposite sign of phase",
                   .help = "For spectra stored with the other sign of phase."}),
    };
}

Parameters<Setup> methodParameters() {
    std::vector<Choice> names;
    for (const Method& method : methods()) names.push_back({method.key, method.label});
    const auto hasCutoff = [](const Setup& setup) { return leavesPhaseFree(setup.design); };
    return {
        parameter(EARMATCH_FIELD(Setup, design.method), {.key = "method",
                                                         .label = "Method",
                                                         .help = "How the filters are fitted to the HRTF.",
                                                         .choices = names,
                                                         .kind = Kind::Choice}),
        parameter(EARMATCH_FIELD(Setup, design.order),
                  {.key = "order",
                   .label = "Order",
                   .help = "The Ambisonic order. Higher is sharper, if the array can supply it.",
                   .range = {0, 7},
                   .slider = {0, 7}},
                  methodReads(Method::kOrder)),
        parameter(EARMATCH_FIELD(Setup, design.decoder),
                  {.key = "decoder",
                   .label = "Decoder",
                   .help = "A plain Ambisonic decoder goes dull at high frequencies; MagLS keeps them.",
                   .choices = {{"plain", "Plain"}, {"magls", "MagLS"}}},
                  methodReads(Method::kOrder)),
        parameter(
            EARMATCH_FIELD(Setup, design.looks),
            {.key = "looks",
             .label = "Beams",
             .help = "The least number of beams. More fill the gaps between them; auto is the mean directivity factor.",
             .range = {1, limits::kDesignDirections},
             .slider = {1, 700},
             .logarithmic = true,
             .zeroMeans = "auto"},
            methodReads(Method::kLooks)),
        parameter(EARMATCH_FIELD(Setup, design.cutoffHz),
                  {.key = "cutoff",
                   .label = "Cutoff",
                   .unit = "Hz",
                   .help = "Above this only magnitude is matched. Lower is brighter, but loses time differences.",
                   .range = {0, 96'000},
                   .slider = {200, 20'000},
                   .step = 10,
                   .logarithmic = true},
                  hasCutoff),
        parameter(EARMATCH_FIELD(Setup, design.snrDb),
                  {.key = "snr",
                   .label = "SNR",
                   .unit = "dB",
                   .help = "The assumed signal-to-noise ratio. Higher fits closer, but amplifies noise and mismatch.",
                   .range = {-20, 100},
                   .slider = {0, 60},
                   .step = 0.5},
                  methodReads(Method::kSnr)),
        parameter(EARMATCH_FIELD(Setup, design.lambdaIld),
                  {.key = "lambda-ild",
                   .label = "λ ILD",
                   .help = "The weight of level differences. Higher places sources better, at some cost in timbre.",
                   .range = {0, 1000},
                   .slider = {0, 40},
                   .step = 0.1},
                  methodReads(Method::kLoss)),
        parameter(EARMATCH_FIELD(Setup, design.lambdaSlope),
                  {.key = "lambda-slope",
                   .label = "λ slope",
                   .help = "The weight of spectral slope. Higher smooths the error, which sounds less ragged.",
                   .range = {0, 1000},
                   .slider = {0, 4},
                   .step = 0.01},
                  methodReads(Method::kLoss)),
        parameter(EARMATCH_FIELD(Setup, design.solver),
                  {.key = "solver",
                   .label = "Solver",
                   .help = "Direct is quick; the network is the published method.",
                   .choices = {{"direct", "Direct"}, {"network", "Network"}}},
                  methodReads(Method::kLoss)),
        parameter(EARMATCH_FIELD(Setup, design.steps),
                  {.key = "steps",
                   .label = "Steps",
                   .help = "How many steps the iMagLS solver takes. More lower the ILD error a little.",
                   .range = {1, 5000},
                   .step = 10,
                   .zeroMeans = "auto"},
                  methodReads(Method::kLoss)),
        parameter(EARMATCH_FIELD(Setup, design.fov.gamma),
                  {.key = "fov-gamma",
                   .label = "Zoom γ",
                   .help = "Lifts sources in the field of view over the rest; 0 is off, and inf keeps them alone.",
                   .range = {0, INFINITY},
                   .slider = {0, 20},
                   .step = 0.1},
                  methodReads(Method::kFieldOfView)),
        parameter(EARMATCH_FIELD(Setup, design.fov.widthDeg),
                  {.key = "fov-width",
                   .label = "Cone width",
                   .unit = "°",
                   .help = "The whole angle of the cone that is lifted.",
                   .range = {1, 360},
                   .slider = {10, 180}},
                  emphasises),
        parameter(EARMATCH_FIELD(Setup, design.fov.azimuthDeg),
                  {.key = "fov-azimuth",
                   .label = "Cone azimuth",
                   .unit = "°",
                   .help = "Aims the cone to the left of the array's front.",
                   .range = {-360, 360},
                   .slider = {-180, 180}},
                  emphasises),
        parameter(EARMATCH_FIELD(Setup, design.fov.elevationDeg),
                  {.key = "fov-elevation",
                   .label = "Cone elevation",
                   .unit = "°",
                   .help = "Aims the cone upwards.",
                   .range = {-90, 90},
                   .slider = {-90, 90}},
                  emphasises),
        parameter(EARMATCH_FIELD(Setup, design.fov.edgeDeg),
                  {.key = "fov-edge",
                   .label = "Soft edge",
                   .unit = "°",
                   .help = "Spreads the cone's edge over this angle, so that sources fade in and out of it.",
                   .range = {0, 180},
                   .slider = {0, 90}},
                  emphasises),
        parameter(EARMATCH_FIELD(Setup, design.fov.limitHz),
                  {.key = "fov-limit",
                   .label = "Zoom up to",
                   .unit = "Hz",
                   .help = "The zoom fades out above this, where the array aliases.",
                   .range = {50, 96'000},
                   .slider = {500, 20'000},
                   .step = 10,
                   .logarithmic = true},
                  emphasises),
        parameter(EARMATCH_FIELD(Setup, design.fov.normalise),
                  {.key = "fov-normalise",
                   .label = "Keep the overall level",
                   .help = "Turns the rest down as the cone goes up, so that the zoom is no louder."},
                  emphasises),
    };
}

Parameters<Setup> poseAndFilterParameters() {
    const auto numbers = [](std::initializer_list<int> values) {
        std::vector<Choice> choices;
        for (const int value : values) choices.push_back({std::to_string(value), std::to_string(value)});
        return choices;
    };
    return {
        parameter(EARMATCH_FIELD(Setup, design.pose.yawDeg),
                  {.key = "yaw",
                   .label = "Yaw",
                   .unit = "°",
                   .help = "Turns the listener's head left of the array, so that sources move right.",
                   .range = {-720, 720},
                   .slider = {-180, 180}}),
        parameter(EARMATCH_FIELD(Setup, design.pose.pitchDeg),
                  {.key = "pitch",
                   .label = "Pitch",
                   .unit = "°",
                   .help = "Lowers the listener's nose, so that sources in front rise.",
                   .range = {-360, 360},
                   .slider = {-90, 90}}),
        parameter(EARMATCH_FIELD(Setup, design.pose.rollDeg), {.key = "roll",
                                                               .label = "Roll",
                                                               .unit = "°",
                                                               .help = "Lowers the listener's right ear.",
                                                               .range = {-360, 360},
                                                               .slider = {-90, 90}}),
        parameter(EARMATCH_FIELD(Setup, design.taps),
                  {.key = "taps",
                   .label = "Length",
                   .unit = "taps",
                   .help = "Longer filters resolve the lows better; the latency is half the length.",
                   .range = {limits::kLeastTaps, limits::kTaps},
                   .choices = numbers({128, 256, 512, 1024, 2048, 4096, 8192})}),
        parameter(EARMATCH_FIELD(Setup, design.rateHz), {.key = "rate",
                                                         .label = "Rate",
                                                         .unit = "Hz",
                                                         .help = "The filters' sampling rate.",
                                                         .range = {limits::kLeastRateHz, limits::kRateHz},
                                                         .choices = numbers({16'000, 32'000, 44'100, 48'000, 96'000})}),
        parameter(EARMATCH_FIELD(Setup, design.grid),
                  {.key = "grid",
                   .label = "Grid",
                   .help = "The directions to design for: sphere, horizontal or spiral:L. Fewer are matched better, "
                           "and the rest worse.",
                   .choices = {{"sphere", "sphere"},
                               {"horizontal", "horizontal"},
                               {"spiral:240", "spiral:240"},
                               {"spiral:32", "spiral:32"}},
                   .checkText = spiralSize}),
        parameter(
            EARMATCH_FIELD(Setup, design.snrModel),
            {.key = "snr-model",
             .label = "SNR model",
             .help =
                 "Whether the SNR is of the whole diffuse field or of each direction; the latter regularises far less.",
             .choices = {{"diffuse", "Diffuse"}, {"per-source", "Per source"}}},
            methodReads(Method::kSnr)),
    };
}

}  // namespace

const Parameters<Setup>& setupParameters() {
    static const Parameters<Setup> all = [] {
        Parameters<Setup> joined = inputParameters();
        for (const Parameters<Setup>& part : {methodParameters(), poseAndFilterParameters()})
            joined.insert(joined.end(), part.begin(), part.end());
        return joined;
    }();
    return all;
}

void setParameter(Setup& setup, const std::string& key, const Value& value) {
    const Parameter<Setup>* parameter = findParameter(setupParameters(), key);
    if (parameter == nullptr) fail("There is no setting --{}. See --help for the list.", key);
    parameter->check(value);
    if (key == "array" && value != parameter->get(setup)) setup.array = {};
    parameter->set(setup, value);
}

}  // namespace earmatch
