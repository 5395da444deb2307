#include <QLineEdit>
#include <QTableWidget>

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

    static void typeInCell(QTableWidget* table, int row, int column, const QString& text) {
        table->setCurrentCell(row, column);
        table->editItem(table->item(row, column));
        auto* editor = table->viewport()->findChildren<QLineEdit*>().back();
        editor->selectAll();
        QTest::keyClicks(editor, text);
        QTest::keyClick(editor, Qt::Key_Return);
        QTest::qWait(20);
    }

private slots:
    void aDraggedMicrophoneChangesTheFiguresAndUndoBringsThemBack() {
        Driver user(onArrayPage());
        const Summary first = user.settle();
        auto* table = user.find<QTableWidget>("figures");
        const QString shown = table->item(0, 3)->text();
        auto* view = user.find<HeadView>("topView");
        std::vector<double> during;
        Driver::drag(view, view->placeOf(0), QPointF(view->width() / 2.0 - 10, view->height() / 2.0 + 30),
                     [&] { during.push_back(user.settle().lowBandErrorDb); });
        QVERIFY(std::ranges::adjacent_find(during) == during.end() && table->item(0, 3)->text() != shown);
        const Vec3 moved = layoutOf(user).microphones[0].positionM;
        QVERIFY(std::abs(length(moved) - 0.1) < 1e-9 && moved.x < -0.03 && moved.z > 0.03);
        user.key(Qt::Key_Z, Qt::ControlModifier);
        QVERIFY(user.settle() == first && table->item(0, 3)->text() == shown && user.project().setup == Setup());
    }

    void theHeadTurnsAndKeysMoveAMicrophone() {
        Driver user(onArrayPage());
        auto* view = user.find<HeadView>("freeView");
        const QPointF before = view->placeOf(2);
        Driver::drag(view, {10, 40}, {90, 40});
        QVERIFY(view->placeOf(2).x() > before.x() + 30 && !user.session().document.modified());
        QTest::keyClick(view, Qt::Key_PageDown);
        QTest::keyClick(view, Qt::Key_Up);
        EXPECT_NEAR(elevationDeg(layoutOf(user).microphones[1].positionM), 2, 1e-9);
    }

    void microphonesAreTypedNamedMutedMirroredAndDeleted() {
        Driver user(onArrayPage());
        auto* table = user.find<QTableWidget>("microphones");
        user.click("addMicrophone");
        EXPECT_NEAR(std::abs(azimuthDeg(layoutOf(user).microphones.at(6).positionM)), 180, 1e-6);
        typeInCell(table, 6, 1, "135,5");
        typeInCell(table, 6, 0, "=nape");
        user.click("mirrorMicrophone");
        EXPECT_NEAR(azimuthDeg(layoutOf(user).microphones.at(7).positionM), -135.5, 1e-9);
        QCOMPARE(layoutOf(user).microphones[7].name, std::string("=nape mirrored"));
        typeInCell(table, 0, 2, "high");
        EXPECT_SAYS(user.text("layoutNotice"), "not a number");

        table->setCurrentCell(0, 4);
        QTest::keyClick(table, Qt::Key_Space);
        user.settle();
        QCOMPARE(energy(user.session().designs.live()->design->filters.at(0, 0)), 0.0);
        const Summary muted = user.settle();
        user.click("deleteMicrophone");
        EXPECT_NEAR(user.settle().lowBandErrorDb, muted.lowBandErrorDb, 1e-3);

        user.type("radius", "50");
        user.choose("body", "Free air");
        user.type("gradient", "0.5");
        QVERIFY(!layoutOf(user).rigid && layoutOf(user).microphones[0].gradient == 0.5);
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
        QVERIFY(count(layoutOf(user).microphones) == 3 &&
                user.project().search.allows(layoutOf(user).microphones[0].positionM * 10));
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
        QVERIFY(curve.low.size() == curve.y.size() && mean(curve.low) < mean(curve.high));
        user.inspect("tolerances");
        user.type("snr", "25");
        user.settle();
        QVERIFY(user.plot("upperPlot").series[1].low.empty());
    }

    void theImportDialogPreviewsAndCorrects() {
        Driver user(onArrayPage());
        user.expectFile(scratch.write("vendor.csv", "X;Y;Z\n82;-5;-29\n-1;-1;30\n-77;-2;11\n"));
        user.expectDialog([&](QWidget*) {
            QTRY_VERIFY(user.text("verdict").contains("--units") && !user.widget("use")->isEnabled());
            user.choose("units", "Millimetres");
            user.choose("axes", "left,up,front");
            user.type("channels", "1,3");
            QTRY_VERIFY(user.text("verdict").contains("2 microphones in free air"));
            QCOMPARE(user.find<QTableWidget>("preview")->item(0, 2)->text(), "82.0");
            user.inspect("import");
            user.click("use");
        });
        user.choose("array", "Open a file");
        QVERIFY(layoutOf(user).microphones.at(1).positionM == (Vec3{0.011, -0.077, -0.002}) && user.shows("import"));
    }
};
EARMATCH_TEST(ArrayPageTest)

}  // namespace earmatch::testing

#include "array_page_test.moc"
