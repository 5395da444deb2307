#include "core/acoustics/layout.h"

#include <fmt/format.h>
#include <algorithm>
#include <cassert>
#include <cmath>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/mesh/body_shape.h"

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

bool Layout::onSurface(const Microphone& microphone) const {
    if (mesh != nullptr) return mesh->shape->heightM(microphone.positionM) <= BodyShape::kOnSkinM;
    return rigid && length(microphone.positionM) <= radiusM * (1 + kOnSurface);
}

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

Layout withMesh(std::vector<Microphone> microphones, SolvedBodyPtr mesh) {
    Layout layout = withBody(std::move(microphones), Body::Open, mesh->shape->sphereRadiusM());
    for (int m = 0; m < count(layout.microphones); ++m) {
        const double heightM = mesh->shape->heightM(layout.microphones[m].positionM);
        if (heightM <= limits::kStandOffM + 1e-6) continue;
        fail(
            "Microphone {} is {:.0f} mm from {}, and the limit is {:.0f} mm. Give its position in "
            "the mesh's frame, and check ⟦units⟧.",
            m + 1, 1000 * heightM, mesh->shape->source().name, 1000 * limits::kStandOffM);
    }
    layout.rigid = true;
    layout.mesh = std::move(mesh);
    return layout;
}

Layout sphereModelOf(const Layout& onMesh) {
    assert(onMesh.mesh != nullptr);
    if (onMesh.mesh->shape->hubM() != Vec3()) {
        fail(
            "A sphere model lies around the origin, which is not inside {}. Move the mesh's origin "
            "to its middle, or set ⟦sphere-model off⟧.",
            onMesh.mesh->shape->source().name);
    }
    Layout layout{onMesh.microphones, true, onMesh.radiusM};
    for (Microphone& microphone : layout.microphones) {
        microphone.muted = microphone.muted || onMesh.buries(microphone);
        if (length(microphone.positionM) < layout.radiusM)
            microphone.positionM = normalised(microphone.positionM) * layout.radiusM;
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
