#pragma once

#include <QKeyEvent>
#include <QLineEdit>
#include <QPointer>
#include <QTimer>
#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/listening_tests/sitting.h"
#include "core/listening_tests/stimuli.h"
#include "core/listening_tests/test_file.h"
#include "ui/listening_tests/blind_view.h"
#include "ui/listening_tests/rating_board.h"
#include "ui/listening_tests/waveform.h"
#include "ui/model/session.h"
#include "ui/widgets/basics.h"

namespace earmatch {

/// The sound of the test that was last taken, which later listeners need not wait for.
struct PreparedTest {
    std::string id;
    std::shared_ptr<const Stimuli> stimuli;
};

/// Takes one listener after another through a saved test: an id, a level check, familiarisation,
/// training, then the trials. Nothing that it shows leads back to the pages, which name the
/// conditions; only kUnlockKeys do.
class SittingView : public BlindView {
public:
    static constexpr const char* kUnlockKeys = "Ctrl+Shift+U";

    SittingView(Session& session, SavedTest test, std::shared_ptr<PreparedTest> prepared);

    bool mayStop() override;
    const PreparedTest& prepared() const { return *prepared_; }

protected:
    void soundReady(int rateHz) override;
    void interrupted() override;
    void leave() override;
    void keyPressEvent(QKeyEvent* event) override;

private:
    struct Step {
        enum class Kind { Level, Familiarise, Practise, Rate };
        Kind kind;
        Trial trial;
    };

    void askForListener();
    void begin(const std::string& listener);
    /// Connects or leaves out the tracker as this listener's earlier trials had it. False if the
    /// listener backs out.
    bool settleTracker(const Sitting& sitting);
    void planSteps();
    void loadStep();
    void showLevelCheck();
    void showBoard(const std::vector<float>& outline, int frames);
    void followLoop();
    void play(int place);
    Draft draft();
    /// False, with a notice, if the disk refuses it.
    bool keepDraft();
    void next();

    SavedTest test_;
    std::shared_ptr<PreparedTest> prepared_;
    std::optional<Sitting> sitting_;
    ListenerSettings settings_;
    std::deque<Step> steps_;  // the present one first
    bool stepShown_ = false;
    QPointer<RatingBoard> board_;
    QPointer<Waveform> waveform_;
    QPointer<QLineEdit> comment_;
    QPointer<Notice> unsaved_;
    QTimer keeping_;
};

}  // namespace earmatch
