#include "ui/listening_tests/blind_view.h"

#include <QFont>
#include <QLayout>
#include <QString>
#include <functional>
#include <memory>
#include <stop_token>
#include <utility>

#include "core/base/numbers.h"
#include "core/listen/blind_timing.h"
#include "core/listen/filter_scheduler.h"
#include "core/listen/render_set.h"
#include "ui/model/job.h"
#include "ui/model/player.h"
#include "ui/model/tracking.h"
#include "ui/widgets/basics.h"

namespace earmatch {

BlindView::BlindView(Session& session)
    : session_(session),
      monitor_(session),
      title_(heading({})),
      instructions_(plainLabel()),
      body_(new QWidget),
      trouble_(new Notice("soundTrouble")),
      tracker_(new Notice("trackerTrouble")),
      retry_(button("retry", tr("Try the sound again"), {}, [this] { startSound(); })),
      leave_(button("leave", tr("Leave"), {}, [this] { leave(); })),
      recentre_(button("recentre", tr("Recentre the head"), {},
                       [this] { session_.tracking.recentre(); })) {
    setFocusPolicy(Qt::StrongFocus);
    title_->setObjectName("stepTitle");
    QFont large = title_->font();
    large.setPointSizeF(1.4 * font().pointSizeF());
    title_->setFont(large);
    instructions_->setWordWrap(true);
    setLayout(column({row({{title_, 1}, recentre_, leave_}),
                      instructions_,
                      {body_, 1},
                      new JobBar(&job_),
                      row({{trouble_, 1}, retry_}),
                      tracker_}));
    layout()->setContentsMargins(24, 16, 24, 16);

    session.player.setLent(true);
    session.tracking.turnTo({});
    connect(&session.player, &Player::changed, this, &BlindView::refresh);
    connect(&session.tracking, &Tracking::changed, this, &BlindView::refresh);
    connect(&job_, &Job::changed, this, &BlindView::refresh);
    refresh();
}

BlindView::~BlindView() {
    disconnect(&session_.player, nullptr, this, nullptr);
    session_.player.setLent(false);
}

std::function<BlindView::TrialSound(const std::stop_token&)> BlindView::soundOf(
    std::shared_ptr<const Stimuli> stimuli, int scene, int attribute) const {
    return [stimuli = std::move(stimuli), scene, attribute, head = session_.tracking.head(),
            block = output()->scheduler().renderer().block(),
            burst = output()->burstFrames()](const std::stop_token& stop) {
        const auto renderSet =
            std::make_shared<const RenderSet>(stimuli->trial(scene, attribute, stop));
        return TrialSound{renderSet, BlindTiming::of(*renderSet, head, block, burst, stop)};
    };
}

void BlindView::startSound() {
    wantsSound_ = waitingForDevice_ = true;
    session_.player.play();
    refresh();
}

void BlindView::stopSound() {
    wantsSound_ = waitingForDevice_ = audible_ = false;
    sound_.reset();
    job_.cancel();
    session_.player.stop();
}

QString BlindView::troubleWithSound() const {
    return wantsSound_ && session_.player.hasTrouble() ? session_.player.status() : QString();
}

void BlindView::refresh() {
    if (output() == nullptr) sound_.reset();
    const bool lacksTracker = trackerRequired_ && !session_.tracking.followsAHead();
    const bool wasAudible = std::exchange(audible_, sound_.has_value() && !lacksTracker);
    if (wasAudible && !audible_) {
        playPath(FilterScheduler::kSilence);
        monitor_.interrupt();
        interrupted();
    }
    if (!wasAudible && audible_) monitor_.resume(sound_->timing, sound_->renderSet->followsHead);
    if (const bool usable = audible_ || !needsSound_; body_->isEnabled() != usable) {
        body_->setEnabled(usable);
        setFocus();
    }

    trouble_->say(troubleWithSound(), true);
    // With no sound and nothing on its way, the device has failed, or its preparation has or was
    // cancelled.
    const bool onItsWay = job_.running() || (waitingForDevice_ && session_.player.playing());
    retry_->setVisible(wantsSound_ && !sound_ && !onItsWay);
    recentre_->setVisible(session_.tracking.connected());
    const QString tracker =
        session_.tracking.hasTrouble() ? session_.tracking.status() + " " : QString();
    tracker_->say(
        lacksTracker && wantsSound_ ? tracker + tr("This test waits for the tracker.") : tracker,
        true);
    if (output() != nullptr && std::exchange(waitingForDevice_, false))
        soundReady(output()->rateHz());
}

void BlindView::setSound(const TrialSound& sound) {
    if (output() == nullptr || output()->rateHz() != sound.renderSet->rateHz) return;
    output()->scheduler().renderer().setRegion(0, sound.renderSet->inputSignals.frames);
    output()->scheduler().setBlindRenderSet(sound.renderSet, sound.timing);
    sound_ = sound;
    audible_ = false;
    refresh();
}

void BlindView::playPath(int path) {
    if (output() != nullptr) output()->scheduler().select(path);
}

void BlindView::setVolume(double volumeDb) {
    if (output() != nullptr)
        output()->scheduler().renderer().setGain(narrow(amplitudeFromDb(volumeDb)));
}

void BlindView::showStep(const QString& title, const QString& instructions, QLayout* body,
                         bool needsSound) {
    title_->setText(title);
    instructions_->setText(instructions);
    QWidget* old = std::exchange(body_, panel(body, 0));
    delete layout()->replaceWidget(old, body_);
    // The old step may be showing this one from its own button's click.
    old->hide();
    old->setParent(nullptr);
    old->deleteLater();
    needsSound_ = needsSound;
    body_->setEnabled(audible_ || !needsSound);
    body_->show();
    setFocus();
}

}  // namespace earmatch
