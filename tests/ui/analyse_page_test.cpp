#include <QAbstractButton>
#include <QAction>
#include <QCoreApplication>
#include <QEvent>
#include <QImage>
#include <QList>
#include <QMenu>
#include <QMouseEvent>
#include <QObject>
#include <QPointF>
#include <QPushButton>
#include <QRegularExpression>
#include <QSlider>
#include <QString>
#include <QTableWidget>
#include <QTest>
#include <QTextDocument>
#include <QToolButton>
#include <QUrl>
#include <QWheelEvent>
#include <QWidget>
#include <algorithm>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/analysis/report.h"
#include "core/base/numbers.h"
#include "core/io/filter_file.h"
#include "core/io/table.h"
#include "core/project/finished_study.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/sphere/grid.h"
#include "tests/support/fixtures.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"
#include "tests/ui/driver.h"
#include "ui/analyse/report_text.h"
#include "ui/model/designs.h"
#include "ui/plots/plot_kinds.h"
#include "ui/plots/plot_view.h"
#include "ui/widgets/basics.h"

namespace earmatch::testing {

class AnalysePageTest : public QObject {
    Q_OBJECT

    Scratch scratch;

    static QPointF handleOf(const QSlider* slider) {
        return {7 + (slider->width() - 14.0) * slider->value() / slider->maximum(),
                slider->height() / 2.0};
    }

private slots:
    void itOpensOnAWorkingExample() {
        Driver user;
        for (const char* cell : {"cell0", "cell1", "cell2", "cell3"})
            QVERIFY(count(user.plot(cell).series.at(0).y) > 100);
        EXPECT_SAYS(user.text("hrtfNotice"), "MIT KEMAR");
        EXPECT_SAYS(user.text("arrayNotice"), "rigid sphere");
        QTRY_VERIFY(user.text("status").contains("No audio output"));
        user.click("play");
        QTRY_VERIFY(!user.session().player.playing());
        EXPECT_SAYS(user.text("status"), "No audio output");
        QVERIFY(!user.shows("lambda-ild"));
        QVERIFY(!user.shows("fov-width"));
    }

    void plotsFollowADraggedSliderAndItIsOneUndoStep() {
        Driver user;
        const Summary before = user.settle();
        auto* slider = user.find<QSlider>("yaw");
        std::vector<Curve> seen;
        Driver::drag(slider, handleOf(slider), handleOf(slider) + QPointF(30, 0), [&] {
            user.settle();
            seen.push_back(user.plot("cell0").series[0].y);
        });
        QVERIFY(std::ranges::adjacent_find(seen) == seen.end());
        QVERIFY(user.project().setup.design.pose.yawDeg > 45);
        user.key(Qt::Key_Z, Qt::ControlModifier);
        QVERIFY(user.settle() == before);
        QVERIFY(!user.session().document.modified());
        user.key(Qt::Key_Y, Qt::ControlModifier);
        user.settle();
        QVERIFY(user.plot("cell0").series[0].y == seen.back());
    }

    void iMagLsShowsItsStartThenSettlesOnTheCommandLinesResult() {
        Driver user;
        const Summary magLs = user.settle();
        user.choose("cell3/plotKind", "Learning");
        user.type("snr", "21");
        user.type("snr", "20");
        user.choose("method", "iMagLS");
        user.type("steps", "900");
        std::vector<double> drafts;
        connect(&user.session().designs, &Designs::updated, this, [&] {
            if (const OutcomePtr live = user.session().designs.live(); !live->design->settled)
                drafts.push_back(live->report.summary.ildErrorDb);
        });
        Driver::waitUntil([&] { return !drafts.empty(); }, "a draft");
        auto* slider = user.find<QSlider>("lambda-ild");
        Driver::drag(slider, handleOf(slider), handleOf(slider) + QPointF(40, 0),
                     [] { QTest::qWait(30); });
        user.type("lambda-ild", "7,5");
        user.type("steps", "auto");
        QVERIFY(user.settle().ildErrorDb < magLs.ildErrorDb - 1);
        QVERIFY(std::ranges::count(drafts, magLs.ildErrorDb) > 0);
        QCOMPARE(count(user.plot("cell3").series[2].y), 101);
        cli({"design", "--method", "imagls", "--lambda-ild", "7.5", "-o", scratch / "f.wav"});
        QVERIFY(readFilters(scratch / "f.wav", 6) ==
                user.session().designs.live()->design->filters);
    }

    void badInputGetsASentenceAndTheLastDesignStays() {
        Driver user;
        const Summary before = user.settle();
        user.type("snr", "900");
        EXPECT_SAYS(user.text("refusal"), "SNR is 900, which is out of range");
        user.expectFile(scratch.write("<b>cut.sofa", "\x89HDF\r\n\x1a\n"));
        user.expectDialog([&](QWidget*) {
            QTRY_VERIFY_WITH_TIMEOUT(
                user.text("verdict").contains("<b>cut.sofa: The file is cut short"), 60'000);
            QVERIFY(!user.widget("use")->isEnabled());
        });
        user.choose("hrtf", "Open a file");
        user.waitForDialogs();
        QVERIFY(user.settle() == before);
        EXPECT_SAYS(user.text("hrtfNotice"), "MIT KEMAR");
        // A project can still name it.
        user.session().document.edit(
            "HRTF", [&](Project& project) { project.setup.hrtf = scratch / "<b>cut.sofa"; });
        QVERIFY(user.settle() == before);
        EXPECT_SAYS(user.text("hrtfNotice"), "<b>cut.sofa: The file is cut short");
        EXPECT_SAYS(user.find<QTableWidget>("figures")->item(0, 0)->text(), "last good");
        user.inspect("bad-input");
        user.key(Qt::Key_Z, Qt::ControlModifier);
        user.settle();
        EXPECT_SAYS(user.text("hrtfNotice"), "MIT KEMAR");
    }

    void aPinnedDesignIsOverlaidComparedAndRecalled() {
        Driver user;
        const Summary magLs = user.settle();
        user.click("pin");
        user.choose("method", "Least squares");
        const Summary ls = user.settle();
        auto* table = user.find<QTableWidget>("figures");
        QVERIFY(table->item(0, 1)->text() == fixed(ls.ildErrorDb, 2) + " dB");
        QVERIFY(table->item(1, 1)->text() == fixed(magLs.ildErrorDb, 2) + " dB");
        QCOMPARE(count(user.plot("cell0").series), 4);
        table->item(1, 0)->setText("A & <i>B");
        QCOMPARE(user.find<QAbstractButton>("path2")->text(), "A && <i>B");
        user.click("recall");
        QVERIFY(user.settle() == magLs);
        user.click("unpin");
        user.settle();
        QVERIFY(table->rowCount() == 1);
        QVERIFY(!user.shows("path2"));
    }

    void unlikeFiguresAreMarkedAndPinsCanBeRedone() {
        writeAtfFixture(scratch / "ring.mat",
                        plain::measure(findPreset("glasses5")->layout, horizonGrid(36).directions),
                        AtfLayout::Mat5);
        const Setup ring{
            .array = {.source = scratch / "ring.mat", .import = {.bandHighHz = 12'000}}};
        const Setup otherEars = quickSetup("semicircle6", "ls");
        Driver user({.pinned = {{"Ring", ring, 1}, {suggestedName(otherEars), otherEars, 2}}});
        auto* table = user.find<QTableWidget>("figures");
        const auto marks = [&](int row) {
            QString marked;
            for (int column = 1; column <= 7; ++column)
                marked += table->item(row, column)->text().endsWith("†") ? "x" : "-";
            return marked;
        };
        QCOMPARE(marks(0), "-------");
        QCOMPARE(marks(1), "xxxx-x-");
        QCOMPARE(marks(2), "xxxxxx-");
        QCOMPARE(table->item(1, 8)->text(), "ring, 12 kHz");
        QVERIFY(table->item(2, 6)->text().contains(QRegularExpression(R"(^1\d\.\d dB low)")));
        EXPECT_SAYS(user.text("unlike"), "another HRTF");

        // The pin's cue is drawn with the reference that it is scored against.
        const Curve& ownReference = outcomeOf(otherEars)->report.byAzimuth.reference.ildDb;
        QCOMPARE(std::ranges::count(user.plot("cell1").series, ownReference, &PlotData::Series::y),
                 1);
        user.inspect("unlike");

        const QList<QAction*> redo = user.find<QPushButton>("redoPins")->menu()->actions();
        redo[0]->trigger();
        user.settle();
        QCOMPARE(marks(1), "xxxx-x-");
        QCOMPARE(marks(2), "-------");
        QCOMPARE(table->item(2, 0)->text(), "Least squares");
        redo[1]->trigger();
        const Summary live = user.settle();
        QVERIFY(user.session().designs.all()[1].outcome->report.summary == live);
        QVERIFY(!user.shows("unlike"));
    }

    void theErrorsOffTheHorizonAreShown() {
        Driver user({.setup = {.design = {.method = "imagls"}},
                     .view = {.plots = {"ild-elevation", "ild-map", "wrong-direction", "ild"}}});
        const Summary published = user.settle();
        QCOMPARE(user.find<QTableWidget>("figures")->item(0, 2)->text(),
                 fixed(published.ildErrorSphereDb, 2) + " dB");
        const PlotData::Series& byElevation = user.plot("cell0").series.at(0);
        EXPECT_NEAR(interpolate(byElevation.x, byElevation.y, 0), published.ildErrorDb, 1e-6);
        EXPECT_SAYS(user.plot("cell2").note, "Directional BSM");
        user.click("pin");
        user.choose("method", "Directional BSM");
        user.type("source-azimuth", "-40");
        user.settle();
        EXPECT_BELOW(user.plot("cell2").series.at(0).y.at(0), 0.3);
        user.inspect("off-horizon");
    }

    void axesHoldStillDuringADragAndThenFit() {
        Driver user({.setup = {.array = {"sphere32"}}, .view = {.plots = {"noise-gain"}}});
        const PlotData::Axis before = user.plot("cell0").panels[0];
        user.slide("snr", 1, [&] {
            user.settle();
            QVERIFY(user.plot("cell0").panels[0] == before);
        });
        user.settle();
        const double highest = std::ranges::max(user.plot("cell0").series[0].y);
        EXPECT_BELOW(before.most, highest);
        EXPECT_NEAR(user.plot("cell0").panels[0].most, highest + 4, 4);
    }

    void theReportHasTheLayoutEverySettingAndItsBands() {
        Setup setup = quickSetup("aria");
        setup.array.placement.turn.pitchDeg = 5;
        Driver user({.setup = setup,
                     .pinned = {{"<i>Other", quickSetup("circle12", "bfbr")}},
                     .tolerances = {.trials = 5}});
        user.session().studies.start(Study::Tolerances);
        QTRY_VERIFY_WITH_TIMEOUT(!user.project().studies.empty(), 120'000);
        QTextDocument text;
        writeReportText(text,
                        *PlotInput::from(user.session().designs, user.session().studies,
                                         PlotInput::Use::Report),
                        user.project());
        for (const char* words : {"MagLS, altered aria", "<i>Other", "nose bridge", "Tip down: 5°",
                                  "Cutoff: 1500 Hz", "Beams: auto", "Length: 1024 taps",
                                  "100 to 1400 Hz", "nine in ten", "Gain σ 0.5 dB", "86.6"})
            EXPECT_SAYS(text.toPlainText(), words);
        QVERIFY(
            !text.resource(QTextDocument::ImageResource, QUrl("layout1")).value<QImage>().isNull());
        user.expectFile(scratch / "report.pdf");
        user.menu("export-report");
        QVERIFY(contents(scratch / "report.pdf").starts_with("%PDF"));
    }

    void aPlotHasACursorZoomFillAndExport() {
        Driver user;
        auto* view = user.find<PlotView>("cell0");
        QWidget* canvas = view->layout()->itemAt(0)->widget();
        const QPointF middle = canvas->rect().center();
        QMouseEvent hover(QEvent::MouseMove, middle, middle, Qt::NoButton, {}, {});
        QCoreApplication::sendEvent(canvas, &hover);
        QVERIFY(user.text("cell0/readOut")
                    .contains(QRegularExpression(R"(^\d+ Hz .* Live magnitude −\d+\.\d dB)")));

        QWheelEvent wheel(middle, middle, {}, {0, 600}, {}, {}, Qt::NoScrollPhase, false);
        QCoreApplication::sendEvent(canvas, &wheel);
        const auto zoomed = view->shownRange();
        user.type("snr", "30");
        user.settle();
        QVERIFY(zoomed.first > 200);
        QVERIFY(view->shownRange() == zoomed);
        QTest::mouseDClick(canvas, Qt::LeftButton);
        QCOMPARE(view->shownRange().first, 100.0);

        user.click("cell0/fill");
        QTRY_VERIFY(!user.shows("cell1") && view->width() > 900 && view->height() > 450);
        for (int i = 0; const char* name : {"p.png", "p.pdf", "p.csv"}) {
            user.expectFile(scratch / name);
            user.find<QToolButton>("cell0/plotMenu")->menu()->actions()[i++]->trigger();
        }
        QVERIFY(QImage(qs(scratch / "p.png")).width() == 1900);
        QVERIFY(contents(scratch / "p.pdf").starts_with("%PDF"));
        QCOMPARE(splitTable(contents(scratch / "p.csv"), ',')[10].cells[0],
                 "MagLS, SNR 30 dB magnitude");
        EXPECT_NEAR(*parseNumber(splitTable(contents(scratch / "p.csv"), ',')[10].cells[3]),
                    user.session().designs.live()->report.byFrequency.magnitudeErrorDb[9], 1e-6);
    }
};
EARMATCH_TEST(AnalysePageTest)

}  // namespace earmatch::testing

#include "analyse_page_test.moc"
