#pragma once

#include <QKeyEvent>
#include <QString>
#include <QStringList>
#include <array>
#include <memory>
#include <optional>
#include <string>

#include "core/base/error.h"
#include "core/listening_tests/plan.h"
#include "core/listening_tests/quick_test.h"
#include "core/listening_tests/stimuli.h"
#include "ui/listening_tests/blind_view.h"
#include "ui/model/session.h"

namespace earmatch {

/// An ABX or preference test between any two of the transport's paths, in the project's own scene.
class QuickTestView : public BlindView {
public:
    explicit QuickTestView(Session& session);

    /// Where every quick test's result is added.
    static Path logFile();
    bool mayStop() override;

protected:
    void soundReady(int rateHz) override;
    void leave() override;
    void keyPressEvent(QKeyEvent* event) override;

private:
    void askForPair();
    void start(QuickTest::Kind kind, int trials, const std::array<int, 2>& choices);
    void showTrial();
    void showResult();
    void answer(QuickTest::Button choice);
    /// Returns a sentence on where the result went, or why it did not.
    QString log();
    std::string describe(int which) const;
    /// The project's, or lower if that would reach the limiter.
    double volumeDb() const;

    QStringList names_;
    std::array<int, 2> choices_{};  // among names_
    TestPlan plan_;
    std::array<int, 2> paths_{};  // in the plan's trial
    std::shared_ptr<const Stimuli> stimuli_;
    bool trialShown_ = false;
    std::optional<QuickTest> test_;
};

}  // namespace earmatch
