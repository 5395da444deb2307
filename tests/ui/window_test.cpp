#include <QMenu>
#include <QProcess>

#include "core/io/filter_file.h"
#include "core/project/project_file.h"
#include "tests/support/fixtures.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"
#include "tests/ui/driver.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/theme.h"
#include "ui/window/lesson_bar.h"

namespace earmatch::testing {

class WindowTest : public QObject {
    Q_OBJECT

    Scratch scratch;

private slots:
    void cleanup() {
        theme::setPresenting(false);
        theme::setLook(theme::Look::System);
    }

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
        QVERIFY(user.project() == Project::fresh() &&
                loadProject(scratch / "mine.earmatch").setup.design.cutoffHz == 2000);

        auto* recent = user.window().findChild<QMenu*>("recent");
        emit qobject_cast<QMenu*>(recent->parent())->aboutToShow();
        recent->actions().front()->trigger();
        QVERIFY(user.project().setup.design.cutoffHz == 2000 &&
                user.find<QComboBox>("cell1/plotKind")->currentText() == "Noise gain");
        EXPECT_SAYS(user.window().windowTitle(), "mine");

        user.expectFile(scratch.write("newer.earmatch", R"({"format": "earmatch-project", "version": 99})"));
        user.expectQuestion("newer Earmatch", "OK");
        user.menu("open");
        QCOMPARE(user.project().setup.design.cutoffHz, 2000.0);
    }

    void droppedFilesFindTheirUse() {
        writeSofaFixture(scratch / "ears.sofa", plain::measure(plain::twoEars(), fibonacciDirections(100)));
        writeSofaFixture(scratch / "atf.sofa",
                         plain::measure(findPreset("glasses5")->layout, horizonGrid(36).directions));
        writeAudio(scratch / "take.wav", {48'000, std::vector(5, plain::noise(4000, 1))});
        Driver user;
        user.drop(scratch / "ears.sofa");
        user.expectDialog([&](QWidget*) { user.click("use"); });
        user.drop(scratch / "atf.sofa");
        user.waitForDialogs();
        user.drop(scratch / "take.wav");
        user.settle();
        EXPECT_SAYS(user.text("arrayNotice"), "5 microphones, measured at 36 directions");
        EXPECT_SAYS(user.text("hrtfNotice"), "ears: 100 directions");
        QVERIFY(user.project().scene.kind == Scene::Kind::Recording && !user.widget("part0")->isEnabled());

        for (const auto& [action, name] :
             {std::pair("render", "heard.wav"), {"export-filters", "filters.wav"}, {"export-hrtf", "heard.sofa"}}) {
            const Path file = scratch / name;
            user.expectFile(file);
            user.menu(action);
            QTRY_VERIFY_WITH_TIMEOUT(exists(file) && !user.shows("cancel"), 60'000);
        }
        QCOMPARE(readAudio(scratch / "heard.wav").frames(), 4000 + 1023);
        QVERIFY(readFilters(scratch / "filters.wav", 5) == user.session().designs.live()->design->filters);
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
        const Path folder = Path(qgetenv("XDG_DATA_HOME").toStdString()) / "Earmatch/Earmatch/recovery";
        QProcess other;
        other.start(EARMATCH_WINDOW, {qs(scratch / "crash.earmatch"), "--snr", "33"});
        QTRY_VERIFY_WITH_TIMEOUT(!QDir(qs(folder)).entryList({"*.earmatch"}).isEmpty(), 120'000);
        Driver user;
        user.window().files().offerRecovery();  // the other program is alive, so its work is not offered
        other.kill();
        other.waitForFinished();
        user.expectQuestion("did not close properly", "Bring");
        user.window().files().offerRecovery();
        QVERIFY(user.project().setup.design.snrDb == 33 && user.window().isWindowModified() &&
                user.session().document.file() == scratch / "crash.earmatch");
        user.menu("save");
        QTRY_VERIFY(std::filesystem::is_empty(folder));
    }

    void everyLessonWorksWithNoFileAndShowsItsPoint() {
        Driver user;
        std::vector<std::pair<Summary, Summary>> figures;  // live, and the first pinned
        for (int number = 1; number <= 7; ++number) {
            user.menu(QString("lesson%1").arg(number));
            const Summary live = user.settle();
            QVERIFY(filesOf(user.project()).empty() && user.shows("lesson") &&
                    user.session().designs.problem().text.empty());
            figures.emplace_back(live, user.session().designs.all().at(1).outcome->report.summary);
            QVERIFY(energy(Audition()
                               .cast(user.project().scene, {}, user.session().player.designs(), 48'000)
                               .render(2, {}, 48'000)
                               .channels[0]) > 0);
            user.inspect(QString("lesson%1").arg(number));
        }
        EXPECT_BELOW(figures[0].first.worstBandLevelDb, figures[0].second.worstBandLevelDb - 2);
        EXPECT_BELOW(figures[2].first.ildErrorDb, figures[2].second.ildErrorDb / 2);
        EXPECT_BELOW(figures[3].second.lowBandErrorDb, figures[3].first.lowBandErrorDb);
        EXPECT_BELOW(figures[6].second.lowBandErrorDb, figures[6].first.lowBandErrorDb - 2);
        EXPECT_BELOW(figures[6].second.ildErrorDb, figures[6].first.ildErrorDb);
    }

    void everyPageFitsInEveryLook() {
        Project project{{{}, "", {.method = "imagls", .steps = 10, .fov = {2}}},
                        {{"MagLS", {}, 1}, {"Least squares, semicircle6", quickSetup("semicircle6", "ls"), 2}},
                        presetScene("fov-music")};
        Driver user(project);
        for (const QString look : {"look1", "look2", "present"}) {
            user.menu(look);
            for (const auto& [page, tabs, titles] : {std::tuple("Analyse", "pages", "Analyse"),
                                                     {"Array", "arrayTools", "Search Tolerances Microphones"},
                                                     {"Listen", "listenTools", "Sources Head Output Scene"},
                                                     {"Test", "testTabs", "Results Build"}}) {
                user.tab("pages", page);
                for (const QString& title : QString(titles).split(' ')) {
                    user.tab(tabs, title);
                    user.inspect(look + "-" + title);
                }
            }
        }
        QVERIFY(theme::isDark() && theme::lineWidth() > 3);
        user.menu("look0");
    }

    void theProgramTakesAScreenshotOrSaysWhyNot() {
        const Finished run =
            runProgram(EARMATCH_WINDOW, {sample("project-v1.earmatch"), "--method=magls", "--page", "listen",
                                         "--screenshot", scratch / "s.png", "--report", scratch / "r.pdf"});
        QVERIFY2(run.status == 0, qPrintable(run.err));
        QVERIFY(QImage(qs(scratch / "s.png")).width() >= 1366 && exists(scratch / "r.pdf"));
        QCOMPARE(runProgram(EARMATCH_WINDOW, {"--hrtf", "gone.sofa", "--screenshot", scratch / "t.png"}).status, 1);
        QCOMPARE(runProgram(EARMATCH_WINDOW, {"--page", "other", "--screenshot", scratch / "t.png"}).status, 2);
    }
};
EARMATCH_TEST(WindowTest)

}  // namespace earmatch::testing

#include "window_test.moc"
