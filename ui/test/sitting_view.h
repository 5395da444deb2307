#pragma once

#include <QElapsedTimer>
#include <QLineEdit>
#include <QPointer>
#include <deque>

#include "core/listening/sitting.h"
#include "core/listening/stimuli.h"
#include "ui/test/blind_view.h"
#include "ui/test/rating_board.h"
#include "ui/test/waveform.h"

namespace earmatch {

/// Takes one listener through a saved test: an id, a level check, familiarisation, training, then the trials.
class SittingView : public BlindView {
public:
    SittingView(Session& session, SavedTest test);

protected:
    void soundReady(int rateHz) override;
    void keyPressEvent(QKeyEvent* event) override;

private:
    struct Step {
        enum class Kind { Level, Familiarise, Practise, Rate };
        Kind kind;
        Trial trial;
    };

    void askForListener();
    void begin(const std::string& listener);
    void loadStep();
    void showLevelCheck();
    void showBoard(const std::vector<float>& outline, int frames);
    void play(int place);
    void next();

    SavedTest test_;
    std::optional<Sitting> sitting_;
    std::shared_ptr<const Stimuli> stimuli_;
    std::deque<Step> steps_;  // the present one first
    double volumeDb_;
    QPointer<RatingBoard> board_;
    QPointer<Waveform> waveform_;
    QPointer<QLineEdit> comment_;
    QElapsedTimer clock_;
    int underrunsBefore_ = 0;
};

}  // namespace earmatch
