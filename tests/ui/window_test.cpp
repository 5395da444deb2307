#include <QComboBox>
#include <QDir>
#include <QImage>
#include <QListWidget>
#include <QMenu>
#include <QObject>
#include <QProcess>
#include <QString>
#include <QTest>
#include <QTextBlock>
#include <QTextBrowser>
#include <QUrl>
#include <QWidget>
#include <filesystem>
#include <utility>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/base/error.h"
#include "core/io/audio_file.h"
#include "core/io/filter_file.h"
#include "core/listen/scene.h"
#include "core/project/project.h"
#include "core/project/project_file.h"
#include "core/sphere/grid.h"
#include "tests/support/fixtures.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"
#include "tests/ui/driver.h"
#include "ui/widgets/basics.h"

namespace earmatch::testing {

class WindowTest : public QObject {
    Q_OBJECT

    Scratch scratch;

private slots:
    void workIsSavedReopenedAndNeverLostUnasked() {
        Driver user;
        user.type("cutoff", "2000");
        user.choose("cell1/plotKind", "Noise gain");
        QVERIFY(user.window().isWindowModified());
        user.expectQuestion("not saved", "Cancel");
        QVERIFY(!user.window().close());
        user.expectQuestion("not saved", "Save");
        user.expectFile(scratch / "mine");
        user.menu("new");
        QVERIFY(user.project() == Project::fresh());
        QVERIFY(loadProject(scratch / "mine.earmatch").setup.design.cutoffHz == 2000);

        auto* recent = user.window().findChild<QMenu*>("recent");
        emit qobject_cast<QMenu*>(recent->parent())->aboutToShow();
        recent->actions().front()->trigger();
        QVERIFY(user.project().setup.design.cutoffHz == 2000);
        QVERIFY(user.find<QComboBox>("cell1/plotKind")->currentText() == "Noise gain");
        EXPECT_SAYS(user.window().windowTitle(), "mine");

        user.expectFile(
            scratch.write("newer.earmatch", R"({"format": "earmatch-project", "version": 99})"));
        user.expectQuestion("newer Earmatch", "OK");
        user.menu("open");
        QCOMPARE(user.project().setup.design.cutoffHz, 2000.0);
    }

    void droppedFilesFindTheirUse() {
        writeSofaFixture(scratch / "ears.sofa",
                         plain::measure(plain::twoEars(), fibonacciDirections(100)));
        writeSofaFixture(scratch / "atf.sofa", plain::measure(findPreset("glasses5")->layout,
                                                              horizonGrid(36).directions));
        writeAudio(scratch / "take.wav", {48'000, std::vector(5, plain::noise(4000, 1))});
        Driver user;
        user.expectDialog([&](QWidget*) { user.click("use"); });
        user.drop(scratch / "ears.sofa");
        user.waitForDialogs();
        user.expectDialog([&](QWidget*) { user.click("use"); });
        user.drop(scratch / "atf.sofa");
        user.waitForDialogs();
        user.drop(scratch / "take.wav");
        user.settle();
        EXPECT_SAYS(user.text("arrayNotice"), "5 microphones, measured at 36 directions");
        EXPECT_SAYS(user.text("hrtfNotice"), "ears: 100 directions");
        QVERIFY(user.project().scene.kind == Scene::Kind::Recording);
        QVERIFY(!user.widget("path0")->isEnabled());

        for (const auto& [action, name] : {std::pair("render", "heard.wav"),
                                           {"export-filters", "filters.wav"},
                                           {"export-hrtf", "heard.sofa"}}) {
            const Path file = scratch / name;
            user.expectFile(file);
            user.menu(action);
            QTRY_VERIFY_WITH_TIMEOUT(exists(file) && !user.shows("cancel"), 60'000);
        }
        QCOMPARE(readAudio(scratch / "heard.wav").frames(), 4000 + 1023);
        QVERIFY(readFilters(scratch / "filters.wav", 5) ==
                user.session().designs.live()->design->filters);
    }

    void aProjectWhoseFilesHaveMovedOffersToFindThem() {
        saveProject(scratch / "moved.earmatch", {{{scratch / "old/mics.csv"}}});
        scratch.write("new/deep/mics.csv", "0.1,0,0\n0,0.1,0\n");
        Driver user;
        user.expectQuestion("mics.csv", "Look");
        user.expectFile(scratch / "new");
        user.drop(scratch / "moved.earmatch");
        user.waitForDialogs();
        user.settle();
        EXPECT_SAYS(user.text("arrayNotice"), "2 microphones");
        QVERIFY(user.window().isWindowModified());
    }

    void unsavedWorkComesBackAfterACrash() {
        saveProject(scratch / "crash.earmatch", {});
        const Path folder =
            Path(qgetenv("XDG_DATA_HOME").toStdString()) / "Earmatch/Earmatch/recovery";
        QProcess other;
        other.start(EARMATCH_WINDOW, {qs(scratch / "crash.earmatch"), "--snr", "33"});
        QTRY_VERIFY_WITH_TIMEOUT(!QDir(qs(folder)).entryList({"*.earmatch"}).isEmpty(), 120'000);
        Driver user;
        user.window()
            .files()
            .offerRecovery();  // the other program is alive, so its work is not offered
        other.kill();
        other.waitForFinished();
        user.expectQuestion("did not close properly", "Bring");
        user.window().files().offerRecovery();
        QVERIFY(user.project().setup.design.snrDb == 33);
        QVERIFY(user.window().isWindowModified());
        QVERIFY(user.session().document.file() == scratch / "crash.earmatch");
        user.menu("save");
        QTRY_VERIFY(std::filesystem::is_empty(folder));
    }

    void theWindowOpensOnAWellTimedHrtf() {
        Driver user(Project::fresh());
        EXPECT_BELOW(user.settle().lowBandErrorDb, -14);
        QVERIFY(!user.text("hrtfNotice").contains("differ in timing"));
        user.click("hrtf-retime");
        EXPECT_NEAR(user.settle().lowBandErrorDb, -11.3, 0.1);
        EXPECT_SAYS(user.text("hrtfNotice"), "Turn on “Re-time the HRTF”");
    }

    void sentencesNameControlsAndNotFlags() {
        QCOMPARE(inWindowWords("Choose some with ⟦channels⟧."), "Choose some with “Channels”.");
        QCOMPARE(inWindowWords("Give ⟦radius⟧, or ⟦body open⟧."),
                 "Give “Radius”, or “Body: Free air”.");
        QCOMPARE(inWindowWords("It suggests ⟦axes left,up,front⟧."),
                 "It suggests “Axes x, y, z: left,up,front”.");
        for (const char* usersText : {"my--channels.csv", "a --axes b.csv", "half⟧ ⟦open"})
            QCOMPARE(inWindowWords(usersText), usersText);
    }

    void pinsAreNamedInPlainWords() {
        Setup setup{.array = ArraySpec::ofLayout(findPreset("glasses5")->layout),
                    .hrtf = HrtfSpec::chosen("")};
        QCOMPARE(suggestedName(setup), "MagLS, 5 mics");
        setup.design.snrDb = 35;
        QCOMPARE(suggestedName(setup), "MagLS, 5 mics, SNR 35 dB");
        QCOMPARE(suggestedName(
                     {.array = {"circle12"}, .design = {.method = "imagls", .pose = {-30, 0, 0}}}),
                 "iMagLS, circle12, yaw −30°");
    }

    void afterEnterTheKeysAreShortcutsAgain_data() {
        QTest::addColumn<QString>("box");
        QTest::addColumn<QString>("typed");
        QTest::newRow("number beside a slider") << "snr"
                                                << "25";
        QTest::newRow("list that takes text") << "taps"
                                              << "512";
        QTest::newRow("number alone") << "steps"
                                      << "10";
    }

    void afterEnterTheKeysAreShortcutsAgain() {
        QFETCH(QString, box);
        QFETCH(QString, typed);
        Driver user({{.design = {.method = "imagls", .steps = 5}}});
        user.type(box, typed);
        user.settle();
        const Setup entered = user.project().setup;
        user.key(Qt::Key_1);
        QCOMPARE(user.session().player.path(), 0);
        user.key(Qt::Key_S);
        QCOMPARE(user.session().player.path(), 1);
        QVERIFY(user.project().setup == entered);
    }

    void everyScenePresetKeepsItsName() {
        Driver user;
        for (const ScenePreset& preset : scenePresets()) {
            user.choose("scene", qs(preset.label));
            QCOMPARE(user.find<QComboBox>("scene")->currentText(), qs(preset.label));
        }
    }

    void f1OpensTheManualAtThePresentPage() {
        Driver user;
        for (const auto& [page, heading] : {std::pair("Analyse", "Analyse"),
                                            {"Array", "Array"},
                                            {"Listen", "Listen"},
                                            {"Listening tests", "Listening tests"}}) {
            user.tab("pages", page);
            user.key(Qt::Key_F1);
            const auto* text = user.find<QTextBrowser>("manualWindow");
            QTRY_COMPARE(text->cursorForPosition({40, 20}).block().text(), heading);
            Driver::photograph(*user.widget("manualWindow"), QString("manual-") + page);
        }
        auto* text = user.find<QTextBrowser>("manualWindow");
        emit text->anchorClicked(QUrl("files.md#exports"));
        QTRY_COMPARE(text->cursorForPosition({40, 20}).block().text(), "Exports");
        QCOMPARE(user.find<QListWidget>("manualWindow")->count(),
                 QDir(EARMATCH_SOURCE "/docs").entryList({"*.md"}).size() + 1);
    }

    void theProgramTakesAScreenshotOrSaysWhyNot() {
        const Finished run = runProgram(
            EARMATCH_WINDOW, {sample("project-v1.earmatch"), "--method=magls", "--page", "listen",
                              "--screenshot", scratch / "s.png", "--report", scratch / "r.pdf"});
        QVERIFY2(run.status == 0, qPrintable(run.err));
        QVERIFY(QImage(qs(scratch / "s.png")).width() >= 1366);
        QVERIFY(exists(scratch / "r.pdf"));
        QCOMPARE(
            runProgram(EARMATCH_WINDOW, {"--hrtf", "gone.sofa", "--screenshot", scratch / "t.png"})
                .status,
            1);
        QCOMPARE(runProgram(EARMATCH_WINDOW, {"--page", "other", "--screenshot", scratch / "t.png"})
                     .status,
                 2);
    }
};
EARMATCH_TEST(WindowTest)

}  // namespace earmatch::testing

#include "window_test.moc"
