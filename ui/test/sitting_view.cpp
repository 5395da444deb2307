#include "ui/test/sitting_view.h"

#include <QKeyEvent>
#include <map>

#include "ui/widgets/form.h"

namespace earmatch {

SittingView::SittingView(Session& session, SavedTest test)
    : BlindView(session), test_(std::move(test)), volumeDb_(session.project().playback.volumeDb - 6) {
    askForListener();
}

void SittingView::askForListener() {
    auto* id = new QLineEdit;
    id->setObjectName("listener");
    id->setAccessibleName(tr("Listener id"));
    id->setMinimumWidth(240);
    const auto start = [this, id] { attempt(this, [&] { begin(id->text().toStdString()); }); };
    connect(id, &QLineEdit::returnPressed, this, start);
    showStep(
        qs(test_.plan.name),
        tr("Type your listener id. If you were interrupted, the same id takes you back to where you were."),
        column({row({plainLabel(tr("Listener id")), id, button("start", tr("Start"), {}, start), nullptr}), nullptr}));
    setFocusProxy(id);
}

void SittingView::begin(const std::string& listener) {
    sitting_.reset();
    Sitting sitting(test_, listener);
    if (sitting.finished()) fail("This listener has finished the test already. Use another id.");
    const QString resume =
        tr("This id has done %1 of %2 trials. Go on from there?").arg(sitting.answered()).arg(sitting.trials().size());
    if (sitting.answered() > 0 && ask(this, resume, {tr("Go on"), tr("That is not me")}) != 0) return;

    steps_ = {{Step::Kind::Level, sitting.practice()}};
    if (test_.plan.training && sitting.answered() == 0) {
        // Each scene is heard once, in an order that tells nothing about any trial's.
        for (int scene = 0; scene < count(test_.plan.scenes); ++scene)
            steps_.push_back(
                {Step::Kind::Familiarise, {scene, sitting.practice().attribute, sitting.practice().order}});
        steps_.push_back({Step::Kind::Practise, sitting.practice()});
    }
    for (int t = sitting.answered(); t < count(sitting.trials()); ++t)
        steps_.push_back({Step::Kind::Rate, sitting.trials()[t]});
    sitting_ = std::move(sitting);
    setFocusProxy(nullptr);
    showStep(tr("Preparing the sound…"), {}, column({nullptr}));
    startSound();
}

void SittingView::soundReady(int rateHz) {
    if (steps_.empty()) return;
    job().start([this, test = test_, rateHz](const std::stop_token& stop, const Progress& progress) {
        checkUnchanged(test, stop);
        const auto stimuli = std::make_shared<const Stimuli>(test.plan, rateHz, stop);
        stimuli->fillBanks(stop, progress);
        return [this, stimuli] {
            stimuli_ = stimuli;
            loadStep();
        };
    });
}

void SittingView::loadStep() {
    playPart(-1);
    if (steps_.empty()) {
        session().player.stop();
        return showStep(tr("Thank you"), tr("The test is over, and all your ratings are stored."), column({nullptr}));
    }
    showStep(tr("Preparing the sound…"), {}, column({nullptr}));
    board_ = nullptr;
    job().start([this, stimuli = stimuli_, trial = steps_.front().trial](const std::stop_token& stop, const Progress&) {
        const auto cast = std::make_shared<const Cast>(stimuli->trial(trial.scene, trial.attribute, stop));
        return [this, cast, outline = Waveform::outlineOf(cast->render(0, {}, cast->feed.frames))] {
            if (output() == nullptr) return;
            output()->conductor().renderer().setGain(narrow(amplitudeFromDb(volumeDb_)));
            setCast(cast);
            steps_.front().kind == Step::Kind::Level ? showLevelCheck() : showBoard(outline, cast->feed.frames);
        };
    });
}

void SittingView::showLevelCheck() {
    auto* form = new Form;
    Control* volume = form->add({*findParameter(playbackParameters(), "volume"), [this] { return volumeDb_; },
                                 [this](const Value& value) {
                                     volumeDb_ = std::get<double>(value);
                                     if (output() != nullptr)
                                         output()->conductor().renderer().setGain(narrow(amplitudeFromDb(volumeDb_)));
                                 }});
    QPushButton* listen = button("playReference", tr("Play"), {}, [this, volume] {
        playPart(0);
        volume->setFocus();
    });
    showStep(tr("Level check"),
             tr("Put on the headphones, face straight ahead and press Play. Set a comfortable level; it then stays for "
                "the whole test."),
             column({row({listen, {form, 1}, nullptr}), nullptr,
                     row({nullptr, button("next", tr("Next"), {}, [this] { next(); })})}));
    listen->setFocus();
}

void SittingView::showBoard(const std::vector<float>& outline, int frames) {
    const Step& step = steps_.front();
    const Attribute& attribute = test_.plan.attributes[step.trial.attribute];
    const bool rated = step.kind != Step::Kind::Familiarise;
    board_ = new RatingBoard(count(step.trial.order), rated);
    waveform_ = new Waveform;
    comment_ = new QLineEdit;
    comment_->setObjectName("comment");
    comment_->setPlaceholderText(tr("A comment on this trial, if you like"));
    QLabel* missing = plainLabel();
    missing->setObjectName("missing");
    QPushButton* onward = button("next", tr("Next"), {}, [this] { next(); });
    auto* keys = new Notice;
    keys->say(
        tr("Keys: R plays the reference; 1 to 9, or ← and →, play the others; Space is silence. ↑ and ↓, or Page Up "
           "and Page Down, rate. "
           "[ and ] loop from and to here; L loops all. Enter goes on."));

    const auto follow = [=, board = board_.data()] {
        missing->setText(board->missing());
        onward->setEnabled(board->missing().isEmpty());
    };
    connect(board_, &RatingBoard::changed, onward, follow);
    connect(board_, &RatingBoard::playRequested, this, &SittingView::play);
    connect(waveform_, &Waveform::loopChanged, this, [this] {
        if (output() != nullptr)
            output()->conductor().renderer().setRegion(waveform_->loop().first, waveform_->loop().second);
    });
    connect(&session().player, &Player::ticked, waveform_, [this, waveform = waveform_.data()] {
        if (output() != nullptr)
            waveform->setPosition(static_cast<int>(output()->conductor().renderer().position() % waveform->frames()));
    });
    waveform_->setSound(outline, frames, output()->rateHz());
    follow();

    const QString title = step.kind == Step::Kind::Rate ? tr("Trial %1 of %2: %3")
                                                              .arg(sitting_->answered() + 1)
                                                              .arg(sitting_->trials().size())
                                                              .arg(qs(attribute.name))
                          : rated ? tr("Training, which does not count: %1").arg(qs(attribute.name))
                                  : tr("Getting to know the sounds");
    showStep(title,
             rated ? qs(attribute.instructions)
                   : tr("Listen to the reference and to every other signal, to learn how far they differ."),
             column({waveform_.data(),
                     {board_.data(), rated ? 1 : 0},
                     comment_.data(),
                     row({{keys, 1}, missing, onward}),
                     {new QWidget, rated ? 0 : 1}}));
    comment_->setVisible(step.kind == Step::Kind::Rate);
    underrunsBefore_ = output()->underruns();
    clock_.start();
}

void SittingView::play(int place) {
    playPart(place == RatingBoard::kSilence     ? -1
             : place == RatingBoard::kReference ? 0
                                                : steps_.front().trial.order[place]);
    setFocus();
}

void SittingView::next() {
    const Step::Kind kind = steps_.front().kind;
    if (output() == nullptr || (kind != Step::Kind::Level && (!board_ || !board_->missing().isEmpty()))) return;
    const auto store = [&] {
        sitting_->record({board_->scores(), comment_->text().toStdString(), static_cast<double>(clock_.elapsed()),
                          volumeDb_, output()->underruns() - underrunsBefore_});
    };
    if (kind == Step::Kind::Rate && !attempt(this, store)) return;
    steps_.pop_front();
    board_ = nullptr;
    loadStep();
}

void SittingView::keyPressEvent(QKeyEvent* event) {
    static const std::map<int, int> nudges = {{Qt::Key_Up, 1},         {Qt::Key_Down, -1}, {Qt::Key_PageUp, 10},
                                              {Qt::Key_PageDown, -10}, {Qt::Key_End, 100}, {Qt::Key_Home, -100}};
    const int key = event->key();
    if (key == Qt::Key_Return || key == Qt::Key_Enter) {
        if (comment_ && focusWidget() == comment_) return setFocus();
        if (sitting_ && !steps_.empty() && !job().running() && stimuli_ && !event->isAutoRepeat()) next();
        return;
    }
    if (!board_) return BlindView::keyPressEvent(event);
    if (nudges.contains(key)) board_->nudge(nudges.at(key));
    if (key >= Qt::Key_1 && key <= Qt::Key_9) board_->play(key - Qt::Key_1);
    if (key == Qt::Key_R || key == Qt::Key_0) board_->play(RatingBoard::kReference);
    if (key == Qt::Key_Space) board_->play(RatingBoard::kSilence);
    if (key == Qt::Key_Left || key == Qt::Key_Right)
        board_->play(std::max(RatingBoard::kReference, board_->playing() + (key == Qt::Key_Left ? -1 : 1)));
    if (key == Qt::Key_BracketLeft) waveform_->setLoop(waveform_->position(), waveform_->loop().second);
    if (key == Qt::Key_BracketRight) waveform_->setLoop(waveform_->loop().first, waveform_->position());
    if (key == Qt::Key_L) waveform_->setLoop(0, waveform_->frames());
}

}  // namespace earmatch
