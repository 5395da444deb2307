#include <QMenu>
#include <QSlider>
#include <QTableWidget>
#include <QToolButton>
#include <QWheelEvent>

#include "core/io/filter_file.h"
#include "core/io/table.h"
#include "tests/support/fixtures.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"
#include "tests/ui/driver.h"
#include "ui/plots/plot_kinds.h"
#include "ui/widgets/basics.h"

namespace earmatch::testing {

class AnalysePageTest : public QObject {
    Q_OBJECT

    Scratch scratch;

    static QPointF handleOf(const QSlider* slider) {
        return {7 + (slider->width() - 14.0) * slider->value() / slider->maximum(), slider->height() / 2.0};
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
        QVERIFY(!user.shows("lambda-ild") && !user.shows("fov-width"));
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
        QVERIFY(std::ranges::adjacent_find(seen) == seen.end() && user.project().setup.design.pose.yawDeg > 45);
        user.key(Qt::Key_Z, Qt::ControlModifier);
        QVERIFY(user.settle() == before && !user.session().document.modified());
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
        Driver::drag(slider, handleOf(slider), handleOf(slider) + QPointF(40, 0), [] { QTest::qWait(30); });
        user.type("lambda-ild", "7,5");
        user.type("steps", "auto");
        QVERIFY(user.settle().ildErrorDb < magLs.ildErrorDb - 1 && std::ranges::count(drafts, magLs.ildErrorDb) > 0);
        QCOMPARE(count(user.plot("cell3").series[2].y), 101);
        cli({"design", "--method", "imagls", "--lambda-ild", "7.5", "-o", scratch / "f.wav"});
        QVERIFY(readFilters(scratch / "f.wav", 6) == user.session().designs.live()->design->filters);
    }

    void badInputGetsASentenceAndTheLastDesignStays() {
        Driver user;
        const Summary before = user.settle();
        user.type("snr", "900");
        EXPECT_SAYS(user.text("refusal"), "SNR is 900, which is out of range");
        user.expectFile(scratch.write("<b>cut.sofa", "\x89HDF\r\n\x1a\n"));
        user.choose("hrtf", "Open a file");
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
        QVERIFY(table->item(0, 1)->text() == fixed(ls.ildErrorDb, 2) + " dB" &&
                table->item(1, 1)->text() == fixed(magLs.ildErrorDb, 2) + " dB");
        QCOMPARE(count(user.plot("cell0").series), 4);
        table->item(1, 0)->setText("A & <i>B");
        QCOMPARE(user.find<QAbstractButton>("part2")->text(), "A && <i>B");
        user.click("recall");
        QVERIFY(user.settle() == magLs);
        user.click("unpin");
        user.settle();
        QVERIFY(table->rowCount() == 1 && !user.shows("part2"));
    }

    void everyPlotDrawsWithNamedAxes() {
        Driver user({{{}, "", {.method = "imagls", .steps = 20, .fov = {3}}}, {{"MagLS", {}}}});
        for (const char* name : {"a", "b"})
            writeSofaFixture(
                scratch.write(fmt::format("sets/{}.sofa", name), ""),
                plain::measure(scaledTo(plain::twoEars(), name[0] == 'a' ? 0.08 : 0.09), fibonacciDirections(150)));
        for (int i = 0; const PlotKind& kind : plotKinds()) {
            const QString cell = QString("cell%1").arg(i++ % 4);
            user.choose(cell + "/plotKind", kind.label);
            if (kind.study) {
                if (kind.study == Study::Hrtfs) user.expectFile(scratch / "sets");
                user.click(cell + "/compute");
                Driver::waitUntil([&] { return !user.session().studies.job(*kind.study).running(); }, "a study");
            }
            const PlotData& plot = user.plot(cell);
            QVERIFY2(plot.note.isEmpty() && (plot.map || count(plot.series.at(0).y) > 3) && !plot.x.label.isEmpty() &&
                         !plot.panels[0].label.isEmpty(),
                     kind.key.c_str());
            for (const PlotData::Series& series : plot.series)
                QVERIFY(series.x.size() == series.y.size() && std::isfinite(mean(series.y)));
            if (i % 4 == 0 || i == count(plotKinds())) user.inspect(QString("plots%1").arg((i + 3) / 4));
        }
        user.expectFile(scratch / "report.pdf");
        user.menu("export-report");
        QVERIFY(contents(scratch / "report.pdf").starts_with("%PDF") &&
                contents(scratch / "report.pdf").size() > 50'000);
    }

    void aPlotHasACursorZoomFillAndExport() {
        Driver user;
        auto* view = user.find<PlotView>("cell0");
        QWidget* canvas = view->layout()->itemAt(0)->widget();
        const QPointF middle = canvas->rect().center();
        QMouseEvent hover(QEvent::MouseMove, middle, middle, Qt::NoButton, {}, {});
        QCoreApplication::sendEvent(canvas, &hover);
        QVERIFY(user.text("cell0/readOut").contains(QRegularExpression(R"(^\d+ Hz .* Live magnitude −\d+\.\d dB)")));

        QWheelEvent wheel(middle, middle, {}, {0, 600}, {}, {}, Qt::NoScrollPhase, false);
        QCoreApplication::sendEvent(canvas, &wheel);
        const auto zoomed = view->shownRange();
        user.type("snr", "30");
        user.settle();
        QVERIFY(zoomed.first > 200 && view->shownRange() == zoomed);
        QTest::mouseDClick(canvas, Qt::LeftButton);
        QCOMPARE(view->shownRange().first, 100.0);

        user.click("cell0/fill");
        QTRY_VERIFY(!user.shows("cell1") && view->width() > 900 && view->height() > 450);
        for (int i = 0; const char* name : {"p.png", "p.pdf", "p.csv"}) {
            user.expectFile(scratch / name);
            user.find<QToolButton>("cell0/plotMenu")->menu()->actions()[i++]->trigger();
        }
        QVERIFY(QImage(qs(scratch / "p.png")).width() == 1900 && contents(scratch / "p.pdf").starts_with("%PDF"));
        EXPECT_NEAR(*parseNumber(splitTable(contents(scratch / "p.csv"), ',')[10].cells[3]),
                    user.session().designs.live()->report.byFrequency.magnitudeErrorDb[9], 1e-6);
    }
};
EARMATCH_TEST(AnalysePageTest)

}  // namespace earmatch::testing

#include "analyse_page_test.moc"
