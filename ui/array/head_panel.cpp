#include "ui/array/head_panel.h"

#include <algorithm>
#include <string>

#include "core/acoustics/layout.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/project.h"
#include "ui/model/document.h"
#include "ui/widgets/basics.h"

namespace earmatch {

HeadPanel::HeadPanel(LayoutEditor& editor, Document& document)
    : editor_(editor), form_(new Form(document)) {
    addBody();
    form_->addWide(heading(tr("Array against the head")));
    addPlacement();
    setLayout(column({form_, nullptr}));
    layout()->setContentsMargins(6, 6, 6, 6);
    connect(&editor, &LayoutEditor::changed, form_, &Form::refresh);
    connect(&document, &Document::changed, this, [this](const Project& before) {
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
    const auto editable = [this] { return editor_.editable(); };
    ParameterInfo body = *findParameter(setupParameters(), "body");
    body.choices.erase(body.choices.begin());
    const auto setBody = [this](const Value& value) {
        editor_.edit(tr("Body"), [&](Layout& layout) { layout.rigid = value == Value("rigid"); });
    };
    form_->add({.info = body,
                .get = [this] { return std::string(editor_.layout().rigid ? "rigid" : "open"); },
                .set = setBody,
                .applies = editable});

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
    form_->add(
        {.info = {.key = "scale-microphones",
                  .label = "Scale the microphones too",
                  .help = "Without this, the radius changes the head alone.",
                  .kind = ParameterInfo::Kind::Toggle},
         .get = [this] { return microphonesFollow(); },
         .set = [this](const Value& value) { follow_ = std::get<bool>(value); },
         .applies = [this] { return editor_.editable() && !editor_.spec().placement.fitsHead; }});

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
