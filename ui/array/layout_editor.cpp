#include "ui/array/layout_editor.h"

#include <QString>
#include <algorithm>
#include <cassert>
#include <cmath>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/layout.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/dsp/kernels.h"
#include "core/io/atf.h"
#include "core/mesh/body_shape.h"
#include "core/project/body_change.h"
#include "core/project/inputs.h"
#include "core/project/project.h"
#include "core/project/shape_input.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "ui/array/body_touch.h"
#include "ui/model/designs.h"
#include "ui/model/document.h"
#include "ui/model/studies.h"

namespace earmatch {

LayoutEditor::LayoutEditor(Session& session) : session_(session) {
    connect(&session.document, &Document::changed, this, &LayoutEditor::refresh);
    connect(&session.designs, &Designs::updated, this, &LayoutEditor::refresh);
    connect(&session.studies, &Studies::updated, this, &LayoutEditor::changed);
    refresh();
}

void LayoutEditor::refresh() {
    // Measurements and meshes take long to read, so they are left to the worker and come with the
    // design.
    const bool designed = session_.designs.live() && session_.designs.liveSetup().array == spec() &&
                          session_.designs.live()->design->array.kind != Array::Kind::Ambisonic;
    std::optional<Array> array;
    try {
        const bool quick =
            isModelled(spec()) && (!spec().onMesh() || shapeIfLoaded(spec().mesh.shape) != nullptr);
        if (quick) array = loadArray(unsolved(spec()));
    } catch (const InputError&) {
        // The setup panel says why, and the last good layout stays.
    }
    if (!array && designed) array = session_.designs.live()->design->array;
    current_ = array.has_value();
    if (!array) return;
    const bool editable = array->kind == Array::Kind::Modelled;
    if (array->layout == layout_ && array->listed() == listed_ &&
        array->chosenChannels == channels_ && editable == editable_)
        return;
    layout_ = array->layout;
    listed_ = array->listed();
    channels_ = array->chosenChannels;
    editable_ = editable;
    emit changed();
}

void LayoutEditor::checkCurrent() const {
    if (!current_)
        fail(
            "This is the last array that could be loaded, not the one that is chosen. Mend or wait "
            "for that.");
}

void LayoutEditor::edit(const QString& label, const std::function<void(Layout&)>& change) {
    if (!editable_) return;
    checkCurrent();
    Layout layout = layout_;
    change(layout);
    if (layout == layout_) return;
    for (Microphone& microphone : layout.microphones) {
        const bool inside =
            length(microphone.positionM) < layout.radiusM * (1 - Layout::kOnSurface);
        if (layout.rigid && layout.mesh == nullptr && inside)
            microphone.positionM = normalised(microphone.positionM) * layout.radiusM;
    }
    if (std::ranges::all_of(layout.microphones, &Microphone::muted))
        fail(
            "That is the only microphone in use, and an array needs one. Add or unmute another "
            "first.");
    editSpec(label, [&](ArraySpec& spec) { spec = spec.withLayout(layout); });
}

void LayoutEditor::editSpec(const QString& label, const std::function<void(ArraySpec&)>& change) {
    ArraySpec changed = spec();
    change(changed);
    // A file's body would otherwise be guessed anew from the moved microphones.
    const bool guessed = editable_ && current_ && findPreset(changed.source) == nullptr &&
                         !changed.placement.fitsHead && !changed.onMesh();
    if (guessed && changed.body == Body::Auto)
        changed.body = layout_.rigid ? Body::Rigid : Body::Open;
    if (guessed && changed.radiusM == 0 && layout_.rigid) changed.radiusM = layout_.radiusM;
    if (editable_ && current_) loadArray(unsolved(changed));
    session_.document.edit(label, [&](Project& project) { project.setup.array = changed; });
}

void LayoutEditor::setHeadRadius(double radiusM, bool withMicrophones) {
    if (withMicrophones)
        return edit(tr("Radius"), [&](Layout& layout) { layout = scaledTo(layout, radiusM); });
    checkCurrent();
    editSpec(tr("Radius"), [&](ArraySpec& spec) {
        // A preset's microphones would follow its radius.
        if (spec.edited.empty() && findPreset(spec.source) != nullptr) {
            const bool fitsHead = spec.placement.fitsHead;
            spec = spec.withLayout(layout_);
            spec.placement.fitsHead = fitsHead;
        }
        spec.radiusM = radiusM;
    });
}

void LayoutEditor::rename(int microphone, const std::string& name) {
    if (editable_)
        return edit(tr("Name"),
                    [&](Layout& layout) { layout.microphones[microphone].name = name; });
    editSpec(tr("Name"), [&](ArraySpec& spec) {
        spec.names.resize(std::max(count(spec.names), channels_[microphone] + 1));
        spec.names[channels_[microphone]] = name;
    });
}

void LayoutEditor::mute(int microphone, bool muted) {
    if (editable_)
        return edit(tr("Mute"),
                    [&](Layout& layout) { layout.microphones[microphone].muted = muted; });
    checkCurrent();
    std::vector<int> silent;
    for (int m = 0; m < count(listed_); ++m) {
        if (m == microphone ? muted : listed_[m].muted) silent.push_back(channels_[m]);
    }
    if (silent.size() == listed_.size())
        fail("That is the only microphone in use, and an array needs one. Unmute another first.");
    editSpec(tr("Mute"), [&](ArraySpec& spec) { spec.muted = formatIndexList(silent); });
}

void LayoutEditor::add() {
    edit(tr("Add a microphone"), [this](Layout& layout) {
        Directions taken;
        for (const Microphone& microphone : layout.microphones)
            taken.push_back(normalised(microphone.positionM - hubOf(layout)));
        const Vec3 freest = std::ranges::min(horizonGrid(72).directions, {}, [&](const Vec3& v) {
            return dot(v, taken[nearestIndex(taken, v)]);
        });
        const Vec3 positionM = layout.mesh != nullptr
                                   ? layout.mesh->shape->seatTowards(freest, spec().standOffM)
                                   : freest * (layout.radiusM > 0 ? layout.radiusM : 0.05);
        layout.microphones.push_back({.positionM = positionM});
    });
    select(count(layout_.microphones) - 1);
}

void LayoutEditor::addNear(const Vec3& positionM) {
    assert(layout_.mesh != nullptr);
    edit(tr("Add a microphone"), [&](Layout& layout) {
        layout.microphones.push_back(
            {.positionM = layout.mesh->shape->seatNear(positionM, spec().standOffM)});
    });
    select(count(layout_.microphones) - 1);
}

void LayoutEditor::setStandOff(double standOffM) {
    constexpr double kSameHeightM = 0.0005;
    Layout layout = layout_;
    const bool moves = current_ && layout.mesh != nullptr && !spec().edited.empty();
    for (Microphone& microphone : layout.microphones) {
        if (moves && std::abs(layout.mesh->shape->heightM(microphone.positionM) -
                              spec().standOffM) < kSameHeightM)
            microphone.positionM = layout.mesh->shape->seatNear(microphone.positionM, standOffM);
    }
    editSpec(tr("Stand-off"), [&](ArraySpec& spec) {
        if (moves) spec = spec.withLayout(layout);
        spec.standOffM = standOffM;
    });
}

void LayoutEditor::removeSelected() {
    edit(tr("Delete a microphone"), [this](Layout& layout) {
        layout.microphones.erase(layout.microphones.begin() + selected());
    });
}

void LayoutEditor::mirrorSelected() {
    edit(tr("Mirror a microphone"), [this](Layout& layout) {
        Microphone image = layout.microphones[selected()];
        image.positionM.y = 2 * hubOf(layout).y - image.positionM.y;
        if (layout.mesh != nullptr) {
            // No real head is quite symmetric, so the image keeps the height and not the place.
            const BodyShape& shape = *layout.mesh->shape;
            const double heightM = shape.heightM(layout.microphones[selected()].positionM);
            image.positionM = shape.seatNear(image.positionM, std::max(heightM, 0.0));
        }
        image.aim.y = -image.aim.y;
        image.name = image.name.empty() ? "" : image.name + " mirrored";
        if (std::ranges::any_of(layout.microphones, [&](auto& other) {
                return length(other.positionM - image.positionM) < 1e-3;
            })) {
            fail("There is a microphone at its mirror image already. Move it first.");
        }
        layout.microphones.push_back(image);
    });
    select(count(layout_.microphones) - 1);
}

}  // namespace earmatch
