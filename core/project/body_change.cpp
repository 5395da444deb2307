#include "core/project/body_change.h"

#include <algorithm>
#include <cassert>
#include <utility>

#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/bem/solved_body.h"
#include "core/mesh/body_shape.h"
#include "core/project/body_input.h"
#include "core/project/inputs.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

/// Where a microphone is on its body, in terms that hold on another.
struct Seat {
    Vec3 towards;
    double heightM;
};

Seat seatOf(const Microphone& microphone, const Layout& layout, double standOffM) {
    const Vec3& positionM = microphone.positionM;
    if (layout.mesh != nullptr) {
        const BodyShape& shape = *layout.mesh->shape;
        return {normalised(positionM - shape.hubM()), std::max(shape.heightM(positionM), 0.0)};
    }
    const bool standsOff = layout.rigid && !layout.onSurface(microphone);
    return {normalised(positionM), standsOff ? length(positionM) - layout.radiusM : standOffM};
}

}  // namespace

ArraySpec unsolved(ArraySpec spec) {
    if (!spec.onMesh()) return spec;
    spec.mesh.solvedToHz = 0;
    spec.sphereModel = SphereModelUse::Off;
    return spec;
}

ArraySpec movedOnto(ArraySpec spec, const ShapeSpec& shape) {
    const ArraySpec before = spec;
    spec.mesh.shape = shape;
    spec.body = Body::Auto;
    spec.placement.fitsHead = false;
    if (findPreset(spec.source) != nullptr) spec.radiusM = 0;
    if (spec.edited.empty()) return spec;

    Layout layout;
    try {
        layout = loadArray(unsolved(before)).layout;
    } catch (const InputError&) {
        layout.microphones = before.edited;  // its old body is gone, or was at fault
    }
    const SolvedBodyPtr body = loadBody(unsolved(spec).mesh);
    for (Microphone& microphone : layout.microphones) {
        const Seat seat = seatOf(microphone, layout, spec.standOffM);
        microphone.positionM =
            body->shape->seatTowards(seat.towards, std::min(seat.heightM, limits::kStandOffM));
    }
    return spec.withLayout(withMesh(layout.microphones, body));
}

ArraySpec movedOffMesh(const ArraySpec& spec, Body body) {
    assert(spec.onMesh() && body != Body::Auto);
    if (findPreset(spec.source) != nullptr) return {.source = spec.source, .body = body};
    Layout layout;
    try {
        layout = loadArray(unsolved(spec)).layout;
    } catch (const InputError&) {
        return {.source = spec.source, .body = body, .import = spec.import, .edited = spec.edited};
    }
    if (body == Body::Rigid && layout.mesh != nullptr)
        return ArraySpec::ofLayout(sphereModelOf(layout));
    return ArraySpec::ofLayout({layout.microphones, false, layout.radiusM});
}

void pinSphereModels(Project& project) {
    for (const auto& [name, use] : {std::pair("A sphere's promise", SphereModelUse::Promised),
                                    {"A sphere's filters", SphereModelUse::Delivered}}) {
        Setup setup = project.setup;
        setup.array.sphereModel = use;
        const auto old = std::ranges::find(project.pinned, name, &Pinned::name);
        if (old != project.pinned.end()) {
            old->setup = setup;
        } else if (count(project.pinned) < limits::kPinnedDesigns) {
            project.pinned.push_back({name, setup, unusedColour(project)});
        } else {
            fail("The comparison takes two pins, and there can be only {}. Unpin some.",
                 limits::kPinnedDesigns);
        }
    }
}

}  // namespace earmatch
