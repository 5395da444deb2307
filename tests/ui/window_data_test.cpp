#include <QObject>
#include <QWidget>
#include <algorithm>

#include "core/base/numbers.h"
#include "core/dsp/signal.h"
#include "tests/support/null_sink.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"
#include "tests/ui/driver.h"

namespace earmatch::testing {

class WindowDataTest : public QObject {
    Q_OBJECT

private slots:
    void theMainJobRunsOnMeasuredGlasses() {
        NullSink sink;
        Driver user({.playback = {.bufferFrames = 1024}});
        user.expectFile(publicData("atf/glasses_on_HATS_ATFs_hor.mat"));
        user.expectDialog([&](QWidget*) {
            QTRY_VERIFY_WITH_TIMEOUT(user.text("verdict").contains("one ring of 60"), 60'000);
            user.inspect("import-glasses");
            user.click("use");
        });
        user.choose("array", "Open a file");
        user.expectFile(publicData("hrtf/KU100_HRIR_CIRC360.sofa"));
        user.expectDialog([&](QWidget*) { user.click("use"); });
        user.choose("hrtf", "Open a file");
        user.waitForDialogs();
        EXPECT_BELOW(user.settle().ildErrorDb, 4.4);
        user.expectFile(publicData("recordings/glasses_castanets_330deg.wav"));
        user.choose("scene", "Open a file");
        sink.startRecording();
        user.click("play");
        QVERIFY(sink.waitForSound());
        const Signal heard = sink.record(3.7);
        user.inspect("glasses");
        const auto highs = [&](int ear) {
            return plain::bandEnergy(heard.channels[ear], 48'000, 3000, 12'000);
        };
        EXPECT_BELOW(decibels(highs(0) / highs(1)), -1.5);
        QVERIFY(std::ranges::max(heard.channels[1]) > 0.05);
        user.tab("pages", "Array");
        user.inspect("glasses-array");
    }

    void publishedRatingsArePlotted() {
        Driver user;
        user.drop(publicData("ratings/stahl2024_speech_codecs.csv"));
        EXPECT_SAYS(user.text("notes"), "19 listeners kept, 2 excluded");
        user.inspect("public-results");
    }
};
EARMATCH_TEST(WindowDataTest)

}  // namespace earmatch::testing

#include "window_data_test.moc"
