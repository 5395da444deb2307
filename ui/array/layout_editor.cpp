#include "ui/array/layout_editor.h"

namespace earmatch {

LayoutEditor::LayoutEditor(Session& session) : session_(session) {
    connect(&session.document, &Document::changed, this, &LayoutEditor::refresh);
    connect(&session.designs, &Designs::updated, this, &LayoutEditor::refresh);
    connect(&session.studies, &Studies::updated, this, &LayoutEditor::changed);
    refresh();
}

void LayoutEditor::refresh() {
    // A file is read by the worker, so its layout comes with the design.
    const ArraySpec& spec = session_.project().setup.array;
    std::optional<Array> array;
    try {
        if (!spec.edited.empty() || findPreset(spec.source) != nullptr) array = loadArray(spec);
    } catch (const InputError&) {
        // The setup panel says why, and the last good layout stays.
    }
    if (!array && session_.designs.live()) array = session_.designs.live()->design->array;
    if (!array) return;
    const bool editable = array->kind == Array::Kind::Modelled;
    if (array->layout == layout_ && editable == editable_) return;
    layout_ = array->layout;
    editable_ = editable;
    emit changed();
}

void LayoutEditor::edit(const QString& label, const std::function<void(Layout&)>& change) {
    if (!editable_) return;
    Layout layout = layout_;
    change(layout);
    if (layout == layout_) return;
    for (Microphone& microphone : layout.microphones) {
        const bool inside = length(microphone.positionM) < layout.radiusM * (1 - Layout::kOnSurface);
        if (layout.rigid && inside) microphone.positionM = normalised(microphone.positionM) * layout.radiusM;
    }
    const ArraySpec spec = ArraySpec::ofLayout(layout);
    if (layout.microphones.empty())
        fail("An array needs at least one microphone. Add another before removing this one.");
    loadArray(spec);
    session_.document.edit(label, [&](Project& project) { project.setup.array = spec; });
}

void LayoutEditor::add() {
    edit(tr("Add a microphone"), [](Layout& layout) {
        Directions taken;
        for (const Microphone& microphone : layout.microphones) taken.push_back(normalised(microphone.positionM));
        const Vec3 freest = std::ranges::min(horizonGrid(72).directions, {},
                                             [&](const Vec3& v) { return dot(v, taken[nearestIndex(taken, v)]); });
        layout.microphones.push_back({.positionM = freest * (layout.radiusM > 0 ? layout.radiusM : 0.05)});
    });
    select(count(layout_.microphones) - 1);
}

void LayoutEditor::removeSelected() {
    edit(tr("Delete a microphone"),
         [this](Layout& layout) { layout.microphones.erase(layout.microphones.begin() + selected()); });
}

void LayoutEditor::mirrorSelected() {
    edit(tr("Mirror a microphone"), [this](Layout& layout) {
        Microphone image = layout.microphones[selected()];
        image.positionM.y = -image.positionM.y;
        image.aim.y = -image.aim.y;
        image.name = image.name.empty() ? "" : image.name + " mirrored";
        if (std::ranges::any_of(layout.microphones,
                                [&](auto& other) { return length(other.positionM - image.positionM) < 1e-3; })) {
            fail("There is a microphone at its mirror image already. Move it first.");
        }
        layout.microphones.push_back(image);
    });
    select(count(layout_.microphones) - 1);
}

}  // namespace earmatch
