#include "core/acoustics/layout.h"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"

namespace earmatch {
namespace {

/// Whether points on a sphere lie in one plane. Any three do, so for them the plane must hold the
/// centre too.
bool isFlat(const Layout& layout) {
    const std::vector<Microphone>& all = layout.microphones;
    const Vec3 anchor = count(all) > 3 ? all.front().positionM : Vec3();
    Vec3 normal;
    for (const Microphone& a : all) {
        for (const Microphone& b : all) {
            const Vec3 tried = cross(a.positionM - anchor, b.positionM - anchor);
            if (length(tried) > length(normal)) normal = tried;
        }
    }
    return std::ranges::all_of(all, [&](const Microphone& microphone) {
        return std::abs(dot(microphone.positionM - anchor, normalised(normal))) <=
               Layout::kOnSurface * layout.radiusM;
    });
}

}  // namespace

Layout withBody(std::vector<Microphone> microphones, Body body, double radiusM) {
    if (microphones.empty() || count(microphones) > limits::kMicrophones) {
        fail("The array has {} microphones. Give it from 1 to {}.", microphones.size(),
             limits::kMicrophones);
    }
    std::vector<double> radii;
    for (const Microphone& microphone : microphones) {
        radii.push_back(length(microphone.positionM));
        if (!(radii.back() <= limits::kMicrophoneDistanceM)) {
            fail(
                "Microphone {} is {:.4g} m from the centre, and the limit is {} m. Check the unit "
                "(⟦units⟧).",
                radii.size(), radii.back(), limits::kMicrophoneDistanceM);
        }
    }
    const auto [nearest, farthest] = std::minmax_element(radii.begin(), radii.end());
    const bool oneRadius =
        *nearest > 1e-3 && *farthest - *nearest <= Layout::kOnSurface * (*farthest + *nearest);
    const bool fitsBody = oneRadius && *farthest <= limits::kBodyRadiusM;

    Layout layout{std::move(microphones),
                  body == Body::Auto ? fitsBody || radiusM > 0 : body == Body::Rigid, radiusM};
    if (radiusM == 0)
        layout.radiusM = oneRadius ? mean(radii) : layout.rigid ? *nearest : *farthest;
    if (!layout.rigid) return layout;
    if (layout.radiusM < 1e-3 || layout.radiusM > limits::kBodyRadiusM) {
        fail(
            "A rigid body of radius {:.3g} m is outside the range of 0.001 to {} m. Give ⟦radius⟧, "
            "or ⟦body open⟧.",
            layout.radiusM, limits::kBodyRadiusM);
    }
    if (*nearest < layout.radiusM * (1 - 2 * Layout::kOnSurface)) {
        fail(
            "Microphone {} is {:.1f} mm from the centre, inside the rigid body of radius {:.1f} "
            "mm. Move it out, give a smaller ⟦radius⟧ or ⟦body open⟧, or turn on ⟦fit-head⟧.",
            nearest - radii.begin() + 1, 1000 * *nearest, 1000 * layout.radiusM);
    }
    return layout;
}

BodyGuess guessBody(const std::vector<Microphone>& microphones) {
    constexpr double kSmallestHeadM = 0.06;
    constexpr double kLargestHeadM = 0.13;  // a child's, and an adult's in a helmet
    const Layout layout = withBody(microphones, Body::Auto, 0);
    if (!layout.rigid) return {Body::Open, ""};
    const bool wearable = layout.radiusM >= kSmallestHeadM && layout.radiusM <= kLargestHeadM;
    const bool few = count(microphones) < 3;
    const double acrossCm = 200 * layout.radiusM;
    if (!few && isFlat(layout) && !wearable) {
        return {
            Body::Open,
            fmt::format(
                "The microphones make a flat ring {:.3g} cm across, which no head could wear, so "
                "they are taken to be in free air. If they sit on a ball, give ⟦body rigid⟧.",
                acrossCm)};
    }
    const bool inDoubt = few || isFlat(layout) || layout.radiusM > kLargestHeadM;
    if (!inDoubt) return {Body::Rigid, ""};
    return {Body::Rigid,
            fmt::format("The microphones are taken to be on a rigid sphere {:.3g} cm across. If "
                        "nothing solid lies between them, give ⟦body open⟧.",
                        acrossCm)};
}

Layout scaledTo(Layout layout, double radiusM) {
    if (layout.radiusM > 0) {
        for (Microphone& microphone : layout.microphones) {
            microphone.positionM = microphone.positionM * (radiusM / layout.radiusM);
        }
    }
    layout.radiusM = radiusM;
    return layout;
}

}  // namespace earmatch
