#include "ui/array/head_panel.h"

#include <QPushButton>
#include <algorithm>
#include <string>

#include "core/acoustics/layout.h"
#include "core/mesh/shapes.h"
#include "core/project/body_change.h"
#include "core/project/mesh_spec.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/project.h"
#include "ui/array/shape_dialog.h"
#include "ui/model/document.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/job_bar.h"

namespace earmatch {

HeadPanel::HeadPanel(LayoutEditor& editor, SkinColours& colours, Session& session)
    : editor_(editor), session_(session), form_(new Form(session.document)) {
    addBody();
    addSphere();
    addMesh(colours);
    form_->addWide(heading(tr("Array against the head")));
    addPlacement();
    setLayout(column({form_, nullptr}));
    layout()->setContentsMargins(6, 6, 6, 6);
    connect(&editor, &LayoutEditor::changed, form_, &Form::refresh);
    connect(&session.document, &Document::changed, this, [this](const Project& before) {
        const std::string& source = editor_.spec().source;
        if (source.empty() || source == before.setup.array.source) return;
        follow_.reset();
        form_->refresh();
    });
}

bool HeadPanel::microphonesFollow() const {
    // Microphones on a ball belong to it. A device that stands off the head has a size of its own.
    const Layout& layout = editor_.layout();
    const auto isOnBody = [&](const Microphone& microphone) {
        return layout.onSurface(microphone);
    };
    const bool partOfBody = !layout.rigid || std::ranges::all_of(layout.microphones, isOnBody);
    return !editor_.spec().placement.fitsHead && follow_.value_or(partOfBody);
}

void HeadPanel::addBody() {
    ParameterInfo body = *findParameter(setupParameters(), "body");
    body.choices.erase(body.choices.begin());
    const auto name = [this]() -> std::string {
        if (editor_.spec().onMesh()) return editor_.spec().mesh.shape.source;
        return editor_.layout().rigid ? "rigid" : "open";
    };
    form_->add({.info = body,
                .get = name,
                .set = [this](const Value& value) { setBody(std::get<std::string>(value)); },
                .applies = [this] { return editor_.editable() || editor_.spec().onMesh(); },
                .filePatterns = "Meshes (*.ply *.stl *.obj);;All files (*)"});
}

void HeadPanel::setBody(const std::string& name) {
    const ArraySpec spec = editor_.spec();
    if (spec.onMesh() && name == spec.mesh.shape.source) return;
    if (name != "rigid" && name != "open") return chooseShape(this, session_, {name});
    if (!spec.onMesh())
        return editor_.edit(tr("Body"), [&](Layout& layout) { layout.rigid = name == "rigid"; });
    session_.document.edit(tr("Body"), [&](Project& project) {
        project.setup.array = movedOffMesh(spec, name == "rigid" ? Body::Rigid : Body::Open);
    });
}

void HeadPanel::addMesh(SkinColours& colours) {
    Document& document = session_.document;
    for (int axis = 0; const char* key : {"body-length", "body-width", "body-height"}) {
        Binding side = bindTo(document, setupParameters(), key, &Project::setup);
        side.get = [this, axis] {
            const ShapeSpec& shape = editor_.spec().mesh.shape;
            return shape.sizeM[axis] > 0 ? shape.sizeM[axis]
                                         : findShape(shape.source)->usualSizeM[axis];
        };
        side.set = [this, axis](const Value& value) {
            ShapeSpec shape = editor_.spec().mesh.shape;
            shape.sizeM[axis] = std::get<double>(value);
            chooseShape(this, session_, shape);
        };
        form_->add(side);
        ++axis;
    }
    QPushButton* align = button("alignMesh", tr("Unit and alignment…"), {}, [this] {
        attempt(this, [this] { chooseShape(this, session_, editor_.spec().mesh.shape); });
    });
    form_->addWide(align);
    Binding standOff = bindTo(document, setupParameters(), "stand-off", &Project::setup);
    standOff.set = [this](const Value& value) { editor_.setStandOff(std::get<double>(value)); };
    form_->add(standOff);
    form_->add(document, setupParameters(), {"mesh-top", "sphere-model"}, &Project::setup);
    form_->add(
        {.info = {.key = "colour-by-gain",
                  .label = "Colour by gain",
                  .help = "Colours the skin by what one more microphone there would take off "
                          "the error that the search is set to.",
                  .kind = ParameterInfo::Kind::Toggle},
         .get = [&colours] { return colours.isOn(); },
         .set = [&colours](const Value& value) { colours.setOn(std::get<bool>(value)); },
         .applies = [this] { return editor_.spec().onMesh(); }});
    form_->addWide(panel(row({new JobBar(&colours.job())}), 0));

    const auto pinBoth = [this] {
        attempt(this,
                [this] { session_.document.edit(tr("Compare with a sphere"), pinSphereModels); });
    };
    QPushButton* compare = button("compareSphere", tr("Compare with a sphere"),
                                  tr("Pin what a sphere promises for this layout, and what its "
                                     "filters deliver on this body."),
                                  pinBoth);
    form_->addWide(compare);
    const auto showButtons = [=, this] {
        align->setVisible(editor_.spec().mesh.shape.isFile());
        compare->setVisible(editor_.spec().onMesh());
    };
    connect(&document, &Document::changed, this, showButtons);
    showButtons();
}

void HeadPanel::addSphere() {
    const auto editable = [this] { return editor_.editable() && !editor_.spec().onMesh(); };
    ParameterInfo radius = *findParameter(setupParameters(), "radius");
    radius.help = "The size of the head. A larger array reaches lower, but aliases sooner.";
    radius.zeroMeans.clear();
    const auto setRadius = [this](const Value& value) {
        const bool follow = microphonesFollow();
        editor_.setHeadRadius(std::get<double>(value), follow);
        if (!editor_.spec().placement.fitsHead)
            follow_ = follow;  // a drag must not change its mind on the way
    };
    form_->add({.info = radius,
                .get = [this] { return editor_.layout().radiusM; },
                .set = setRadius,
                .applies = editable,
                .onDrag = [this](bool on) { editor_.setDragging(on); }});
    form_->add({.info = {.key = "scale-microphones",
                         .label = "Scale the microphones too",
                         .help = "Without this, the radius changes the head alone.",
                         .kind = ParameterInfo::Kind::Toggle},
                .get = [this] { return microphonesFollow(); },
                .set = [this](const Value& value) { follow_ = std::get<bool>(value); },
                .applies = [=, this] { return editable() && !editor_.spec().placement.fitsHead; }});

    const auto setFit = [this](const Value& value) {
        editor_.editSpec(tr("Fit a head"), [&](ArraySpec& spec) {
            if (!std::get<bool>(value)) {
                spec = spec.withLayout(editor_.layout());  // the head stays where it was fitted
                return;
            }
            if (findPreset(spec.source) != nullptr) spec = spec.withLayout(editor_.layout());
            spec.placement = {.fitsHead = true, .turn = spec.placement.turn};
            spec.body = Body::Rigid;
            spec.radiusM = 0;
        });
    };
    form_->add({.info = *findParameter(setupParameters(), "fit-head"),
                .get = [this] { return editor_.spec().placement.fitsHead; },
                .set = setFit,
                .applies = editable});
}

void HeadPanel::addPlacement() {
    for (const char* key :
         {"shift-front", "shift-left", "shift-up", "turn-yaw", "turn-pitch", "turn-roll"}) {
        const Parameter<Setup>& parameter = *findParameter(setupParameters(), key);
        const auto set = [this, &parameter](const Value& value) {
            editor_.editSpec(qs(parameter.label), [&](ArraySpec& spec) {
                Setup setup{.array = spec};
                parameter.set(setup, value);
                spec = setup.array;
            });
        };
        form_->add({.info = parameter,
                    .get = [this, &parameter] { return parameter.get({.array = editor_.spec()}); },
                    .set = set,
                    .onDrag = [this](bool on) { editor_.setDragging(on); }});
    }
}

}  // namespace earmatch
