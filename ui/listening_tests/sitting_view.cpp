#include "ui/listening_tests/sitting_view.h"

#include <QKeyEvent>
#include <QKeySequence>
#include <QLabel>
#include <QPushButton>
#include <QShortcut>
#include <QString>
#include <QWidget>
#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/listen/filter_scheduler.h"
#include "core/listening_tests/plan.h"
#include "core/listening_tests/stimuli.h"
#include "core/listening_tests/test_file.h"
#include "core/listening_tests/trial_record.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/project.h"
#include "ui/model/player.h"
#include "ui/model/session.h"
#include "ui/model/tracking.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/form.h"

namespace earmatch {

namespace {

/// A listener who has not chosen starts this far under the volume of the Listen page.
constexpr double kGentleStartDb = -6;
/// A slider's drag or a typed word is written once it pauses for this long.
constexpr int kKeepAfterMs = 200;

}  // namespace

SittingView::SittingView(Session& session, SavedTest test, std::shared_ptr<PreparedTest> prepared)
    : BlindView(session), test_(std::move(test)), prepared_(std::move(prepared)) {
    setObjectName("sitting");
    setTrackerRequired(test_.plan.tracking == HeadTracking::Required);
    keeping_.setSingleShot(true);
    keeping_.setInterval(kKeepAfterMs);
    connect(&keeping_, &QTimer::timeout, this, &SittingView::keepDraft);
    connect(new QShortcut(QKeySequence(kUnlockKeys), this), &QShortcut::activated, this, [this] {
        if (mayStop()) emit finished();
    });
    askForListener();
}

bool SittingView::mayStop() {
    if (steps_.empty()) return true;
    const bool kept = keepDraft();
    const QString question =
        kept
            ? tr("Stop the test here? Your ratings so far are stored, and your id brings you back.")
            : tr("This trial's ratings could not be stored. Stop all the same, and lose them?");
    return ask(this, question, {tr("Stop"), tr("Go on")}) == 0;
}

void SittingView::leave() {
    if (mayStop()) askForListener();
}

void SittingView::askForListener() {
    steps_.clear();
    stopSound();
    keeping_.stop();
    sitting_.reset();
    board_ = nullptr;
    leaveButton().hide();

    auto* id = new QLineEdit;
    id->setObjectName("listener");
    id->setAccessibleName(tr("Listener id"));
    id->setMinimumWidth(240);
    const auto start = [this, id] { attempt(this, [&] { begin(id->text().toStdString()); }); };
    connect(id, &QLineEdit::returnPressed, this, start);
    showStep(qs(test_.plan.name),
             tr("Type your listener id. If you were interrupted, the same id takes you back to "
                "where you were."),
             column({row({plainLabel(tr("Listener id")), id,
                          button("start", tr("Start"), {}, start), nullptr}),
                     nullptr}));
    setFocusProxy(id);
    id->setFocus();
}

void SittingView::begin(const std::string& listener) {
    Sitting sitting(test_, listener);
    if (sitting.finished()) fail("This listener has finished the test already. Use another id.");
    const QString resume = tr("\"%1\" has done %2 of %3 trials. Go on from there?")
                               .arg(qs(sitting.listener()), QString::number(sitting.answered()),
                                    QString::number(sitting.trials().size()));
    if (sitting.settings() && ask(this, resume, {tr("Go on"), tr("That is not me")}) != 0) return;
    if (!settleTracker(sitting)) return;

    const TestPlan& plan = test_.plan;
    const double chosenDb =
        plan.fixedLevel ? plan.levelDb : session().project().playback.volumeDb + kGentleStartDb;
    settings_ = sitting.settings().value_or(ListenerSettings{.volumeDb = chosenDb});
    settings_.tracked = plan.tracking != HeadTracking::Off && session().tracking.connected();
    settings_.tracker = session().tracking.options();
    sitting_ = std::move(sitting);
    planSteps();
    setFocusProxy(nullptr);
    leaveButton().show();
    showStep(tr("Preparing the sound…"), {}, column({nullptr}));
    startSound();
}

bool SittingView::settleTracker(const Sitting& sitting) {
    if (test_.plan.tracking == HeadTracking::Off) return true;
    Tracking& tracking = session().tracking;
    const bool required = test_.plan.tracking == HeadTracking::Required;
    const std::optional<bool> before =
        sitting.settings() ? sitting.settings()->tracked : std::nullopt;
    if (before == true && !tracking.connected()) {
        if (ask(this, tr("Your head was tracked so far, and the tracker is not connected now."),
                {tr("Connect it"), tr("Cancel")}) != 0)
            return false;
        session().document.edit(tr("Tracker"), [&](Project& project) {
            // A file never opens a port to the network.
            const bool allowNetwork = project.tracker.allowNetwork;
            project.tracker = sitting.settings()->tracker;
            project.tracker.allowNetwork = allowNetwork;
        });
        tracking.setConnected(true);
        if (!tracking.connected()) throw InputError(tracking.status().toStdString());
    } else if (before == false && tracking.connected()) {
        if (ask(this, tr("Your head was not tracked so far, and must not be from now on."),
                {tr("Disconnect the tracker"), tr("Cancel")}) != 0)
            return false;
        tracking.setConnected(false);
    } else if (sitting.settings() && !before) {
        const QString question = tr("It was not recorded whether your head was tracked so far. Now "
                                    "it %1. Is that as before?")
                                     .arg(tracking.connected() ? tr("is") : tr("is not"));
        if (ask(this, question, {tr("Yes"), tr("Cancel")}) != 0) return false;
    }
    if (required && !tracking.connected())
        fail("This test needs a head tracker. Ask for one to be connected.");
    return true;
}

void SittingView::planSteps() {
    const Trial practice = sitting_->practice();
    steps_ = {{Step::Kind::Level, practice}};
    stepShown_ = false;
    if (test_.plan.training && !settings_.trained) {
        // Each scene is heard once, in an order that tells nothing about any trial's.
        for (int scene = 0; scene < count(test_.plan.scenes); ++scene)
            steps_.push_back(
                {Step::Kind::Familiarise, {scene, practice.attribute, practice.order}});
        steps_.push_back({Step::Kind::Practise, practice});
    }
    for (int t = sitting_->answered(); t < count(sitting_->trials()); ++t)
        steps_.push_back({Step::Kind::Rate, sitting_->trials()[t]});
}

void SittingView::soundReady(int rateHz) {
    if (steps_.empty()) return;
    const bool tracked = settings_.tracked == true;
    std::shared_ptr<const Stimuli> ready = prepared_->stimuli;
    if (prepared_->id != test_.id || !ready || ready->rateHz() != rateHz ||
        ready->tracked() != tracked)
        ready.reset();
    job().start([this, test = test_, rateHz, tracked, ready](const std::stop_token& stop,
                                                             const Progress& progress) {
        checkUnchanged(test, stop);
        std::shared_ptr<const Stimuli> stimuli = ready;
        if (!stimuli) {
            const double levellingShare = tracked ? 0.4 : 1;
            stimuli = std::make_shared<const Stimuli>(
                test.plan, rateHz, tracked, stop,
                [&](double done) { progress(levellingShare * done); });
            stimuli->fillBanks(
                stop, [&](double done) { progress(std::lerp(levellingShare, 1.0, done)); });
        }
        return [this, stimuli] {
            *prepared_ = {test_.id, stimuli};
            loadStep();
        };
    });
}

void SittingView::loadStep() {
    if (steps_.empty()) {
        stopSound();
        sitting_.reset();
        return showStep(tr("Thank you"), tr("The test is over, and all your ratings are stored."),
                        column({nullptr}));
    }
    if (output() == nullptr) return;
    playPath(FilterScheduler::kSilence);
    // After a lost device, the step stays as the listener left it.
    if (!stepShown_) showStep(tr("Preparing the sound…"), {}, column({nullptr}));
    const Trial& trial = steps_.front().trial;
    job().start([this, make = soundOf(prepared_->stimuli, trial.scene, trial.attribute)](
                    const std::stop_token& stop, const Progress&) {
        const TrialSound sound = make(stop);
        const int frames = sound.renderSet->inputSignals.frames;
        return [this, sound, frames,
                outline = Waveform::outlineOf(sound.renderSet->render(0, {}, frames))] {
            if (output() == nullptr) return;
            if (!std::exchange(stepShown_, true))
                steps_.front().kind == Step::Kind::Level ? showLevelCheck()
                                                         : showBoard(outline, frames);
            setVolume(settings_.volumeDb);
            setSound(sound);
            if (board_ && waveform_->frames() != frames)
                waveform_->setSound(outline, frames, output()->rateHz());
            if (board_) followLoop();
        };
    });
}

void SittingView::showLevelCheck() {
    const bool resumed = sitting_->answered() > 0 || sitting_->draft();
    const bool chosen = !test_.plan.fixedLevel && !resumed;
    // No level may be chosen at which the limiter would change a signal.
    ParameterInfo level = *findParameter(playbackParameters(), "volume");
    if (!test_.plan.firstEdition) {
        const double mostDb = std::clamp(std::floor(prepared_->stimuli->check().headroomDb),
                                         level.slider.least + 1, level.slider.most);
        level.range.most = level.slider.most = mostDb;
    }
    if (chosen)
        settings_.volumeDb = std::clamp(settings_.volumeDb, level.range.least, level.range.most);

    auto* form = new Form;
    form->add({.info = level,
               .get = [this] { return settings_.volumeDb; },
               .set =
                   [this](const Value& value) {
                       settings_.volumeDb = std::get<double>(value);
                       setVolume(settings_.volumeDb);
                   }});
    form->setEnabled(chosen);
    QPushButton* listen = button("playReference", tr("Play"), {}, [this] { playPath(0); });
    const QString about = chosen ? tr("Set a comfortable level; it then stays for the whole test.")
                          : resumed ? tr("The level is the one that you had before.")
                                    : tr("The level is the same for every listener.");
    showStep(tr("Level check"),
             tr("Put on the headphones, face straight ahead and press Play. ") + about,
             column({row({listen, {form, 1}, nullptr}), nullptr,
                     row({nullptr, button("next", tr("Next"), {}, [this] { next(); })})}),
             true);
}

void SittingView::showBoard(const std::vector<float>& outline, int frames) {
    const Step& step = steps_.front();
    const Attribute& attribute = test_.plan.attributes[step.trial.attribute];
    const bool rated = step.kind != Step::Kind::Familiarise;
    board_ = new RatingBoard(count(step.trial.order), rated, test_.plan.requireHundred);
    unsaved_ = new Notice("unsaved");
    waveform_ = new Waveform;
    comment_ = new QLineEdit;
    comment_->setObjectName("comment");
    comment_->setPlaceholderText(tr("A comment on this trial, if you like"));
    QLabel* missing = plainLabel();
    missing->setObjectName("missing");
    QPushButton* onward = button("next", tr("Next"), {}, [this] { next(); });
    auto* keys = new Notice;
    keys->say(
        tr("Keys: R plays the reference; 1 to 9, or ← and →, play the others; Space is silence. ↑ "
           "and ↓, or Page Up and Page Down, rate. [ and ] loop from and to here; L loops all. "
           "Enter goes on."));

    const auto follow = [=, board = board_.data()] {
        missing->setText(board->missing());
        onward->setEnabled(board->missing().isEmpty());
    };
    connect(board_, &RatingBoard::changed, onward, follow);
    connect(board_, &RatingBoard::playRequested, this, &SittingView::play);
    connect(waveform_, &Waveform::loopChanged, this, &SittingView::followLoop);
    connect(&session().player, &Player::ticked, waveform_, [this, waveform = waveform_.data()] {
        if (output() != nullptr)
            waveform->setPosition(
                static_cast<int>(output()->scheduler().renderer().position() % waveform->frames()));
    });
    waveform_->setSound(outline, frames, output()->rateHz());
    monitor().begin();
    if (const std::optional<Draft>& begun = sitting_->draft();
        begun && step.kind == Step::Kind::Rate) {
        board_->restore({begun->answer.scores, begun->heard, begun->referenceHeard});
        comment_->setText(qs(begun->answer.comment));
        TrialRecord record = begun->answer.record.value_or(TrialRecord());
        ++record.interruptions;
        monitor().begin(record, begun->answer.underruns, begun->answer.timeMs);
    }
    connect(board_, &RatingBoard::changed, &keeping_, qOverload<>(&QTimer::start));
    connect(comment_, &QLineEdit::textEdited, &keeping_, qOverload<>(&QTimer::start));
    follow();

    const QString title = step.kind == Step::Kind::Rate ? tr("Trial %1 of %2: %3")
                                                              .arg(sitting_->answered() + 1)
                                                              .arg(sitting_->trials().size())
                                                              .arg(qs(attribute.name))
                          : rated ? tr("Training, which does not count: %1").arg(qs(attribute.name))
                                  : tr("Getting to know the sounds");
    showStep(title,
             rated ? qs(attribute.instructions)
                   : tr("Listen to the reference and to every other signal, to learn how far they "
                        "differ."),
             column({waveform_.data(),
                     {board_.data(), rated ? 1 : 0},
                     comment_.data(),
                     unsaved_.data(),
                     row({{keys, 1}, missing, onward}),
                     {new QWidget, rated ? 0 : 1}}),
             true);
    comment_->setVisible(step.kind == Step::Kind::Rate);
}

void SittingView::followLoop() {
    if (output() != nullptr)
        output()->scheduler().renderer().setRegion(waveform_->loop().first,
                                                   waveform_->loop().second);
}

void SittingView::play(int place) {
    playPath(place == RatingBoard::kSilence     ? FilterScheduler::kSilence
             : place == RatingBoard::kReference ? 0
                                                : steps_.front().trial.order[place]);
    setFocus();
}

void SittingView::interrupted() {
    if (board_) board_->play(RatingBoard::kSilence);
}

Draft SittingView::draft() {
    const RatingBoard::State state = board_->state();
    return {.answer = {.scores = state.scores,
                       .comment = comment_->text().toStdString(),
                       .timeMs = monitor().timeMs(),
                       .volumeDb = settings_.volumeDb,
                       .underruns = monitor().underruns(),
                       .record = monitor().record()},
            .heard = state.heard,
            .referenceHeard = state.referenceHeard};
}

bool SittingView::keepDraft() {
    keeping_.stop();
    if (!board_ || steps_.front().kind != Step::Kind::Rate) return true;
    try {
        sitting_->keep(draft());
        unsaved_->say({});
        return true;
    } catch (const InputError& error) {
        unsaved_->say(tr("This trial is not being stored. %1").arg(error.what()), true);
        return false;
    }
}

void SittingView::next() {
    if (steps_.empty() || !stepShown_ || !audible() || (board_ && !board_->missing().isEmpty()))
        return;
    const Step::Kind kind = steps_.front().kind;
    settings_.trained = settings_.trained || kind == Step::Kind::Practise;
    const auto store = [&] {
        kind == Step::Kind::Rate ? sitting_->record(draft().answer) : sitting_->keep(settings_);
    };
    if (!attempt(this, store)) return;
    keeping_.stop();
    steps_.pop_front();
    stepShown_ = false;
    board_ = nullptr;
    loadStep();
}

void SittingView::keyPressEvent(QKeyEvent* event) {
    static const std::map<int, int> nudges = {{Qt::Key_Up, 1},      {Qt::Key_Down, -1},
                                              {Qt::Key_PageUp, 10}, {Qt::Key_PageDown, -10},
                                              {Qt::Key_End, 100},   {Qt::Key_Home, -100}};
    const int key = event->key();
    const bool enter = key == Qt::Key_Return || key == Qt::Key_Enter;
    // A box passes on the keys that it has no use for, such as Page Down and Enter. They must not
    // rate or move on.
    if (focusWidget() != nullptr && focusWidget()->testAttribute(Qt::WA_InputMethodEnabled)) {
        if (enter || key == Qt::Key_Escape) setFocus();
        return;
    }
    if (enter && !event->isAutoRepeat()) return next();
    if (!board_ || !audible()) return BlindView::keyPressEvent(event);
    if (nudges.contains(key)) board_->nudge(nudges.at(key));
    if (key >= Qt::Key_1 && key <= Qt::Key_9) board_->play(key - Qt::Key_1);
    if (key == Qt::Key_R || key == Qt::Key_0) board_->play(RatingBoard::kReference);
    if (key == Qt::Key_Space) board_->play(RatingBoard::kSilence);
    if (key == Qt::Key_Left || key == Qt::Key_Right)
        board_->play(
            std::max(RatingBoard::kReference, board_->playing() + (key == Qt::Key_Left ? -1 : 1)));
    if (key == Qt::Key_BracketLeft)
        waveform_->setLoop(waveform_->position(), waveform_->loop().second);
    if (key == Qt::Key_BracketRight)
        waveform_->setLoop(waveform_->loop().first, waveform_->position());
    if (key == Qt::Key_L) waveform_->setLoop(0, waveform_->frames());
}

}  // namespace earmatch
