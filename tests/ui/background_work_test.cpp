#include <QObject>
#include <QTableWidget>
#include <filesystem>

#include "core/acoustics/hrtf.h"
#include "core/analysis/layout_search.h"
#include "core/analysis/report.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/project/finished_study.h"
#include "core/project/inputs.h"
#include "core/project/project.h"
#include "core/project/project_file.h"
#include "tests/support/testing.h"
#include "tests/ui/driver.h"
#include "ui/widgets/basics.h"

namespace earmatch::testing {

class BackgroundWorkTest : public QObject {
    Q_OBJECT

    Scratch scratch;

    static Project onArrayPage(const char* array) {
        return {.setup = quickSetup(array), .view = {.page = "array"}};
    }

private slots:
    void aSearchNeverLandsInAnotherProjectOrArray() {
        saveProject(scratch / "next.earmatch", onArrayPage("glasses5"));
        Driver user(onArrayPage("semicircle6"));
        const auto startSearch = [&] {
            user.tab("arrayTools", "Search");
            user.click("search");
            QVERIFY(user.shows("cancel"));
        };
        startSearch();
        QVERIFY(user.window().files().open(scratch / "next.earmatch"));
        QVERIFY(!user.shows("cancel"));
        EXPECT_SAYS(user.text("found"), "was stopped");
        startSearch();
        user.choose("array", "circle12");
        QVERIFY(!user.shows("cancel"));

        // The same search, left alone, shows how long the stopped ones would have taken.
        searchLayout(loadArray({}), sphericalHead(), {}, {});
        user.settle();
        QVERIFY(user.project().setup == quickSetup("circle12"));
    }

    void whatASearchFoundGoesWithItsArray() {
        Project project = onArrayPage("semicircle6");
        project.search.microphones = 2;
        Driver user(project);
        user.tab("arrayTools", "Search");
        user.click("search");
        EXPECT_SAYS(user.text("found"), "now live");
        user.click("byCount");
        const auto counted = [&] { return count(user.plot("lowerPlot").series.at(0).y); };
        Driver::waitUntil([&] { return counted() == 2; }, "the study");

        user.choose("array", "sphere32");
        user.settle();
        QVERIFY(!user.shows("found"));
        QCOMPARE(counted(), 0);
        user.key(Qt::Key_Z, Qt::ControlModifier);
        user.settle();
        QCOMPARE(counted(), 2);
        user.choose("objective", "Magnitude");
        QCOMPARE(counted(), 0);
    }

    void studiesAreSavedAndHoldOnlyForTheirFilesAndSettings() {
        const Path geometry = scratch.write("a/mics.csv", "0,0.09,0\n0.09,0,0\n0,-0.09,0\n");
        Driver user({.setup = quickSetup(geometry),
                     .tolerances = {.trials = 4},
                     .view = {.plots = {"rotation", "worth", "nmse"}}});
        user.compute("cell0");
        user.compute("cell1");
        user.session().studies.start(Study::Tolerances);
        Driver::waitUntil([&] { return count(user.project().studies) == 3; }, "the tolerances");
        QVERIFY(user.window().isWindowModified());
        const Curve byYaw = user.plot("cell0").series.at(0).y;
        const Curve band = user.plot("cell2").series.at(0).high;
        user.expectFile(scratch / "a/study");
        user.menu("save");
        user.menu("new");

        std::filesystem::rename(scratch / "a", scratch / "b");
        QVERIFY(user.window().files().open(scratch / "b/study.earmatch"));
        user.settle();
        QVERIFY(user.plot("cell0").series.at(0).y == byYaw);
        QCOMPARE(count(user.plot("cell1").series.at(0).y), 3);
        EXPECT_NEAR(mean(user.plot("cell2").series.at(0).high), mean(band), 1e-3);
        QVERIFY(!user.window().isWindowModified());

        user.session().document.edit("Faults",
                                     [](Project& project) { project.tolerances.gainDb = 2; });
        QVERIFY(user.plot("cell2").series.at(0).high.empty());
        scratch.write("b/mics.csv", "0,0.09,0\n-0.09,0,0\n0,-0.09,0\n");
        user.menu("reload");
        user.settle();
        for (const char* cell : {"cell0", "cell1"}) EXPECT_SAYS(user.plot(cell).note, "Compute");
    }

    void whatFailsToLoadLeavesNothingOfTheLastStanding() {
        Driver user(onArrayPage("semicircle6"));
        user.session().document.edit(
            "Array", [&](Project& project) { project.setup.array = {scratch / "gone.csv"}; });
        user.settle();
        EXPECT_SAYS(user.plot("upperPlot").key.at(0).name, "last good");
        user.click("addMicrophone");
        QVERIFY(user.project().setup.array.edited.empty());

        user.window().openFile(sample("ratings-spreadsheet.csv"));
        QTRY_VERIFY(user.widget("exportTables")->isEnabled());
        user.window().openFile(scratch.write("broken.csv", "rating_score\n1\n"));
        EXPECT_SAYS(user.text("jobProblem"), "broken.csv");
        QVERIFY(!user.widget("exportTables")->isEnabled());
    }
};
EARMATCH_TEST(BackgroundWorkTest)

}  // namespace earmatch::testing

#include "background_work_test.moc"
