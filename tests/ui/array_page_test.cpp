#include <QCheckBox>
#include <QObject>
#include <QPointF>
#include <QString>
#include <QTableWidget>
#include <QTest>
#include <QWidget>
#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/analysis/report.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/dsp/signal.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "tests/support/fixtures.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"
#include "tests/ui/driver.h"
#include "ui/array/head_view.h"

namespace earmatch::testing {

class ArrayPageTest : public QObject {
    Q_OBJECT

    Scratch scratch;

    static Project onArrayPage() { return {.view = {.page = "array"}}; }
    static const Layout& layoutOf(Driver& user) {
        user.settle();
        return user.session().designs.live()->design->array.layout;
    }

private slots:
    void aDraggedMicrophoneChangesTheFiguresAndUndoBringsThemBack() {
        Driver user(onArrayPage());
        const Summary first = user.settle();
        auto* table = user.find<QTableWidget>("figures");
        const QString shown = table->item(0, 4)->text();
        auto* view = user.find<HeadView>("topView");
        std::vector<double> during;
        Driver::drag(view, view->placeOf(0),
                     QPointF(view->width() / 2.0 - 10, view->height() / 2.0 + 30),
                     [&] { during.push_back(user.settle().lowBandErrorDb); });
        QVERIFY(std::ranges::adjacent_find(during) == during.end());
        QVERIFY(table->item(0, 4)->text() != shown);
        const Vec3 moved = layoutOf(user).microphones[0].positionM;
        QVERIFY(std::abs(length(moved) - 0.1) < 1e-9);
        QVERIFY(moved.x < -0.03);
        QVERIFY(moved.z > 0.03);
        user.key(Qt::Key_Z, Qt::ControlModifier);
        QVERIFY(user.settle() == first);
        QVERIFY(table->item(0, 4)->text() == shown);
        QVERIFY(user.project().setup == Setup());
    }

    void theHeadTurnsAndKeysMoveAMicrophone() {
        Driver user(onArrayPage());
        auto* view = user.find<HeadView>("freeView");
        const QPointF before = view->placeOf(2);
        Driver::drag(view, {10, 40}, {90, 40});
        QVERIFY(view->placeOf(2).x() > before.x() + 30);
        QVERIFY(!user.session().document.modified());
        QTest::keyClick(view, Qt::Key_PageDown);
        QTest::keyClick(view, Qt::Key_Up);
        EXPECT_NEAR(elevationDeg(layoutOf(user).microphones[1].positionM), 2, 1e-9);
    }

    void microphonesAreTypedNamedMutedMirroredAndDeleted() {
        Driver user(onArrayPage());
        auto* table = user.find<QTableWidget>("microphones");
        user.click("addMicrophone");
        EXPECT_NEAR(std::abs(azimuthDeg(layoutOf(user).microphones.at(6).positionM)), 180, 1e-6);
        user.typeInCell("microphones", 6, 1, "135,5");
        user.typeInCell("microphones", 6, 0, "=nape");
        user.click("mirrorMicrophone");
        EXPECT_NEAR(azimuthDeg(layoutOf(user).microphones.at(7).positionM), -135.5, 1e-9);
        QCOMPARE(layoutOf(user).microphones[7].name, std::string("=nape mirrored"));
        user.typeInCell("microphones", 0, 2, "high");
        EXPECT_SAYS(user.text("layoutNotice"), "not a number");

        table->setCurrentCell(0, 4);
        QTest::keyClick(table, Qt::Key_Space);
        user.settle();
        QCOMPARE(energy(user.session().designs.live()->design->filters.at(0, 0)), 0.0);
        const Summary muted = user.settle();
        user.click("deleteMicrophone");
        EXPECT_NEAR(user.settle().lowBandErrorDb, muted.lowBandErrorDb, 1e-3);

        user.tab("arrayTools", "Head");
        user.type("radius", "50");
        user.choose("body", "Free air");
        user.tab("arrayTools", "Mics");
        user.type("gradient", "0.5");
        QVERIFY(!layoutOf(user).rigid);
        QVERIFY(layoutOf(user).microphones[0].gradient == 0.5);
        EXPECT_NEAR(length(layoutOf(user).microphones[3].positionM), 0.05, 1e-9);
        user.inspect("capsules");
    }

    void theSearchCanBeCancelledOrUsed() {
        Driver user(onArrayPage());
        user.tab("arrayTools", "Search");
        user.choose("objective", "Balance");
        user.type("mics", "32");
        user.click("search");
        user.click("cancel");
        QVERIFY(user.project().setup == Setup());
        user.choose("objective", "Low-band");
        user.choose("region", "Glasses");
        user.type("mics", "3");
        user.click("search");
        EXPECT_SAYS(user.text("found"), "now live");
        QCOMPARE(count(layoutOf(user).microphones), 3);
        user.click("byCount");
        QTRY_COMPARE_WITH_TIMEOUT(count(user.plot("lowerPlot").series[0].y), 3, 120'000);
        user.inspect("search");
    }

    void tolerancesDrawBands() {
        Driver user(onArrayPage());
        user.tab("arrayTools", "Tolerances");
        user.type("trials", "20");
        user.click("tryFaults");
        EXPECT_SAYS(user.text("spread"), "of 20 trials");
        const PlotData::Series& curve = user.plot("upperPlot").series[1];
        QVERIFY(curve.low.size() == curve.y.size());
        QVERIFY(mean(curve.low) < mean(curve.high));
        user.inspect("tolerances");
        user.type("snr", "25");
        user.settle();
        QVERIFY(user.plot("upperPlot").series[1].low.empty());
    }

    void theImportDialogPreviewsAndCorrects() {
        Driver user(onArrayPage());
        user.expectFile(scratch.write("vendor.csv", "X;Y;Z\n82;-5;-29\n-1;-1;30\n-77;-2;11\n"));
        user.expectDialog([&](QWidget*) {
            QTRY_VERIFY(user.text("verdict").contains("“Unit: Millimetres”") &&
                        !user.widget("use")->isEnabled());
            user.choose("units", "Millimetres");
            user.choose("axes", "left,up,front");
            user.type("channels", "1,3");
            QTRY_VERIFY(user.text("verdict").contains("2 microphones in free air"));
            QCOMPARE(user.find<QTableWidget>("preview")->item(0, 2)->text(), "82.0");
            user.inspect("import");
            user.click("use");
        });
        user.choose("array", "Open a file");
        QVERIFY(layoutOf(user).microphones.at(1).positionM == (Vec3{0.011, -0.077, -0.002}));
        QVERIFY(user.shows("import"));
    }

    void aRealDeviceGetsAHeadThatFitsAndCanBeMovedOnIt() {
        // EasyCom's published positions, with x to the front. Their origin is on the frame.
        const Path table = scratch.write(
            "frame.csv", "x_mm,y_mm,z_mm\n-29,82,-5\n30,-1,-1\n11,-77,-2\n-60,-83,-5\n");
        Driver user(onArrayPage());
        user.expectDialog([&](QWidget*) {
            user.choose("body", "Rigid");
            QTRY_VERIFY(user.text("verdict").contains("radius 8."));
            QVERIFY(user.find<QCheckBox>("fit-head")->isChecked());
            user.inspect("import-fit");
            user.click("use");
        });
        user.drop(table);
        user.waitForDialogs();
        const auto positionOf = [&](int m) { return layoutOf(user).microphones.at(m).positionM; };
        const auto widthM = [&] { return length(positionOf(0) - positionOf(3)); };
        const double trueWidthM = std::hypot(0.031, 0.165);
        user.tab("arrayTools", "Head");
        user.type("radius", "87,5");
        QCOMPARE(layoutOf(user).radiusM, 0.0875);
        EXPECT_NEAR(widthM(), trueWidthM, 1e-9);
        user.inspect("fitted-head");

        user.click("fit-head");
        const Vec3 before = positionOf(1);
        user.type("radius", "75");
        QVERIFY(positionOf(1) == before);
        user.type("radius", "110");
        EXPECT_SAYS(user.text("refusal"), "inside the rigid body");
        user.type("turn-yaw", "90");
        user.type("shift-up", "10");
        EXPECT_BELOW(length(positionOf(1) - Vec3{-before.y, before.x, before.z + 0.01}), 1e-9);

        // Editing one microphone leaves the others, and the placement, as they are.
        const Vec3 other = positionOf(2);
        user.tab("arrayTools", "Mics");
        user.typeInCell("microphones", 1, 3, "120");
        EXPECT_NEAR(length(positionOf(1)), 0.12, 1e-9);
        EXPECT_BELOW(length(positionOf(2) - other), 1e-9);
        QCOMPARE(user.project().setup.array.placement.turn.yawDeg, 90.0);
    }

    void aPresetsHeadCanChangeAlone() {
        Driver user(onArrayPage());
        user.tab("arrayTools", "Head");
        user.click("scale-microphones");
        user.type("radius", "80");
        QCOMPARE(layoutOf(user).radiusM, 0.08);
        QVERIFY(layoutOf(user).microphones == findPreset("semicircle6")->layout.microphones);
    }

    void microphonesGoOnPathsThatAreDrawnOrLoaded() {
        Driver user(onArrayPage());
        user.tab("arrayTools", "Search");
        user.choose("region", "Your own");
        user.type("mics", "2");
        user.click("search");
        EXPECT_SAYS(user.text("jobProblem"), "no paths yet");

        user.click("drawPaths");
        auto* side = user.find<HeadView>("sideView");
        Driver::drag(side, side->placeOf(direction(60, 40)), side->placeOf(direction(120, 40)));
        QVERIFY(user.project().setup == Setup());
        user.click("symmetric");
        user.click("search");
        EXPECT_SAYS(user.text("found"), "now live");
        for (const Microphone& microphone : layoutOf(user).microphones) {
            EXPECT_NEAR(elevationDeg(microphone.positionM), 40, 2);
            EXPECT_NEAR(std::abs(azimuthDeg(microphone.positionM)), 90, 32);
        }
        user.inspect("drawn-paths");

        user.expectFile(
            scratch.write("boom.csv", "path;x_mm;y_mm;z_mm\n1;0;130;0\n1;90;130;0\n2;0;0;100\n"));
        user.click("loadPaths");
        QCOMPARE(count(user.project().search.paths), 2);
        user.click("search");
        EXPECT_SAYS(user.text("found"), "now live");
        for (const Microphone& microphone : layoutOf(user).microphones)
            EXPECT_NEAR(std::abs(microphone.positionM.y), 0.13, 1e-9);
    }

    void aMeasuredArraysChannelsAreNamedAndMuted() {
        writeAtfFixture(scratch / "atf.mat",
                        plain::measure(findPreset("glasses5")->layout, horizonGrid(36).directions),
                        AtfLayout::Mat5);
        Project project = onArrayPage();
        project.setup.array = {.source = scratch / "atf.mat", .import = {.channels = "2,5"}};
        Driver user(project);
        auto* table = user.find<QTableWidget>("microphones");
        QCOMPARE(table->rowCount(), 2);
        QCOMPARE(table->verticalHeaderItem(1)->text(), "5");
        user.typeInCell("microphones", 1, 0, "right temple");
        user.settle();
        QCOMPARE(table->item(1, 0)->text(), "right temple");
        const auto toggleMute = [&](int row) {
            table->setCurrentCell(row, 4);
            QTest::keyClick(table, Qt::Key_Space);
            user.settle();
        };
        toggleMute(1);
        const EarFilters filters = user.session().designs.live()->design->filters;
        QCOMPARE(filters.inputs, 2);
        QCOMPARE(energy(filters.at(1, 1)), 0.0);
        QVERIFY(energy(filters.at(1, 0)) > 0);
        QCOMPARE(user.project().setup.array.muted, "5");
        user.inspect("measured-channels");
        table->setCurrentCell(0, 4);
        QTest::keyClick(table, Qt::Key_Space);
        EXPECT_SAYS(user.text("layoutNotice"), "the only microphone in use");
        QCOMPARE(table->item(0, 4)->checkState(), Qt::Unchecked);
    }
};
EARMATCH_TEST(ArrayPageTest)

}  // namespace earmatch::testing

#include "array_page_test.moc"
