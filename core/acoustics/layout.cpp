#include "core/acoustics/layout.h"

#include "core/base/error.h"
#include "core/base/limits.h"

namespace earmatch {

Layout withBody(std::vector<Microphone> microphones, Body body, double radiusM) {
    if (microphones.empty() || count(microphones) > limits::kMicrophones) {
        fail("The array has {} microphones. Give it from 1 to {}.", microphones.size(), limits::kMicrophones);
    }
    std::vector<double> radii;
    for (const Microphone& microphone : microphones) {
        radii.push_back(length(microphone.positionM));
        if (!(radii.back() <= limits::kMicrophoneDistanceM)) {
            fail("Microphone {} is {:.4g} m from the centre, and the limit is {} m. Check the unit (--units).",
                 radii.size(), radii.back(), limits::kMicrophoneDistanceM);
        }
    }
    const auto [nearest, farthest] = std::minmax_element(radii.begin(), radii.end());
    const bool oneRadius = *nearest > 1e-3 && *farthest - *nearest <= Layout::kOnSurface * (*farthest + *nearest);
    const bool fitsBody = oneRadius && *farthest <= limits::kBodyRadiusM;

    Layout layout{std::move(microphones), body == Body::Auto ? fitsBody || radiusM > 0 : body == Body::Rigid, radiusM};
    if (radiusM == 0) layout.radiusM = oneRadius ? mean(radii) : layout.rigid ? *nearest : *farthest;
    if (!layout.rigid) return layout;
    if (layout.radiusM < 1e-3 || layout.radiusM > limits::kBodyRadiusM) {
        fail("A rigid body of radius {:.3g} m is outside the range of 0.001 to {} m. Give --radius, or --body open.",
             layout.radiusM, limits::kBodyRadiusM);
    }
    if (*nearest < layout.radiusM * (1 - 2 * Layout::kOnSurface)) {
        fail(
            "Microphone {} is {:.1f} mm from the centre, inside the rigid body of radius {:.1f} mm. Move it out, "
            "give a smaller --radius or --body open, or turn on --fit-head.",
            nearest - radii.begin() + 1, 1000 * *nearest, 1000 * layout.radiusM);
    }
    return layout;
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
