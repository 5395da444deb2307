#include <cmath>
#include <functional>
#include <initializer_list>
#include <string>
#include <vector>

#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/text.h"
#include "core/design/methods.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/project.h"

namespace earmatch {
namespace {

using Kind = ParameterInfo::Kind;

std::function<bool(const Setup&)> methodReads(Method::Reads option) {
    return [option](const Setup& setup) {
        return (findMethod(setup.design.method).reads & option) != 0;
    };
}

bool emphasises(const Setup& setup) {
    return methodReads(Method::kFieldOfView)(setup) && setup.design.fov.gamma > 0;
}

Parameters<Setup> methodParameters() {
    std::vector<Choice> names;
    for (const Method& method : methods()) names.push_back({method.key, method.label});
    const auto hasCutoff = [](const Setup& setup) { return leavesPhaseFree(setup.design); };
    return {
        parameter(EARMATCH_FIELD(Setup, design.method),
                  {.key = "method",
                   .label = "Method",
                   .help = "How the filters are fitted to the HRTF.",
                   .choices = names,
                   .kind = Kind::Choice}),
        parameter(
            EARMATCH_FIELD(Setup, design.adaptive),
            {.key = "adaptive",
             .label = "Adaptive rendering",
             .help = "Finds the sources as the sound plays, and corrects the filters towards their "
                     "true HRTF. Plots and exported filters are of the fixed part alone.",
             .storedOnlyIfSet = true}),
        parameter(EARMATCH_FIELD(Setup, design.source.azimuthDeg),
                  {.key = "source-azimuth",
                   .label = "Source azimuth",
                   .unit = "°",
                   .help = "Where the design expects a source, to the left of the array's front.",
                   .range = {-360, 360},
                   .slider = {-180, 180},
                   .storedOnlyIfSet = true},
                  methodReads(Method::kSource)),
        parameter(EARMATCH_FIELD(Setup, design.source.elevationDeg),
                  {.key = "source-elevation",
                   .label = "Source elevation",
                   .unit = "°",
                   .help = "Where the design expects a source, above the array's horizon.",
                   .range = {-90, 90},
                   .slider = {-90, 90},
                   .storedOnlyIfSet = true},
                  methodReads(Method::kSource)),
        parameter(EARMATCH_FIELD(Setup, design.source.strengthDb),
                  {.key = "source-strength",
                   .label = "Source strength",
                   .unit = "dB",
                   .help = "That source's power over the diffuse field's. Higher makes it truer, "
                           "and other directions less true.",
                   .range = {-60, 60},
                   .slider = {-20, 30},
                   .step = 0.5,
                   .storedOnlyIfSet = true},
                  methodReads(Method::kSource)),
        parameter(EARMATCH_FIELD(Setup, design.order),
                  {.key = "order",
                   .label = "Order",
                   .help = "The Ambisonic order. Higher is sharper, if the array can supply it.",
                   .range = {0, 7},
                   .slider = {0, 7}},
                  methodReads(Method::kOrder)),
        parameter(
            EARMATCH_FIELD(Setup, design.decoder),
            {.key = "decoder",
             .label = "Decoder",
             .help = "A plain Ambisonic decoder goes dull at high frequencies; MagLS keeps them.",
             .choices = {{"plain", "Plain"}, {"magls", "MagLS"}}},
            methodReads(Method::kOrder)),
        parameter(EARMATCH_FIELD(Setup, design.looks),
                  {.key = "looks",
                   .label = "Beams",
                   .help = "The least number of beams. More fill the gaps between them; auto is "
                           "the mean directivity factor.",
                   .range = {1, limits::kDesignDirections},
                   .slider = {1, 700},
                   .logarithmic = true,
                   .zeroMeans = "auto"},
                  methodReads(Method::kLooks)),
        parameter(EARMATCH_FIELD(Setup, design.cutoffHz),
                  {.key = "cutoff",
                   .label = "Cutoff",
                   .unit = "Hz",
                   .help = "Above this only magnitude is matched. Lower is brighter, but loses "
                           "time differences.",
                   .range = {0, 96'000},
                   .slider = {200, 20'000},
                   .step = 10,
                   .logarithmic = true},
                  hasCutoff),
        parameter(EARMATCH_FIELD(Setup, design.snrDb),
                  {.key = "snr",
                   .label = "SNR",
                   .unit = "dB",
                   .help = "The assumed signal-to-noise ratio. Higher fits closer, but amplifies "
                           "noise and mismatch.",
                   .range = {-20, 100},
                   .slider = {0, 60},
                   .step = 0.5},
                  methodReads(Method::kSnr)),
        parameter(EARMATCH_FIELD(Setup, design.lambdaIld),
                  {.key = "lambda-ild",
                   .label = "λ ILD",
                   .help = "The weight of level differences. Higher places sources better, at some "
                           "cost in timbre.",
                   .range = {0, 1000},
                   .slider = {0, 40},
                   .step = 0.1},
                  methodReads(Method::kLoss)),
        parameter(EARMATCH_FIELD(Setup, design.ildSpread),
                  {.key = "ild-spread",
                   .label = "ILD spread",
                   .help = "The share of the ILD term that is taken over the sphere. 0, as "
                           "published, buys the horizon at the cost of every other direction.",
                   .range = {0, 1},
                   .slider = {0, 1},
                   .step = 0.01,
                   .storedOnlyIfSet = true},
                  methodReads(Method::kLoss)),
        parameter(EARMATCH_FIELD(Setup, design.lambdaSlope),
                  {.key = "lambda-slope",
                   .label = "λ slope",
                   .help = "The weight of spectral slope. Higher smooths the error, which sounds "
                           "less ragged.",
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
        parameter(
            EARMATCH_FIELD(Setup, design.steps),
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
                   .help = "Lifts sources in the field of view over the rest; 0 is off, and inf "
                           "keeps them alone.",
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
        parameter(
            EARMATCH_FIELD(Setup, design.fov.edgeDeg),
            {.key = "fov-edge",
             .label = "Soft edge",
             .unit = "°",
             .help =
                 "Spreads the cone's edge over this angle, so that sources fade in and out of it.",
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
        parameter(
            EARMATCH_FIELD(Setup, design.fov.normalise),
            {.key = "fov-normalise",
             .label = "Keep the overall level",
             .help = "Turns the rest down as the cone goes up, so that the zoom is no louder."},
            emphasises),
    };
}

Parameters<Setup> poseAndFilterParameters() {
    const auto numbers = [](std::initializer_list<int> values) {
        std::vector<Choice> choices;
        for (const int value : values)
            choices.push_back({std::to_string(value), std::to_string(value)});
        return choices;
    };
    return {
        parameter(EARMATCH_FIELD(Setup, design.distanceM),
                  {.key = "distance",
                   .label = "Distance",
                   .unit = "m",
                   .help = "How far the sources are from the head's centre. Near ones have larger "
                           "level differences.",
                   .range = {0.1, INFINITY},
                   .slider = {0.15, 5},
                   .step = 0.01,
                   .logarithmic = true,
                   .storedOnlyIfSet = true}),
        parameter(
            EARMATCH_FIELD(Setup, design.pose.yawDeg),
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
        parameter(EARMATCH_FIELD(Setup, design.pose.rollDeg),
                  {.key = "roll",
                   .label = "Roll",
                   .unit = "°",
                   .help = "Lowers the listener's right ear.",
                   .range = {-360, 360},
                   .slider = {-90, 90}}),
        parameter(
            EARMATCH_FIELD(Setup, design.taps),
            {.key = "taps",
             .label = "Length",
             .unit = "taps",
             .help = "Longer filters resolve the lows better; the latency is half the length.",
             .range = {limits::kLeastTaps, limits::kTaps},
             .choices = numbers({128, 256, 512, 1024, 2048, 4096, 8192})}),
        parameter(EARMATCH_FIELD(Setup, design.rateHz),
                  {.key = "rate",
                   .label = "Rate",
                   .unit = "Hz",
                   .help = "The filters' sampling rate.",
                   .range = {limits::kLeastRateHz, limits::kRateHz},
                   .choices = numbers({16'000, 32'000, 44'100, 48'000, 96'000})}),
        parameter(EARMATCH_FIELD(Setup, design.grid),
                  {.key = "grid",
                   .label = "Grid",
                   .help = "The directions to design for: sphere, horizontal or spiral:L. Fewer "
                           "are matched better, and the rest worse.",
                   .choices = {{"sphere", "sphere"},
                               {"horizontal", "horizontal"},
                               {"spiral:240", "spiral:240"},
                               {"spiral:32", "spiral:32"}},
                   .checkText = spiralSize}),
        parameter(EARMATCH_FIELD(Setup, design.snrModel),
                  {.key = "snr-model",
                   .label = "SNR model",
                   .help = "Whether the SNR is of the whole diffuse field or of each direction; "
                           "the latter regularises far less.",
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
    if (parameter == nullptr)
        fail("There is no setting named \"{}\". Check its spelling.", excerpt(key));
    parameter->check(value);
    if (key == "array" && value != parameter->get(setup)) setup.array = setup.array.withSource("");
    if (key == "hrtf" && value != parameter->get(setup)) setup.hrtf = {};
    parameter->set(setup, value);
}

}  // namespace earmatch
