#include "core/acoustics/array.h"

#include <fmt/format.h>
#include <algorithm>
#include <cassert>
#include <cmath>
#include <iterator>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "core/acoustics/altered_responses.h"
#include "core/acoustics/measured_set.h"
#include "core/acoustics/mesh_microphone.h"
#include "core/acoustics/mesh_model.h"
#include "core/acoustics/sphere_model.h"
#include "core/base/cache.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/bem/solved_body.h"
#include "core/dsp/bands.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/direction.h"
#include "core/sphere/triangulation.h"

namespace earmatch {
namespace {

/// Where the passband ends, if the power is 30 dB down from it well before the Nyquist frequency
/// and stays there.
double detectedTopHz(const Measurements& measurements) {
    const Frequencies frequencies{250, 250, static_cast<int>(measurements.rateHz / 2 / 250)};
    const std::vector<double> power = diffusePower(measurements, frequencies);
    const double passband = median({power.begin(), power.begin() + frequencies.upTo(2000)});
    const auto lastAbove = [&](double db) {
        const auto found = std::find_if(power.rbegin(), power.rend(),
                                        [&](double p) { return decibels(p / passband) > db; });
        return frequencies.hz(static_cast<int>(power.rend() - found) - 1);
    };
    // A roll-off above this is the converter's own, or inaudible.
    const double fullBandHz = std::min(0.45 * measurements.rateHz, 20'000.0);
    if (lastAbove(-30) >= fullBandHz) return INFINITY;
    return std::max(lastAbove(-6), 2000.0);
}

void checkNotAllMuted(const std::vector<Microphone>& microphones) {
    if (std::ranges::all_of(microphones, &Microphone::muted))
        fail("Every microphone is muted. Unmute one.");
}

/// Refuses a layout in which every microphone that is not muted is buried.
void describeMesh(Array& array) {
    const Layout& layout = array.layout;
    const BodyShape::Source& source = layout.mesh->shape->source();
    bool anyHears = false;
    for (int m = 0; m < count(layout.microphones); ++m) {
        const Microphone& microphone = layout.microphones[m];
        if (microphone.muted) continue;
        anyHears = anyHears || !layout.buries(microphone);
        if (!layout.buries(microphone)) continue;
        array.warnings.push_back(fmt::format(
            "Microphone {}{} is buried {:.0f} mm under the skin, and is not used. Move it out.",
            m + 1, microphone.name.empty() ? "" : " (" + excerpt(microphone.name) + ")",
            -1000 * layout.mesh->shape->heightM(microphone.positionM)));
    }
    if (!anyHears) {
        fail(
            "Every microphone is buried inside {}. Give their positions in the mesh's frame, and "
            "check ⟦units⟧ and ⟦mesh-units⟧.",
            source.name);
    }
    std::ranges::copy(source.notes, std::back_inserter(array.warnings));
    std::ranges::copy(warningsAbout(*layout.mesh), std::back_inserter(array.warnings));
}

}  // namespace

std::string Array::bodyName() const {
    if (layout.mesh != nullptr) return "mesh";
    if (kind == Kind::Modelled) return layout.rigid ? "rigid" : "open";
    return kind == Kind::Measured ? "measured" : "ambisonic";
}

std::string Array::description() const {
    const std::string counted =
        fmt::format("{} microphone{}", microphones(), microphones() == 1 ? "" : "s");
    if (kind == Kind::Ambisonic) return fmt::format("{} ideal Ambisonic channels", microphones());
    if (kind == Kind::Measured) {
        const std::string distance =
            std::isinf(measuredAtM) ? "" : fmt::format(" at {:.3g} m", measuredAtM);
        return fmt::format("{}, measured at {} directions{}, up to {:.3g} kHz", counted,
                           responses->triangulation()->directions().size(), distance,
                           band.highHz / 1000);
    }
    if (layout.mesh != nullptr) {
        const BodyShape& shape = *layout.mesh->shape;
        const Vec3 sizeMm = shape.bounds().size() * 1000;
        return fmt::format("{} on {}, {:.0f} × {:.0f} × {:.0f} mm{}", counted, shape.source().name,
                           sizeMm.x, sizeMm.y, sizeMm.z,
                           mistakenFor != nullptr ? ", with filters for its sphere model" : "");
    }
    if (!layout.rigid) return counted + " in free air";
    const bool allOn =
        std::ranges::all_of(layout.microphones, [&](auto& m) { return layout.onSurface(m); });
    return fmt::format("{} {} a rigid sphere of radius {:.3g} cm", counted, allOn ? "on" : "around",
                       100 * layout.radiusM);
}

Array modelledArray(std::string name, Layout layout) {
    checkNotAllMuted(layout.microphones);
    Array array{.name = std::move(name), .layout = std::move(layout)};
    array.responses = modelOf(array.layout);
    if (array.layout.rigid &&
        std::ranges::any_of(array.layout.microphones, [](auto& m) { return m.gradient != 0; })) {
        array.warnings.emplace_back(
            "First-order capsules are modelled only in free air; on the rigid body they are "
            "omnidirectional.");
    }
    if (array.layout.mesh != nullptr) describeMesh(array);
    return array;
}

std::vector<std::string> warningsAbout(const SolvedBody& body) {
    const std::string standIn =
        fmt::format("a sphere of radius {:.2g} cm that touches the skin stands in",
                    100 * standInRadiusM(*body.shape));
    std::vector<std::string> sentences;
    if (body.hz.empty()) {
        sentences.push_back(fmt::format("The body is not solved yet; {}.", standIn));
    } else if (body.topHz() < kHighBandToHz) {
        sentences.push_back(fmt::format("The body is solved to {:.3g} kHz{}; above that, {}.",
                                        body.topHz() / 1000, body.complete() ? "" : " so far",
                                        standIn));
    }
    if (!body.cacheProblem.empty())
        sentences.push_back("The body will have to be solved again next time. " +
                            body.cacheProblem);
    constexpr double kUsualLeakDb = -25;
    if (body.worstLeakDb > kUsualLeakDb) {
        sentences.push_back(
            fmt::format("The solution leaves {:.0f} dB of sound inside the body, where a true one "
                        "has none. Expect errors of that size; thin parts are the usual cause.",
                        body.worstLeakDb));
    }
    return sentences;
}

Array ambisonicArray(int order) {
    // The same object each time, so that what is cached for it is found again.
    static Cache<int, AmbisonicModel> models({.results = 8});
    return {.kind = Array::Kind::Ambisonic,
            .name = fmt::format("order {}", order),
            .responses =
                models.get(order, [&] { return std::make_shared<const AmbisonicModel>(order); })};
}

Array measuredArray(std::string name, Measurements measurements) {
    measurements = withoutRepeats(std::move(measurements));
    Array array{.kind = Array::Kind::Measured, .name = std::move(name), .band = measurements.band};
    array.warnings = measurements.warnings;
    array.measuredAtM = measurements.distanceM();
    if (std::string sparse = sparseGridWarning(measurements.directions, SetUse::Array);
        !sparse.empty())
        array.warnings.push_back(std::move(sparse));
    array.gain =
        std::sqrt(mean(diffusePower(measurements, {.firstHz = 200, .stepHz = 50, .size = 17})));
    if (!(array.gain > 1e-30))
        fail("It has no response between 200 Hz and 1 kHz. Check its sampling rate and channels.");
    for (float& tap : measurements.taps) tap = narrow(tap / array.gain);

    if (std::isinf(array.band.highHz)) array.band.highHz = detectedTopHz(measurements);
    array.band.highHz = std::min(array.band.highHz, measurements.rateHz / 2);
    if (!(array.band.highHz >= 2000 && array.band.lowHz >= 0 && array.band.lowHz <= 1000)) {
        fail(
            "Its usable band is {} to {} Hz, but must span 1000 to 2000 Hz. Set it with ⟦band-low⟧ "
            "and ⟦band-high⟧.",
            array.band.lowHz, array.band.highHz);
    }
    if (array.band.highHz < 20'000) {
        array.warnings.push_back(
            fmt::format("The array is usable up to {:.0f} Hz; the filters fade out above that and "
                        "the figures stop there.",
                        array.band.highHz));
    }
    for (const Vec3& position : measurements.receiversM)
        array.layout.microphones.push_back({.positionM = position});
    if (measurements.receiversM.empty()) array.unplaced.resize(measurements.receivers);
    array.responses =
        std::make_shared<MeasuredSet>(std::move(measurements), MeasuredSet::OffRing::SameAzimuth);
    if (const std::string gaps = describeGaps(*array.responses->triangulation()); !gaps.empty()) {
        array.warnings.push_back(fmt::format(
            "The array was measured {}, so the design and its figures cover only that.", gaps));
    }
    return array;
}

Array withNamesAndMutes(Array array, const std::vector<Microphone>& microphones) {
    assert(count(microphones) == array.microphones());
    checkNotAllMuted(microphones);
    std::vector<Microphone>& own =
        array.unplaced.empty() ? array.layout.microphones : array.unplaced;
    std::vector<float> gains;
    for (int m = 0; m < count(own); ++m) {
        own[m].name = microphones[m].name;
        own[m].muted = microphones[m].muted;
        gains.push_back(own[m].muted ? 0 : 1);
    }
    if (array.kind == Array::Kind::Modelled) {
        array.responses = modelOf(array.layout);
    } else if (std::ranges::any_of(own, &Microphone::muted)) {
        array.responses = std::make_shared<AlteredResponses>(array.responses, gains);
    }
    return array;
}

std::string describeGaps(const Triangulation& triangulation) {
    const int size = count(triangulation.directions());
    if (triangulation.isRing())
        return fmt::format("on one ring of {} direction{}", size, size == 1 ? "" : "s");
    // N directions lie about 200° / √N apart. A cap is open if it is wider than three quarters of
    // that, and than 15°.
    const double reachDeg = 90 - std::max(15.0, 150 / std::sqrt(size));
    const bool openBelow = triangulation.lowestElevationDeg() > -reachDeg;
    const bool openAbove = triangulation.highestElevationDeg() < reachDeg;
    if (!openBelow && !openAbove) return "";
    return fmt::format("from {:.0f}° to {:.0f}° of elevation, with an open cap {}",
                       triangulation.lowestElevationDeg(), triangulation.highestElevationDeg(),
                       !openAbove  ? "below"
                       : openBelow ? "at each pole"
                                   : "above");
}

}  // namespace earmatch
