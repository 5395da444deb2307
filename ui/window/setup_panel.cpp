#include "ui/window/setup_panel.h"

#include <QStringList>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/analysis/report.h"
#include "core/base/error.h"
#include "core/project/inputs.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/project.h"
#include "ui/array/import_dialog.h"
#include "ui/model/designs.h"
#include "ui/model/document.h"
#include "ui/widgets/basics.h"
#include "ui/window/solve_bar.h"

namespace earmatch {

SetupPanel::SetupPanel(Session& session)
    : session_(session),
      array_(new Notice("arrayNotice")),
      hrtf_(new Notice("hrtfNotice")),
      design_(new Notice("designNotice")),
      import_(button("import", tr("Import options…"),
                     tr("Channels, units, axes, the usable band and re-timing."),
                     [this] { importArray(session_.project().setup.array); })),
      importHrtf_(button("importHrtf", tr("Options…"),
                         tr("The HRTF's directions, and the order of its ears."),
                         [this] { importHrtf(session_.project().setup.hrtf); })) {
    Document& document = session.document;
    auto* form = new Form(document);
    form->add(arrayBinding());
    form->addWide(makeSolveBar(session.designs));
    form->addWide(array_);
    form->addWide(import_);
    Binding hrtf = bindTo(document, setupParameters(), "hrtf", &Project::setup);
    hrtf.filePatterns = "HRTF sets (*.sofa);;All files (*)";
    hrtf.set = [this, &document](const Value& value) {
        const auto& source = std::get<std::string>(value);
        if (source == document.project().setup.hrtf.source) return;
        if (!source.empty() && !isModelledHrtf(source)) return importHrtf(source);
        document.edit(tr("HRTF"),
                      [&](Project& project) { project.setup.hrtf = HrtfSpec::chosen(source); });
    };
    form->add(hrtf);
    form->addWide(hrtf_);
    auto* retime = new Form(document);
    retime->add(bindTo(document, setupParameters(), "hrtf-retime", &Project::setup));
    form->addWide(panel(row({{retime, 1}, importHrtf_}), 0));
    bool reached = false;
    for (const ParameterInfo& parameter : setupParameters()) {
        reached = reached || parameter.key == "method";
        if (parameter.key == "yaw") form->addWide(heading(tr("Head against the array")));
        if (parameter.key == "taps") form->addWide(heading(tr("Filters")));
        if (reached) form->add(bindTo(document, setupParameters(), parameter.key, &Project::setup));
        if (parameter.key == "method") form->addWide(design_);
    }
    setLayout(column({form, nullptr}));
    layout()->setContentsMargins(8, 8, 4, 4);
    connect(&session.designs, &Designs::updated, this, &SetupPanel::refresh);
    connect(&document, &Document::changed, this, &SetupPanel::refresh);
    refresh();
}

Binding SetupPanel::arrayBinding() {
    Binding binding = bindTo(session_.document, setupParameters(), "array", &Project::setup);
    binding.filePatterns =
        "Arrays (*.csv *.tsv *.txt *.json *.xml *.cfg *.sofa *.mat *.h5 *.hdf5);;All files (*)";
    binding.choices = [this, presets = binding.info.choices] {
        std::vector<Choice> choices = presets;
        if (!session_.project().setup.array.edited.empty())
            choices.push_back({"", "Edited layout"});
        return choices;
    };
    binding.set = [this](const Value& value) {
        const auto& source = std::get<std::string>(value);
        if (source == session_.project().setup.array.source) return;
        if (findPreset(source) == nullptr) return importArrayFile(source);
        session_.document.edit(tr("Array"), [&](Project& project) {
            project.setup.array = project.setup.array.withSource(source);
        });
    };
    return binding;
}

void SetupPanel::importArrayFile(const Path& file) {
    // Measured responses bring their own body.
    ArraySpec spec{file.string()};
    try {
        if (isModelled(spec)) spec = session_.project().setup.array.withSource(file.string());
    } catch (const InputError&) {
        // The dialog says what is wrong with the file.
    }
    importArray(spec);
}

void SetupPanel::importArray(const ArraySpec& spec) {
    const std::optional<ArraySpec> chosen = ImportDialog::run(this, spec);
    if (!chosen) return;
    session_.document.edit(tr("Array"), [&](Project& project) { project.setup.array = *chosen; });
    session_.designs.refresh();
}

void SetupPanel::importHrtf(const HrtfSpec& spec) {
    const std::optional<HrtfSpec> chosen = ImportDialog::run(this, spec);
    if (!chosen) return;
    session_.document.edit(tr("HRTF"), [&](Project& project) { project.setup.hrtf = *chosen; });
    session_.designs.refresh();
}

void SetupPanel::refresh() {
    importHrtf_->setVisible(!isModelledHrtf(session_.project().setup.hrtf.source));
    const ArraySpec& spec = session_.project().setup.array;
    const Preset* preset = spec.edited.empty() ? findPreset(spec.source) : nullptr;
    import_->setVisible(spec.edited.empty() && preset == nullptr);
    const OutcomePtr& live = session_.designs.live();
    const Warning& problem = session_.designs.problem();
    for (const auto& [topic, notice] :
         {std::pair(Topic::Array, array_), {Topic::Hrtf, hrtf_}, {Topic::General, design_}}) {
        if (!problem.text.empty() && problem.topic == topic) {
            notice->say(qs(problem.text), true);
            continue;
        }
        QStringList lines;
        if (live && topic == Topic::Array) {
            const bool model = preset != nullptr && !spec.onMesh() &&
                               preset->description.find("model") != std::string::npos;
            lines << (model ? qs(preset->description) + ": " : "") +
                         qs(live->design->array.description()) + ".";
        }
        if (live && topic == Topic::Hrtf)
            lines << qs(live->design->hrtf.name + ": " + live->design->hrtf.description + ".");
        for (const Warning& warning : live ? live->report.warnings : std::vector<Warning>()) {
            if (warning.topic == topic) lines << qs(warning.text);
        }
        notice->say(lines.join(" "));
    }
}

}  // namespace earmatch
