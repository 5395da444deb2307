#include "ui/listening_tests/plan_editor.h"

#include <QBoxLayout>
#include <QLayout>
#include <QListWidgetItem>
#include <QSignalBlocker>
#include <QSizePolicy>
#include <QString>
#include <QStringList>
#include <algorithm>
#include <functional>
#include <initializer_list>
#include <string>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/listen/scene.h"
#include "core/listening_tests/plan_review.h"
#include "core/project/parameter.h"
#include "ui/model/document.h"
#include "ui/widgets/basics.h"

namespace earmatch {
namespace {

template <class Things>
void fill(QListWidget* list, const Things& things,
          const std::function<std::string(int)>& describe) {
    const QSignalBlocker quiet(list);
    const int kept = list->currentRow();
    while (list->count() > count(things)) delete list->item(list->count() - 1);
    for (int i = 0; i < count(things); ++i) {
        if (i == list->count()) list->addItem("");
        list->item(i)->setFlags(list->item(i)->flags() | Qt::ItemIsEditable);
        list->item(i)->setText(qs(things[i].name));
        list->item(i)->setToolTip(asTooltip(qs(describe(i))));
    }
    list->setCurrentRow(std::min(std::max(kept, 0), list->count() - 1));
}

QString asBullets(const std::vector<std::string>& sentences) {
    QStringList lines;
    for (const std::string& sentence : sentences) lines << "• " + qs(sentence);
    return lines.join("\n");
}

}  // namespace

PlanEditor::PlanEditor(Document& document)
    : document_(document),
      conditions_(new QListWidget),
      scenes_(new QListWidget),
      attributes_(new QListWidget),
      settings_(new Form),
      attribute_(new Form),
      instructions_(new QPlainTextEdit),
      departures_(new Notice("departures")),
      warnings_(new Notice("warnings")) {
    conditions_->setObjectName("conditions");
    scenes_->setObjectName("scenes");
    attributes_->setObjectName("attributes");
    for (const Parameter<TestPlan>& parameter : planParameters()) {
        Binding binding = bindLoose(
            parameter, [this] { return &plan_; }, [this] { changed(); });
        binding.filePatterns = "Headphone filters (*.wav *.flac *.mat);;All files (*)";
        settings_->add(binding);
    }
    const auto chosen = [this] {
        return attributes_->currentRow() >= 0 && attributes_->currentRow() < count(plan_.attributes)
                   ? &plan_.attributes[attributes_->currentRow()]
                   : nullptr;
    };
    for (const Parameter<Attribute>& parameter : attributeParameters()) {
        if (parameter.key != "name" && parameter.key != "instructions")
            attribute_->add(bindLoose(parameter, chosen, [this] { changed(); }));
    }
    instructions_->setObjectName("instructions");
    instructions_->setAccessibleName(tr("Instructions"));
    instructions_->setTabChangesFocus(true);
    instructions_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored);
    instructions_->setMinimumHeight(40);
    connect(instructions_, &QPlainTextEdit::textChanged, this, [this, chosen] {
        if (chosen() == nullptr) return;
        chosen()->instructions = instructions_->toPlainText().toStdString();
        changed();
    });
    connect(attributes_, &QListWidget::currentRowChanged, this, &PlanEditor::showAttribute);

    const auto addAttribute = [this] {
        plan_.attributes.push_back({.name = unusedName(Attribute().name, plan_.attributes)});
        changed();
        attributes_->setCurrentRow(attributes_->count() - 1);
    };
    QLayout* conditions =
        listOf(conditions_, tr("Conditions"), &TestPlan::conditions,
               {button("addDesigns", tr("Add designs"),
                       tr("Add the live and pinned designs that are not in the list."),
                       [this] { addDesigns(); }),
                button("addFiles", tr("Add files…"),
                       tr("Add a condition made elsewhere: one sound file for each scene."),
                       [this] { addFiles(); })});
    QLayout* scenes = listOf(
        scenes_, tr("Scenes"), &TestPlan::scenes,
        {button("addScene", tr("Add scene"), tr("Add the scene as it is on the Listen page now."),
                [this] { addScene(); }),
         button(
             "referenceFile", tr("Reference…"),
             tr("Use a sound file as this scene's reference. Cancel to use the true HRTF again."),
             [this] { chooseReferenceFile(); })});
    QLayout* attributes = listOf(attributes_, tr("Attributes"), &TestPlan::attributes,
                                 {button("addAttribute", tr("Add"), {}, addAttribute)});
    QLayout* columns =
        row({{column({settings_, heading(tr("Against BS.1534-3")), departures_, nullptr}), 1},
             {column({{conditions, 1}, {scenes, 1}}), 1},
             {column({{attributes, 2},
                      plainLabel(tr("Instructions for the listener")),
                      {instructions_, 1},
                      attribute_}),
              1}});
    columns->setSpacing(14);
    setLayout(column({warnings_, {columns, 1}}));
    layout()->setContentsMargins(6, 6, 6, 6);
}

template <class Thing>
QLayout* PlanEditor::listOf(QListWidget* list, const QString& title,
                            std::vector<Thing> TestPlan::*things,
                            std::initializer_list<Item> adders) {
    list->setAccessibleName(title);
    list->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored);
    list->setMinimumHeight(60);
    connect(list, &QListWidget::itemChanged, this, [=, this](const QListWidgetItem* item) {
        (plan_.*things)[list->row(item)].name = item->text().trimmed().toStdString();
        changed();
    });
    QBoxLayout* buttons = row(adders);
    buttons->addWidget(button("remove" + title, tr("Remove"), {}, [=, this] {
        const int at = list->currentRow();
        if (at < 0) return;
        (plan_.*things).erase((plan_.*things).begin() + at);
        for (Condition& condition : plan_.conditions) {
            if (list == scenes_ && at < count(condition.files) && count(condition.files) > 1)
                condition.files.erase(condition.files.begin() + at);
        }
        changed();
    }));
    for (int i = 0; i < buttons->count(); ++i) buttons->itemAt(i)->widget()->setMinimumWidth(50);
    return column({heading(title), {list, 1}, buttons});
}

void PlanEditor::showAttribute() {
    attribute_->refresh();
    const int at = attributes_->currentRow();
    const bool any = at >= 0 && at < count(plan_.attributes);
    const QString text = any ? qs(plan_.attributes[at].instructions) : QString();
    const QSignalBlocker quiet(instructions_);
    if (instructions_->toPlainText() != text) instructions_->setPlainText(text);
    instructions_->setEnabled(any);
}

void PlanEditor::setPlan(TestPlan plan) {
    plan_ = std::move(plan);
    changed();
}

void PlanEditor::addDesigns() {
    if (plan_.conditions.empty()) plan_.reference = document_.project().setup;
    for (const Condition& offered : planFromProject(document_.project()).conditions) {
        const bool known = std::ranges::any_of(plan_.conditions, [&](const Condition& c) {
            return c.files.empty() && c.setup == offered.setup;
        });
        if (!known)
            plan_.conditions.push_back({unusedName(offered.name, plan_.conditions), offered.setup});
    }
    changed();
}

void PlanEditor::addFiles() {
    Condition condition;
    for (const TestScene& scene : plan_.scenes) {
        const Path file = askToOpen(this, tr("This condition's sound for %1").arg(qs(scene.name)),
                                    kSoundPatterns);
        if (file.empty()) return;
        condition.files.push_back(file.string());
    }
    if (condition.files.empty())
        return departures_->say(tr("Add the scenes first: a condition needs one file for each."),
                                true);
    condition.name = unusedName(Path(condition.files.front()).stem().string(), plan_.conditions);
    plan_.conditions.push_back(condition);
    changed();
}

void PlanEditor::addScene() {
    const Scene& scene = document_.project().scene;
    const TestScene offered{unusedName(suggestedName(scene), plan_.scenes), scene};
    emit sceneAdded();
    const auto known = std::ranges::find_if(
        plan_.scenes, [&](const TestScene& other) { return soundAlike(other, offered); });
    if (known == plan_.scenes.end()) {
        plan_.scenes.push_back(offered);
        return changed();
    }
    scenes_->setCurrentRow(static_cast<int>(known - plan_.scenes.begin()));
    warnings_->say(tr("\"%1\" is this scene already. Change the scene or its signal, then add it.")
                       .arg(qs(known->name)));
}

void PlanEditor::showWarnings(const std::vector<std::string>& warnings) {
    warnings_->say(asBullets(warnings), true);
}

void PlanEditor::chooseReferenceFile() {
    if (scenes_->currentRow() < 0) return;
    plan_.scenes[scenes_->currentRow()].referenceFile =
        askToOpen(this, tr("This scene's reference"), kSoundPatterns).string();
    changed();
}

void PlanEditor::changed() {
    fill(conditions_, plan_.conditions, [this](int i) {
        return plan_.conditions[i].files.empty() ? suggestedName(plan_.conditions[i].setup)
                                                 : plan_.conditions[i].files.front();
    });
    fill(scenes_, plan_.scenes, [this](int i) {
        return plan_.scenes[i].referenceFile.empty()
                   ? "Reference: the true HRTF"
                   : "Reference: " + plan_.scenes[i].referenceFile;
    });
    fill(attributes_, plan_.attributes, [this](int i) { return plan_.attributes[i].instructions; });
    settings_->refresh();
    showAttribute();
    showWarnings(planWarnings(plan_));
    try {
        checkPlan(plan_);
        const QString departures = asBullets(departuresFromStandard(plan_));
        departures_->say(departures.isEmpty() ? tr("No departure was found.") : departures);
    } catch (const InputError& error) {
        departures_->say(error.what(), true);
    }
    emit edited();
}

}  // namespace earmatch
