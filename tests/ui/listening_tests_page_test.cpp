#include <fmt/format.h>
#include <QLineEdit>
#include <QListWidget>
#include <QMenu>
#include <QObject>
#include <QPlainTextEdit>
#include <QPushButton>
#include <QRegularExpression>
#include <QSlider>
#include <QString>
#include <QTableWidget>
#include <QTest>
#include <QWidget>
#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <string>
#include <vector>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/dsp/signal.h"
#include "core/io/audio_file.h"
#include "core/listening_tests/ratings.h"
#include "core/listening_tests/sitting.h"
#include "core/project/project.h"
#include "tests/support/null_sink.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"
#include "tests/ui/driver.h"
#include "ui/listening_tests/quick_test_view.h"
#include "ui/listening_tests/waveform.h"
#include "ui/widgets/basics.h"

namespace earmatch::testing {

class ListeningTestsPageTest : public QObject {
    Q_OBJECT

    Scratch scratch;

    static Project twoDesigns() {
        return {.setup = quickSetup(),
                .pinned = {{"Secret dull", quickSetup("semicircle6", "ls")}},
                .scene = {.sources = {{.signal = "noise"}}},
                .playback = {.bufferFrames = 1024},
                .view = {.page = "test"}};
    }

    static void waitForStep(Driver& user, const QString& title) {
        Driver::waitUntil([&] { return user.text("stepTitle").startsWith(title); },
                          qPrintable(title));
    }

    /// All that can be read off the window.
    static QString everythingShown(Driver& user) {
        QString all = user.window().windowTitle();
        for (const QWidget* widget : user.window().findChildren<QWidget*>()) {
            if (widget->isVisible())
                all += widget->toolTip() + widget->accessibleName() + widget->objectName() +
                       widget->property("text").toString();
        }
        return all;
    }

    /// The highs against the lows, once a switch has been heard.
    static double highsDb(NullSink& sink) {
        sink.record(0.4);
        sink.startRecording();
        const Signal heard = sink.record(0.3);
        return decibels(plain::bandEnergy(heard.channels[0], 48'000, 5000, 6500) /
                        plain::bandEnergy(heard.channels[0], 48'000, 500, 1000));
    }

private slots:
    void aWholeTestIsBuiltTakenAndAnalysed() {
        NullSink sink;
        sink.startRecording();
        Driver user(twoDesigns());
        user.click("addScene");
        EXPECT_SAYS(user.text("warnings"), "is this scene already");
        user.choose("signal", "Noise bursts");
        user.click("addScene");
        QCOMPARE(user.find<QListWidget>("scenes")->count(), 2);
        user.choose("signal", "Pink noise");
        QCOMPARE(user.find<QListWidget>("conditions")->count(), 2);
        EXPECT_SAYS(user.text("departures"), "at least five items");
        auto* instructions = user.find<QPlainTextEdit>("instructions");
        instructions->selectAll();
        QTest::keyClicks(instructions, "Judge the <b>highs");
        user.expectFile(scratch / "mine");
        user.click("saveTest");
        user.expectDialog([&](QWidget*) {
            EXPECT_SAYS(user.find<QPlainTextEdit>("methods")->toPlainText(), "2 scenes");
            user.inspect("methods");
        });
        user.click("showMethods");
        user.waitForDialogs();
        EXPECT_SAYS(user.text("testState"), "Ctrl+Shift+U unlocks");
        user.inspect("build");
        user.click("takeTest");
        user.type("listener", "=Ada");
        waitForStep(user, "Level check");
        user.click("playReference");
        QVERIFY(sink.waitForSound());
        user.inspect("level-check");
        user.click("next");

        for (int scene = 0; scene < 2; ++scene) {
            waitForStep(user, "Getting to know");
            for (const char* place : {"Reference", "A", "B", "C", "D", "E"})
                user.click(QString("play") + place);
            user.inspect("familiarisation");
            user.click("next");
        }
        const auto rateByKeys = [&] {
            user.key(Qt::Key_R);
            for (int place = 0; place < 5; ++place) {
                user.key(Qt::Key_Right);
                for (int tens = 0; tens <= place; ++tens) user.key(Qt::Key_PageUp);
            }
        };
        waitForStep(user, "Training");
        rateByKeys();
        user.key(Qt::Key_Return);

        // The first trial is taken by mouse, and each slider is scored by whether its signal has
        // any highs.
        waitForStep(user, "Trial 1 of 2");
        EXPECT_SAYS(everythingShown(user), "Judge the <b>highs");
        QVERIFY(!everythingShown(user).contains(
            QRegularExpression("Secret|MagLS|anchor|meter|semicircle")));
        user.click("playReference");
        for (const QString place : {"A", "B", "C", "D", "E"}) {
            QVERIFY(!user.widget("next")->isEnabled());
            QVERIFY(!user.widget("slider" + place)->isEnabled());
            user.click("play" + place);
            auto* slider = user.find<QSlider>("slider" + place);
            const bool dull = std::min({highsDb(sink), highsDb(sink)}) < -30;
            Driver::drag(slider, {slider->width() / 2.0, slider->height() - 6.0},
                         {slider->width() / 2.0, dull ? 0.8 * slider->height() : 0.0});
        }
        auto* waveform = user.find<Waveform>("waveform");
        Driver::drag(waveform, {waveform->width() / 2.0, 9}, {waveform->width() / 2.0 + 5, 9});
        QCOMPARE(waveform->loop().second - waveform->loop().first, 24'000);
        QTRY_VERIFY(waveform->position() >= waveform->loop().first &&
                    waveform->position() <= waveform->loop().second);
        user.type("comment", "+1, fine");
        user.inspect("trial");
        user.click("next");

        waitForStep(user, "Trial 2 of 2");
        const std::vector<Rating> first = gatherRatings(scratch / "mine.earmatch-test");
        QVERIFY(count(first) == 5);
        QVERIFY(first[0].listener == "=Ada");
        QVERIFY(first[0].comment == "+1, fine");
        QVERIFY(first[0].timeMs > 1000);
        for (const Rating& rating : first)
            QCOMPARE(rating.score < 50, rating.condition == "anchor35");
        user.key(Qt::Key_Return);
        user.key(Qt::Key_S);
        user.key(Qt::Key_Z, Qt::ControlModifier);
        QVERIFY(user.text("stepTitle").startsWith("Trial 2"));
        QVERIFY(user.session().player.path() == 1);
        QVERIFY(user.project().scene == twoDesigns().scene);

        user.expectQuestion("Stop the test here", "Stop");
        user.click("leave");
        QVERIFY(!everythingShown(user).contains(QRegularExpression("Secret|MagLS")));
        QVERIFY(!user.shows("leave"));
        user.expectQuestion("1 of 2 trials", "Go on");
        user.type("listener", "=ada ");
        waitForStep(user, "Level check");
        user.click("next");
        waitForStep(user, "Trial 2 of 2");
        rateByKeys();
        user.key(Qt::Key_Return);
        waitForStep(user, "Thank you");
        QCOMPARE(gatherRatings(scratch / "mine.earmatch-test").back().score, 50.0);

        user.click("leave");
        QVERIFY(user.shows("listener"));
        QVERIFY(!user.shows("showResults"));
        user.key(Qt::Key_U, Qt::ControlModifier | Qt::ShiftModifier);
        user.click("showResults");
        EXPECT_SAYS(user.text("notes"), "hidden reference under 90");
        user.click("screening");
        QTRY_COMPARE(count(user.plot("testTabs").boxes), 5);
        EXPECT_SAYS(user.text("notes"), "at least two listeners");
        const auto* table = user.find<QTableWidget>("conditionsTable");
        QVERIFY(!table->isColumnHidden(0));
        QVERIFY(table->visualColumn(0) == 0);
        QVERIFY(table->item(5, 0)->text() == "Noise bursts");
        user.inspect("results");
        std::filesystem::create_directory(scratch / "tables");
        user.expectFile(scratch / "tables");
        user.click("exportTables");
        QVERIFY(readRatings(scratch / "tables/all-ratings.csv") ==
                gatherRatings(scratch / "mine.earmatch-test"));
        QVERIFY(exists(scratch / "tables/methods.txt"));
    }

    void templatesFilesAndExportWorkFromThePage() {
        Driver user(twoDesigns());
        user.find<QPushButton>("newTest")->menu()->actions()[2]->trigger();
        QVERIFY(user.find<QListWidget>("conditions")->count() == 5);
        QVERIFY(user.find<QListWidget>("attributes")->count() == 3);
        user.inspect("template");
        user.find<QPushButton>("newTest")->menu()->actions()[0]->trigger();
        writeAudio(scratch / "other.wav", {48'000, {plain::noise(9000, 1)}});
        user.expectFile(scratch / "other.wav");
        user.click("addFiles");
        EXPECT_SAYS(user.text("warnings"), "do not follow the head");
        user.expectQuestion("plan has changes", "Cancel");
        QVERIFY(!user.window().close());
        user.expectFile(scratch / "files");
        user.click("saveTest");
        user.expectFile(scratch / "");
        user.click("exportWeb");
        QTRY_VERIFY_WITH_TIMEOUT(user.text("testState").contains("config.yaml"), 60'000);

        writeAudio(scratch / "other.wav", {48'000, {plain::noise(9000, 2)}});
        user.drop(scratch / "files.earmatch-test");
        EXPECT_SAYS(user.text("jobProblem"), "other.wav: This file has changed");
    }

    void aTestOfVersionOneSaysWhatIsWrongWithIt() {
        Driver user(twoDesigns());
        user.drop(Path(EARMATCH_SOURCE) / "tests/first_edition/under-way.earmatch-test");
        EXPECT_SAYS(user.text("warnings"), "rooms ring about a quarter longer");
        QVERIFY(user.widget("takeTest")->isEnabled());
        user.inspect("first-edition");
    }

    void significantPairsAreMarked() {
        std::string csv = "session_uuid,trial_id,rating_stimulus,rating_score\n";
        for (int i = 0; i < 48; ++i)
            csv +=
                fmt::format("L{},t,{},{}\n", i / 4, std::array{"a", "b", "c", "reference"}[i % 4],
                            i % 4 == 3 ? 100 : (i % 4 == 2 ? 70 : 30) + i * i % 11);
        Driver user;
        user.drop(scratch.write("ratings.csv", csv));
        QTRY_COMPARE(count(user.plot("testTabs").brackets), 2);
        for (const PlotData::Bracket& bracket : user.plot("testTabs").brackets) {
            QVERIFY(bracket.to == 3);
            QVERIFY(bracket.mark.size() >= 2);
        }
        user.inspect("marks");
    }

    void anAbxTestIsOneClickAwayAndScoredByEar() {
        NullSink sink;
        sink.startRecording();
        Project project = twoDesigns();
        project.pinned[0].setup.design = {.method = "ambisonics", .order = 0};
        Driver user(project);
        user.click("blindTest");
        user.type("trials", "5");
        user.click("start");
        for (int trial = 1; trial <= 5; ++trial) {
            waitForStep(user, QString("Trial %1").arg(trial));
            user.key(Qt::Key_A);
            user.key(Qt::Key_B);
            QVERIFY(!user.widget("answerA")->isEnabled());
            QVERIFY(!everythingShown(user).contains("Secret"));
            user.key(Qt::Key_X);
            sink.record(0.6);
            sink.startRecording();
            const bool inTheMiddle = std::abs(plain::balanceDb(sink.record(0.3))) < 1;
            if (trial == 1) user.inspect("abx");
            user.key(inTheMiddle ? Qt::Key_2 : Qt::Key_1);
        }
        EXPECT_SAYS(everythingShown(user), "5 of 5 right, p = 0.0312");
        EXPECT_SAYS(QString::fromStdString(contents(QuickTestView::logFile())),
                    ",5,5,5,0.03125,yyyyy,");
        user.inspect("abx-result");
    }
};
EARMATCH_TEST(ListeningTestsPageTest)

}  // namespace earmatch::testing

#include "listening_tests_page_test.moc"
