#include "ui/listening_tests/rating_board.h"

#include <QChar>
#include <QFrame>
#include <QGridLayout>
#include <QObject>
#include <QProxyStyle>
#include <QString>
#include <QStringList>
#include <QStyleHintReturn>
#include <QStyleOption>
#include <QWidget>
#include <algorithm>
#include <cassert>
#include <cmath>
#include <functional>

#include "core/base/numbers.h"
#include "ui/widgets/basics.h"

namespace earmatch {
namespace {

QString letterOf(int place) {
    return QChar('A' + place);
}

/// A click on the scale puts the slider there. Qt's own would move it by one page.
class ScaleStyle : public QProxyStyle {
public:
    explicit ScaleStyle(QObject* owner) : QProxyStyle("Fusion") { setParent(owner); }

    int styleHint(StyleHint hint, const QStyleOption* option, const QWidget* widget,
                  QStyleHintReturn* data) const override {
        if (hint == SH_Slider_AbsoluteSetButtons) return Qt::LeftButton;
        if (hint == SH_Slider_PageSetButtons) return Qt::NoButton;
        return QProxyStyle::styleHint(hint, option, widget, data);
    }
};

QPushButton* playButton(const QString& name, const QString& text,
                        const std::function<void()>& onClick) {
    QPushButton* made = button(name, text, {}, onClick);
    made->setCheckable(true);
    made->setFocusPolicy(Qt::NoFocus);
    made->setMinimumSize(36, 40);
    return made;
}

}  // namespace

RatingBoard::RatingBoard(int size, bool rated, bool needsHundred)
    : reference_(playButton("playReference", tr("Reference"), [this] { play(kReference); })),
      rated_(rated),
      needsHundred_(needsHundred) {
    auto* grid = new QGridLayout(this);
    grid->addWidget(reference_, 6, 0);
    grid->setVerticalSpacing(0);
    for (int band = 0; const char* name : {"Excellent\n80–100", "Good\n60–80", "Fair\n40–60",
                                           "Poor\n20–40", "Bad\n0–20"}) {
        QLabel* label = plainLabel(rated ? name : "");
        label->setAlignment(Qt::AlignCenter);
        if (rated) label->setFrameShape(QFrame::StyledPanel);
        grid->addWidget(label, ++band, 0);
        grid->setRowStretch(band, 1);
    }
    for (int place = 0; place < size; ++place) {
        const Column& made = columns_.emplace_back(Column{
            playButton("play" + letterOf(place), letterOf(place), [this, place] { play(place); }),
            new QSlider(Qt::Vertical), heading({})});
        made.slider->setObjectName("slider" + letterOf(place));
        made.slider->setAccessibleName(letterOf(place));
        made.slider->setStyle(new ScaleStyle(made.slider));
        made.slider->setRange(0, 100);
        made.slider->setTickInterval(20);
        made.slider->setTickPosition(QSlider::TicksBothSides);
        made.slider->setFocusPolicy(Qt::NoFocus);
        grid->addWidget(made.score, 0, place + 1, Qt::AlignHCenter);
        grid->addWidget(made.slider, 1, place + 1, 5, 1, Qt::AlignHCenter);
        grid->addWidget(made.play, 6, place + 1);
        grid->setColumnStretch(place + 1, 1);
        made.slider->setVisible(rated);
        // Touching a slider counts as a rating, so that a score of 0 can be given too.
        const auto touched = [this, place] {
            columns_[place].rated = true;
            refresh();
        };
        connect(made.slider, &QSlider::valueChanged, this, touched);
        connect(made.slider, &QSlider::sliderPressed, this, touched);
        connect(made.slider, &QSlider::actionTriggered, this, touched);
    }
    refresh();
}

void RatingBoard::play(int place) {
    if (place >= count(columns_) || place < kSilence) return;
    playing_ = place;
    if (place != kSilence) (place == kReference ? referenceHeard_ : columns_[place].heard) = true;
    refresh();
    emit playRequested(place);
}

void RatingBoard::nudge(int points) {
    if (playing_ < 0 || !rated_) return;
    Column& column = columns_[playing_];
    column.slider->setValue(column.slider->value() + points);
    column.rated = true;
    refresh();
}

QString RatingBoard::missing() const {
    QStringList unheard, unrated;
    if (!referenceHeard_) unheard << tr("the reference");
    for (int place = 0; place < count(columns_); ++place) {
        if (!columns_[place].heard) unheard << letterOf(place);
        if (!columns_[place].rated && rated_) unrated << letterOf(place);
    }
    if (!unheard.isEmpty()) return tr("Still to hear: %1").arg(unheard.join(", "));
    if (!unrated.isEmpty()) return tr("Still to rate: %1").arg(unrated.join(", "));
    const bool hasHundred = std::ranges::any_of(
        columns_, [](const Column& column) { return column.slider->value() == 100; });
    return rated_ && needsHundred_ && !hasHundred
               ? tr("One signal is the reference: give at least one 100.")
               : QString();
}

RatingBoard::State RatingBoard::state() const {
    State state{.referenceHeard = referenceHeard_};
    for (const Column& column : columns_) {
        state.scores.push_back(column.rated ? 1.0 * column.slider->value() : NAN);
        state.heard.push_back(column.heard);
    }
    return state;
}

void RatingBoard::restore(const State& state) {
    assert(state.scores.size() == columns_.size() && state.heard.size() == columns_.size());
    referenceHeard_ = state.referenceHeard;
    for (int place = 0; place < count(columns_); ++place) {
        Column& column = columns_[place];
        const double score = state.scores[place];
        if (!std::isnan(score)) column.slider->setValue(nearestInt(std::clamp(score, 0.0, 100.0)));
        column.rated = !std::isnan(score);
        column.heard = state.heard[place];
    }
    refresh();
}

void RatingBoard::refresh() {
    reference_->setChecked(playing_ == kReference);
    for (int place = 0; place < count(columns_); ++place) {
        const Column& column = columns_[place];
        column.play->setChecked(place == playing_);
        column.slider->setEnabled(place == playing_);
        column.score->setText(!rated_        ? ""
                              : column.rated ? QString::number(column.slider->value())
                                             : "–");
    }
    emit changed();
}

}  // namespace earmatch
