#pragma once

#include "core/listening/quick_test.h"
#include "ui/test/blind_view.h"

namespace earmatch {

/// An ABX or preference test between any two of the transport's parts, in the project's own scene.
class QuickTestView : public BlindView {
public:
    explicit QuickTestView(Session& session);

protected:
    void soundReady(int rateHz) override;
    void keyPressEvent(QKeyEvent* event) override;

private:
    void askForPair();
    void showTrial();
    void answer(QuickTest::Button choice);

    QStringList names_;
    std::array<int, 2> parts_{};
    std::optional<QuickTest> test_;
};

}  // namespace earmatch
