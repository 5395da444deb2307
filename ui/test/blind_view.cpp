#include "ui/test/blind_view.h"

#include <utility>

namespace earmatch {

BlindView::BlindView(Session& session)
    : session_(session),
      title_(heading({})),
      instructions_(plainLabel()),
      body_(new QWidget),
      trouble_(new Notice("soundTrouble")),
      tracker_(new Notice),
      retry_(button("retry", tr("Try the sound again"), {}, [this] { startSound(); })) {
    setFocusPolicy(Qt::StrongFocus);
    title_->setObjectName("stepTitle");
    QFont large = title_->font();
    large.setPointSizeF(1.4 * font().pointSizeF());
    title_->setFont(large);
    instructions_->setWordWrap(true);
    QPushButton* leave = button("leave", tr("Leave"), {}, [this] { emit finished(); });
    QPushButton* recentre = button("recentre", tr("Recentre the head"), {}, [this] { session_.tracking.recentre(); });
    setLayout(column({row({{title_, 1}, recentre, leave}),
                      instructions_,
                      {body_, 1},
                      new JobBar(&job_),
                      row({{trouble_, 1}, retry_}),
                      tracker_}));
    layout()->setContentsMargins(24, 16, 24, 16);
    recentre->setVisible(session.tracking.connected());
    retry_->hide();

    session.player.setLent(true);
    session.tracking.turnTo({});
    connect(&session.player, &Player::changed, this, &BlindView::followPlayer);
    connect(&session.tracking, &Tracking::changed, this,
            [this] { tracker_->say(session_.tracking.hasTrouble() ? session_.tracking.status() : "", true); });
}

BlindView::~BlindView() {
    disconnect(&session_.player, nullptr, this, nullptr);
    session_.player.setLent(false);
}

void BlindView::startSound() {
    waitingForSound_ = true;
    session_.player.play();
    followPlayer();
}

void BlindView::followPlayer() {
    const bool failed = !session_.player.playing() && session_.player.hasTrouble();
    trouble_->say(failed ? session_.player.status() : "", true);
    retry_->setVisible(failed && !job_.running());
    if (output() != nullptr && std::exchange(waitingForSound_, false)) soundReady(output()->rateHz());
}

void BlindView::setCast(std::shared_ptr<const Cast> cast) {
    if (output() == nullptr) return;
    output()->conductor().renderer().setRegion(0, cast->feed.frames);
    output()->conductor().setCast(std::move(cast), -1);
}

void BlindView::playPart(int part) {
    if (output() != nullptr) output()->conductor().select(part, Transition::OutThenIn);
}

void BlindView::showStep(const QString& title, const QString& instructions, QLayout* body) {
    title_->setText(title);
    instructions_->setText(instructions);
    QWidget* old = std::exchange(body_, panel(body, 0));
    delete layout()->replaceWidget(old, body_);
    // The old step may be showing this one from its own button's click.
    old->hide();
    old->setParent(nullptr);
    old->deleteLater();
    body_->show();
    setFocus();
}

}  // namespace earmatch
