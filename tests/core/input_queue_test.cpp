#include <QObject>
#include <algorithm>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/devices/audio/input_queue.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class InputQueueTest : public QObject {
    Q_OBJECT

    static constexpr int kRateHz = 48'000, kCushion = 1920, kBuffer = 256;

    struct Outcome {
        int breaks = 0, unannouncedBreaks = 0, mostHeld = 0;
    };

    /// Two minutes of a counter on two of three channels, in bursts, from a clock that is `speed`
    /// times the output's.
    static Outcome run(double speed, int burst) {
        InputQueue queue(2, kRateHz, kCushion);
        Outcome outcome;
        int pushed = 0;
        float last = 0;
        bool announced = true;
        std::vector<float> out(2 * kBuffer);
        for (int played = 0; played < 120 * kRateHz; played += kBuffer) {
            for (; pushed + burst <= speed * played; pushed += burst) {
                std::vector<float> frames;
                for (int n = pushed + 1; n <= pushed + burst; ++n)
                    frames.insert(frames.end(), {narrow(n), narrow(-n), 7});
                queue.push(frames.data(), 3, burst);
            }
            if (!queue.pull(out)) {
                ++outcome.breaks;
                announced = true;
            }
            outcome.mostHeld = std::max(outcome.mostHeld, queue.heldFrames());
            if (out[0] == 0) continue;
            if (out[0] != last + 1 && !std::exchange(announced, false)) ++outcome.unannouncedBreaks;
            for (int n = 0; n < kBuffer; ++n) {
                if (out[2 * n] != out[0] + narrow(n) || out[2 * n + 1] != -out[2 * n])
                    ++outcome.unannouncedBreaks;
            }
            last = out[2 * kBuffer - 2];
        }
        return outcome;
    }

private slots:
    void equalClocksNeverBreak() {
        const Outcome outcome = run(1, 480);
        QCOMPARE(outcome.breaks, 0);
        QCOMPARE(outcome.unannouncedBreaks, 0);
    }

    void driftBreaksSeldomAndKeepsTheDelayBounded() {
        // A thousand parts in a million, ten times a poor crystal's error, is three cushions in two
        // minutes.
        for (const double speed : {0.999, 1.001}) {
            const Outcome outcome = run(speed, 480);
            QVERIFY(outcome.breaks >= 1);
            QVERIFY(outcome.breaks <= 4);
            QCOMPARE(outcome.unannouncedBreaks, 0);
            EXPECT_BELOW(outcome.mostHeld, 3 * kCushion);
        }
    }

    void longBurstsGrowTheCushionUntilTheyFit() {
        const Outcome outcome = run(1, 6000);
        EXPECT_BELOW(outcome.breaks, 4);
        QCOMPARE(outcome.unannouncedBreaks, 0);
    }
};
EARMATCH_TEST(InputQueueTest)

}  // namespace earmatch::testing

#include "input_queue_test.moc"
