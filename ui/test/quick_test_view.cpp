#include "ui/test/quick_test_view.h"

#include <QButtonGroup>
#include <QComboBox>
#include <QFormLayout>
#include <QKeyEvent>
#include <QRandomGenerator>
#include <QSpinBox>

namespace earmatch {

QuickTestView::QuickTestView(Session& session) : BlindView(session), names_{tr("Reference")} {
    for (const Shown& shown : session.designs.all()) names_ << shown.name;
    askForPair();
}

void QuickTestView::askForPair() {
    test_.reset();
    const auto list = [](const char* name, const QStringList& items, int chosen) {
        auto* box = new QComboBox;
        box->setObjectName(name);
        box->addItems(items);
        box->setCurrentIndex(chosen);
        return box;
    };
    QComboBox* kind = list("kind", {tr("ABX: can you tell them apart?"), tr("A/B: which do you prefer?")}, 0);
    QComboBox *first = list("first", names_, 1), *second = list("second", names_, names_.size() > 2 ? 2 : 0);
    auto* trials = new QSpinBox;
    trials->setObjectName("trials");
    trials->setRange(5, 100);
    trials->setValue(12);
    auto* form = new QFormLayout;
    form->addRow(tr("Test"), kind);
    form->addRow(tr("One"), first);
    form->addRow(tr("The other"), second);
    form->addRow(tr("Trials"), trials);
    form->addRow("", button("start", tr("Start"), {}, [=, this] {
                     parts_ = {first->currentIndex(), second->currentIndex()};
                     test_.emplace(kind->currentIndex() == 0 ? QuickTest::Kind::Abx : QuickTest::Kind::Preference,
                                   trials->value(), QRandomGenerator::global()->generate64());
                     startSound();
                 }));
    showStep(
        tr("Blind test"),
        tr("Both are played at the same loudness. Fix the number of trials now: the result appears only at the end."),
        column({row({form, nullptr}), nullptr}));
}

void QuickTestView::soundReady(int rateHz) {
    if (!test_ || test_->finished()) return;
    Playback playback = session().project().playback;
    playback.matchLoudness = true;
    job().start([this, playback, rateHz, parts = parts_, scene = session().project().scene,
                 designs = session().player.designs(),
                 shown = session().designs.all()](const std::stop_token& stop, const Progress& progress) {
        if (scene.kind == Scene::Kind::LiveInput)
            fail("A live input cannot be matched in loudness. Choose another scene.");
        const auto cast = std::make_shared<Cast>(Audition().cast(scene, playback, designs, rateHz, stop));
        for (int i = 0; i < count(parts); ++i) {
            const Part& part = cast->parts[parts[i]];
            if (!part.voice) throw InputError(part.problem);
            if (parts[i] > 0 && !(shown[parts[i] - 1].outcome && shown[parts[i] - 1].outcome->design->settled))
                fail("One of the two designs is not made yet. Leave, and wait for its figures.");
            if (FilterBank* bank = part.voice->bank())
                bank->circle(stop, [&](double done) { progress((i + done) / 2); });
        }
        return [this, cast] {
            setCast(cast);
            showTrial();
        };
    });
}

void QuickTestView::showTrial() {
    playPart(-1);
    if (test_->finished()) {
        const std::string verdict = test_->verdict(names_[parts_[0]].toStdString(), names_[parts_[1]].toStdString());
        return showStep(
            tr("Result"), qs(verdict),
            column({row({button("again", tr("Another test"), {}, [this] { askForPair(); }), nullptr}), nullptr}));
    }
    const bool abx = test_->kind() == QuickTest::Kind::Abx;
    QBoxLayout *plays = row({nullptr}), *answers = row({nullptr});
    auto* group = new QButtonGroup(plays);
    for (const QuickTest::Button which : {QuickTest::kA, QuickTest::kB, QuickTest::kX}) {
        const QString letter = QString("ABX").mid(which, 1);
        if (which == QuickTest::kX && !abx) continue;
        QPushButton* play =
            button("play" + letter, letter, {}, [this, which] { playPart(parts_[test_->behind(which)]); });
        play->setCheckable(true);
        play->setMinimumSize(130, 90);
        group->addButton(play);
        plays->addWidget(play);
        if (which == QuickTest::kX) continue;
        QPushButton* choose = button("answer" + letter, (abx ? tr("X is %1") : tr("I prefer %1")).arg(letter), {},
                                     [this, which] { answer(which); });
        choose->setEnabled(false);
        connect(group, &QButtonGroup::buttonClicked, choose, [group, choose](const QAbstractButton* clicked) {
            choose->setEnabled(std::ranges::all_of(group->buttons(), [&](const QAbstractButton* b) {
                return b == clicked || b->property("heard").toBool();
            }));
        });
        answers->addWidget(choose);
    }
    connect(group, &QButtonGroup::buttonClicked, group,
            [](QAbstractButton* clicked) { clicked->setProperty("heard", true); });
    plays->addStretch(1);
    answers->addStretch(1);
    showStep(tr("Trial %1 of %2").arg(test_->answered() + 1).arg(test_->trials()),
             abx ? tr("Hear all three. The keys A, B and X play them; 1 answers A, and 2 answers B.")
                 : tr("Hear both. The keys A and B play them; 1 answers A, and 2 answers B."),
             column({nullptr, plays, answers, nullptr}));
}

void QuickTestView::answer(QuickTest::Button choice) {
    test_->answer(choice);
    showTrial();
}

void QuickTestView::keyPressEvent(QKeyEvent* event) {
    const int key = event->key();
    const QString name = key == Qt::Key_1 ? "answerA" : key == Qt::Key_2 ? "answerB" : "play" + event->text().toUpper();
    auto* pressed = findChild<QPushButton*>(name);
    pressed != nullptr ? pressed->click() : BlindView::keyPressEvent(event);
}

}  // namespace earmatch
