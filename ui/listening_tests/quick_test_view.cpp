#include "ui/listening_tests/quick_test_view.h"

#include <fmt/format.h>
#include <QAbstractButton>
#include <QBoxLayout>
#include <QButtonGroup>
#include <QComboBox>
#include <QFormLayout>
#include <QKeyEvent>
#include <QPushButton>
#include <QRandomGenerator>
#include <QSpinBox>
#include <QStandardPaths>
#include <QString>
#include <QStringList>
#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <memory>
#include <stop_token>
#include <string>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/base/text.h"
#include "core/listen/filter_scheduler.h"
#include "core/listen/scene.h"
#include "core/listening_tests/plan.h"
#include "core/listening_tests/plan_review.h"
#include "core/listening_tests/stimuli.h"
#include "core/project/project.h"
#include "ui/model/designs.h"
#include "ui/model/session.h"
#include "ui/widgets/basics.h"

namespace earmatch {

QuickTestView::QuickTestView(Session& session) : BlindView(session), names_{tr("Reference")} {
    for (const Shown& shown : session.designs.all()) names_ << shown.name;
    askForPair();
}

void QuickTestView::askForPair() {
    test_.reset();
    stopSound();
    const auto list = [](const char* name, const QStringList& items, int chosen) {
        auto* box = new QComboBox;
        box->setObjectName(name);
        box->addItems(items);
        box->setCurrentIndex(chosen);
        return box;
    };
    QComboBox* kind =
        list("kind", {tr("ABX: can you tell them apart?"), tr("A/B: which do you prefer?")}, 0);
    QComboBox* first = list("first", names_, 1);
    QComboBox* second = list("second", names_, names_.size() > 2 ? 2 : 0);
    auto* trials = new QSpinBox;
    trials->setObjectName("trials");
    trials->setRange(5, 100);
    trials->setValue(12);
    auto* form = new QFormLayout;
    form->addRow(tr("Test"), kind);
    form->addRow(tr("One"), first);
    form->addRow(tr("The other"), second);
    form->addRow(tr("Trials"), trials);
    form->addRow(
        "", button("start", tr("Start"), {}, [=, this] {
            const auto chosen =
                kind->currentIndex() == 0 ? QuickTest::Kind::Abx : QuickTest::Kind::Preference;
            attempt(this, [&] {
                start(chosen, trials->value(), {first->currentIndex(), second->currentIndex()});
            });
        }));
    showStep(tr("Blind test"),
             tr("Both are played at the same loudness. Fix the number of trials now: the result "
                "appears only at the end."),
             column({row({form, nullptr}), nullptr}));
}

void QuickTestView::start(QuickTest::Kind kind, int trials, const std::array<int, 2>& choices) {
    const Project& project = session().project();
    if (choices[0] == choices[1]) fail("Both are the same. Choose two different ones.");
    if (project.scene.kind == Scene::Kind::LiveInput)
        fail("A live input cannot be matched in loudness. Choose another scene.");
    plan_ = planFromProject(project);
    plan_.conditions.clear();
    plan_.attributes = {{.anchor35 = false, .anchor70 = false}};
    for (int i = 0; i < count(choices); ++i) {
        const int choice = choices[i];
        if (choice == 0 && !project.scene.simulated())
            fail("A recorded scene has no true reference. Choose two designs.");
        if (choice > 0) {
            plan_.conditions.push_back(
                {names_[choice].toStdString(),
                 choice == 1 ? project.setup : project.pinned[choice - 2].setup});
        }
        paths_[i] = choice == 0 ? 0 : count(plan_.conditions);
    }
    // With no true ears to agree with, the pose is that of the first design.
    if (!project.scene.simulated()) plan_.reference = plan_.conditions.front().setup;
    checkPoses(plan_, plan_.scenes.front());

    choices_ = choices;
    stimuli_.reset();
    trialShown_ = false;
    test_.emplace(kind, trials, QRandomGenerator::global()->generate64());
    monitor().begin();
    showStep(tr("Preparing the sound…"), {}, column({nullptr}));
    startSound();
}

void QuickTestView::soundReady(int rateHz) {
    if (!test_ || test_->finished()) return;
    if (!stimuli_ || stimuli_->rateHz() != rateHz) {
        return job().start([this, plan = plan_, rateHz, tracked = session().tracking.connected()](
                               const std::stop_token& stop, const Progress& progress) {
            const auto stimuli = std::make_shared<const Stimuli>(plan, rateHz, tracked, stop);
            stimuli->fillBanks(stop, progress);
            return [this, stimuli] {
                stimuli_ = stimuli;
                if (output() != nullptr) soundReady(output()->rateHz());
            };
        });
    }
    job().start(
        [this, make = soundOf(stimuli_, 0, 0)](const std::stop_token& stop, const Progress&) {
            return [this, sound = make(stop)] {
                setVolume(volumeDb());
                setSound(sound);
                if (!std::exchange(trialShown_, true)) showTrial();
            };
        });
}

double QuickTestView::volumeDb() const {
    return std::min(session().project().playback.volumeDb,
                    std::floor(stimuli_->check().headroomDb));
}

Path QuickTestView::logFile() {
    return pathOf(QStandardPaths::writableLocation(QStandardPaths::AppLocalDataLocation)) /
           "quick-tests.csv";
}

QString QuickTestView::log() {
    try {
        logQuickTest(logFile(), *test_,
                     {.first = describe(0),
                      .second = describe(1),
                      .scene = plan_.scenes.front().name,
                      .volumeDb = volumeDb(),
                      .record = monitor().record()});
        return tr("The result was added to %1.").arg(qs(logFile()));
    } catch (const InputError& error) {
        return tr("The result could not be stored, so note it down. %1").arg(error.what());
    }
}

std::string QuickTestView::describe(int which) const {
    if (choices_[which] == 0) return "reference";
    const Condition& condition = plan_.conditions[paths_[which] - 1];
    return fmt::format("{} ({})", condition.name, suggestedName(condition.setup));
}

bool QuickTestView::mayStop() {
    if (!test_ || test_->finished() || test_->answered() == 0) return true;
    if (ask(this,
            tr("Stop this test? Its answers are stored, but a test that ends early has no result."),
            {tr("Stop"), tr("Go on")}) != 0)
        return false;
    log();
    askForPair();
    return true;
}

void QuickTestView::leave() {
    if (mayStop()) emit finished();
}

void QuickTestView::showResult() {
    auto* logged = new Notice("logged");
    logged->say(log());
    logged->setTextInteractionFlags(Qt::TextSelectableByMouse);
    std::vector<std::string> warnings = planWarnings(plan_);
    std::ranges::copy(stimuli_->check().findings, std::back_inserter(warnings));
    auto* cautions = new Notice("cautions");
    cautions->say(qs(joined(warnings, "\n")), true);
    stopSound();
    const std::string verdict =
        test_->verdict(names_[choices_[0]].toStdString(), names_[choices_[1]].toStdString());
    showStep(
        tr("Result"), qs(verdict),
        column({cautions, logged,
                row({button("again", tr("Another test"), {}, [this] { askForPair(); }), nullptr}),
                nullptr}));
}

void QuickTestView::showTrial() {
    playPath(FilterScheduler::kSilence);
    if (test_->finished()) return showResult();
    const bool abx = test_->kind() == QuickTest::Kind::Abx;
    QBoxLayout* plays = row({nullptr});
    QBoxLayout* answers = row({nullptr});
    auto* group = new QButtonGroup(plays);
    for (const QuickTest::Button which : {QuickTest::kA, QuickTest::kB, QuickTest::kX}) {
        const QString letter = QString("ABX").mid(which, 1);
        if (which == QuickTest::kX && !abx) continue;
        QPushButton* play = button("play" + letter, letter, {},
                                   [this, which] { playPath(paths_[test_->behind(which)]); });
        play->setCheckable(true);
        play->setMinimumSize(130, 90);
        group->addButton(play);
        plays->addWidget(play);
        if (which == QuickTest::kX) continue;
        QPushButton* choose =
            button("answer" + letter, (abx ? tr("X is %1") : tr("I prefer %1")).arg(letter), {},
                   [this, which] { answer(which); });
        choose->setEnabled(false);
        connect(group, &QButtonGroup::buttonClicked, choose,
                [group, choose](const QAbstractButton* clicked) {
                    choose->setEnabled(
                        std::ranges::all_of(group->buttons(), [&](const QAbstractButton* b) {
                            return b == clicked || b->property("heard").toBool();
                        }));
                });
        answers->addWidget(choose);
    }
    connect(group, &QButtonGroup::buttonClicked, group,
            [](QAbstractButton* clicked) { clicked->setProperty("heard", true); });
    plays->addStretch(1);
    answers->addStretch(1);
    showStep(
        tr("Trial %1 of %2").arg(test_->answered() + 1).arg(test_->trials()),
        abx ? tr("Hear all three. The keys A, B and X play them; 1 answers A, and 2 answers B.")
            : tr("Hear both. The keys A and B play them; 1 answers A, and 2 answers B."),
        column({nullptr, plays, answers, nullptr}), true);
}

void QuickTestView::answer(QuickTest::Button choice) {
    test_->answer(choice);
    showTrial();
}

void QuickTestView::keyPressEvent(QKeyEvent* event) {
    const int key = event->key();
    const QString name = key == Qt::Key_1   ? "answerA"
                         : key == Qt::Key_2 ? "answerB"
                                            : "play" + event->text().toUpper();
    auto* pressed = findChild<QPushButton*>(name);
    pressed != nullptr ? pressed->click() : BlindView::keyPressEvent(event);
}

}  // namespace earmatch
