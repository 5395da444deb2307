#include <algorithm>
#include <initializer_list>
#include <numbers>
#include <string>
#include <utility>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"

namespace earmatch {
namespace {

Layout onSphere(const Directions& directions, double radiusM) {
    Layout layout{{}, true, radiusM};
    for (const Vec3& v : directions)
        layout.microphones.push_back({.positionM = normalised(v) * radiusM});
    return layout;
}

/// Pairs of azimuth and elevation, in degrees.
Directions fromAngles(std::initializer_list<std::pair<double, double>> angles) {
    Directions directions;
    for (const auto& [azimuth, elevation] : angles)
        directions.push_back(direction(azimuth, elevation));
    return directions;
}

/// The vertices of an icosahedron, then those of its dual dodecahedron.
Directions icosahedronAndDual() {
    constexpr double kGolden = std::numbers::phi;
    Directions vertices;
    for (const auto& [small, large] : {std::pair(1.0, kGolden), std::pair(kGolden, 1 / kGolden)}) {
        for (const double a : {small, -small}) {
            for (const double b : {large, -large})
                vertices.insert(vertices.end(), {{0, a, b}, {b, 0, a}, {a, b, 0}});
        }
    }
    for (int signs = 0; signs < 8; ++signs) {
        vertices.push_back({1.0 - 2 * (signs & 1), 1.0 - (signs & 2), 1.0 - 0.5 * (signs & 4)});
    }
    return vertices;
}

/// Published positions of microphones on glasses, moved so that the centre of the head is the
/// origin.
Layout aroundHead(std::vector<Microphone> microphones, const Vec3& centreM, double radiusM) {
    for (Microphone& microphone : microphones)
        microphone.positionM = microphone.positionM - centreM;
    return withBody(std::move(microphones), Body::Rigid, radiusM);
}

}  // namespace

const std::vector<Preset>& presets() {
    static const std::vector<Preset> all = {
        {"semicircle6", "Six microphones across the front of a head",
         onSphere(fromAngles({{90, 0}, {54, 0}, {18, 0}, {-18, 0}, {-54, 0}, {-90, 0}}), 0.10)},
        {"circle12", "Twelve microphones around a head",
         onSphere(horizonGrid(12).directions, 0.10)},
        {"glasses5", "A sphere model of five microphones on glasses",
         onSphere(fromAngles({{90, 15}, {55, 15}, {0, 15}, {-55, 15}, {-90, 15}}), 0.09)},
        {"sphere32", "An icosahedron and its dual on a small sphere",
         onSphere(icosahedronAndDual(), 0.042)},
        {"em32", "mh acoustics Eigenmike em32",
         onSphere(fromAngles({{0, 21},    {32, 0},    {0, -21},  {328, 0},   {0, 58},   {45, 35},
                              {69, 0},    {45, -35},  {0, -58},  {315, -35}, {291, 0},  {315, 35},
                              {91, 69},   {90, 32},   {90, -31}, {89, -69},  {180, 21}, {212, 0},
                              {180, -21}, {148, 0},   {180, 58}, {225, 35},  {249, 0},  {225, -35},
                              {180, -58}, {135, -35}, {111, 0},  {135, 35},  {269, 69}, {270, 32},
                              {270, -32}, {271, -69}}),
                  0.042)},
        {"zm1", "Zylia ZM-1",
         onSphere(fromAngles({{0, 90},
                              {0.175, 48.143},
                              {120.093, 48.136},
                              {-119.941, 48.179},
                              {-82.168, 19.421},
                              {-37.614, 19.432},
                              {37.886, 19.415},
                              {82.291, 19.427},
                              {157.876, 19.433},
                              {-157.6, 19.439},
                              {-142.114, -19.415},
                              {-97.709, -19.427},
                              {-22.124, -19.433},
                              {22.4, -19.439},
                              {97.832, -19.421},
                              {142.386, -19.432},
                              {-179.825, -48.143},
                              {-59.907, -48.136},
                              {60.059, -48.179}}),
                  0.049)},
        {"aria", "A sphere model of Project Aria's glasses",
         aroundHead({{"lower-lens right", {0.0995, -0.0476, 0.0068}},
                     {"nose bridge", {0.1059, 0.0074, 0.0507}},
                     {"lower-lens left", {0.0995, 0.0449, 0.0076}},
                     {"front left", {0.0928, 0.0641, 0.0512}},
                     {"front right", {0.0993, -0.0566, 0.0522}},
                     {"rear right", {-0.0042, -0.0845, 0.0335}},
                     {"rear left", {-0.0048, 0.0775, 0.0349}}},
                    {}, 0.084)},
        // EasyCom's origin is on the frame. The head's centre is taken to be 70 mm behind it and 20
        // mm below.
        {"easycom", "A sphere model of the EasyCom glasses",
         aroundHead({{"left", {-0.029, 0.082, -0.005}},
                     {"bridge", {0.030, -0.001, -0.001}},
                     {"front right", {0.011, -0.077, -0.002}},
                     {"rear right", {-0.060, -0.083, -0.005}}},
                    {-0.07, 0, -0.02}, 0.084)},
    };
    return all;
}

const Preset* findPreset(const std::string& key) {
    const auto found = std::find_if(presets().begin(), presets().end(),
                                    [&](auto& preset) { return preset.key == key; });
    return found == presets().end() ? nullptr : &*found;
}

}  // namespace earmatch
