#include <QColor>
#include <QImage>
#include <QLineEdit>
#include <QLineF>
#include <QObject>
#include <QString>
#include <QTableWidget>
#include <QTest>
#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <stdexcept>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/analysis/report.h"
#include "core/base/numbers.h"
#include "core/dsp/fir.h"
#include "core/dsp/signal.h"
#include "core/listen/filter_bank.h"
#include "core/listen/render_set.h"
#include "core/listen/render_set_builder.h"
#include "core/listen/scene.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"
#include "tests/ui/driver.h"
#include "ui/array/head_view.h"
#include "ui/model/designs.h"
#include "ui/widgets/basics.h"
#include "ui/window/lesson_bar.h"

namespace earmatch::testing {

class LessonsTest : public QObject {
    Q_OBJECT

    static constexpr int kRateHz = 48'000;

    static const PlotData::Series& curve(Driver& user, const QString& cell, const QString& name) {
        const std::vector<PlotData::Series>& all = user.plot(cell).series;
        const auto found = std::ranges::find(all, name, &PlotData::Series::name);
        if (found == all.end()) throw std::runtime_error("no curve " + name.toStdString());
        return *found;
    }
    static double at(const PlotData::Series& series, double x) {
        return interpolate(series.x, series.y, x);
    }
    static double firstAbove(const PlotData::Series& series, double y) {
        return series.x.at(std::ranges::find_if(series.y, [y](double value) { return value > y; }) -
                           series.y.begin());
    }

    /// Two seconds of what the transport plays. Path 0 is the reference, 1 the live design, and the
    /// pins follow.
    static Signal heard(Driver& user, int path, const Pose& head = {},
                        const std::optional<Scene>& scene = {}) {
        const RenderSet renderSet =
            RenderSetBuilder().build(scene.value_or(user.project().scene), user.project().playback,
                                     user.session().player.designs(), kRateHz);
        if (FilterBank* bank = renderSet.bankOf(path)) bank->cover(renderSet.poseOf(path, head));
        return renderSet.render(path, head, 2 * kRateHz);
    }
    static double itdUs(const Signal& ears) {
        const auto lows = [&](int ear) {
            return convolve(std::span(ears.channels[ear]).first(kRateHz / 2),
                            lowPass(1300, 1700, kRateHz));
        };
        return 1e6 * plain::lagBetween(lows(1), lows(0)) / kRateHz;
    }
    static double ildMissDb(Driver& user, int path, const Pose& head = {}) {
        return plain::ildMissDb(heard(user, path, head), heard(user, 0, head));
    }

private slots:
    void nextAndPreviousAskNothing() {
        Driver user;
        user.menu("lesson1");
        QVERIFY(!user.widget("previousLesson")->isEnabled());
        for (int index = 1; index < count(builtInLessons()); ++index) {
            user.type("snr", "33");
            user.click("nextLesson");
            QVERIFY(user.project() == builtInLessons()[index]);
            QVERIFY(filesOf(user.project()).empty());
        }
        QVERIFY(!user.widget("nextLesson")->isEnabled());
        user.click("previousLesson");
        EXPECT_SAYS(qs(user.project().lesson.title), "adaptive");

        // Once it is saved, it is the user's own work.
        const Scratch scratch;
        user.expectFile(scratch / "mine");
        user.menu("save");
        user.type("snr", "33");
        user.expectQuestion("not saved", "Cancel");
        user.click("nextLesson");
        QCOMPARE(user.project().setup.design.snrDb, 33.0);
    }

    void leastSquaresGoesDull() {
        Driver user(builtInLessons()[0]);
        const auto mostResolved = [&] {
            return std::ranges::max(curve(user, "cell0", "Live resolved by the microphones").y);
        };
        const auto givesWayHz = [&] {
            return firstAbove(curve(user, "cell1", "Live complex"), -10);
        };
        EXPECT_NEAR(mostResolved(), 1.4, 0.05);
        EXPECT_NEAR(firstAbove(curve(user, "cell0", "HRTF"), 4.5), 2000, 400);
        EXPECT_NEAR(givesWayHz(), 2000, 400);
        const auto topDb = [&](int path) {
            return plain::bandDb(heard(user, path), 10'000, 18'000);
        };
        EXPECT_BELOW(topDb(1) - topDb(0), -10);
        EXPECT_NEAR(topDb(2) - topDb(0), 0, 3);

        user.choose("array", "circle12");
        user.settle();
        EXPECT_NEAR(mostResolved(), 2.5, 0.05);
        EXPECT_NEAR(givesWayHz(), 2850, 150);
    }

    void theCutoffTradesTimeForTimbre() {
        Driver user(builtInLessons()[1]);
        QCOMPARE(user.find<QLineEdit>("direction")->text(), "90°");
        for (const Microphone& microphone :
             user.session().designs.live()->design->array.layout.microphones)
            EXPECT_BELOW(microphone.positionM.y, 1e-9);
        EXPECT_NEAR(itdUs(heard(user, 0)), 700, 100);

        user.slide("cutoff", 0);
        user.settle();
        QCOMPARE(user.project().setup.design.cutoffHz, 200.0);
        for (const double side : {-90, 90})
            EXPECT_BELOW(std::abs(at(curve(user, "cell0", "Live"), side)),
                         0.6 * std::abs(at(curve(user, "cell0", "Cutoff 1.5 kHz"), side)));
        EXPECT_BELOW(std::abs(itdUs(heard(user, 1))), 0.7 * itdUs(heard(user, 2)));

        user.type("cutoff", "8000");
        user.settle();
        EXPECT_BELOW(at(curve(user, "cell1", "Live"), 6000),
                     at(curve(user, "cell1", "Cutoff 1.5 kHz"), 6000) - 8);
        EXPECT_BELOW(plain::bandDb(heard(user, 1), 3000, 8000),
                     plain::bandDb(heard(user, 2), 3000, 8000) - 4);
    }

    void iMagLsPaysMagnitudeForIld() {
        Driver user(builtInLessons()[2]);
        EXPECT_BELOW(ildMissDb(user, 1), ildMissDb(user, 2) / 2);
        user.slide("lambda-ild", 0);
        const Summary without = user.settle();
        user.slide("lambda-ild", 1);
        const Summary with = user.settle();
        QCOMPARE(user.project().setup.design.lambdaIld, 40.0);
        EXPECT_BELOW(with.ildErrorDb, without.ildErrorDb / 5);
        EXPECT_BELOW(without.magnitudeErrorDb, with.magnitudeErrorDb - 0.5);
    }

    void aTightFitLiftsTheNoise() {
        Driver user(builtInLessons()[3]);
        const auto hissOf = [&](int path) {
            Scene quiet = user.project().scene;
            quiet.sensorNoise = false;
            Signal hiss = heard(user, path);
            const Signal clean = heard(user, path, {}, quiet);
            for (int ear = 0; ear < kEars; ++ear)
                std::ranges::transform(hiss.channels[ear], clean.channels[ear],
                                       hiss.channels[ear].begin(), std::minus());
            return hiss;
        };
        const Signal tight = hissOf(2);
        EXPECT_BELOW(plain::bandDb(hissOf(1), 0, 24'000), plain::bandDb(tight, 0, 24'000) - 6);
        EXPECT_BELOW(plain::bandDb(hissOf(3), 0, 24'000), plain::bandDb(hissOf(1), 0, 24'000) - 1);
        EXPECT_BELOW(plain::bandDb(tight, 0, 500), plain::bandDb(tight, 500, 1500) - 6);

        std::vector<double> lowBandDb;
        std::vector<double> noiseGainDb;
        user.slide("snr", 0);
        user.slide("snr", 1, [&] {
            lowBandDb.push_back(user.settle().lowBandErrorDb);
            noiseGainDb.push_back(at(curve(user, "cell0", "Live"), 1000));
        });
        QVERIFY(std::ranges::is_sorted(lowBandDb, std::greater()));
        QVERIFY(std::ranges::is_sorted(noiseGainDb));
        const PlotData::Series& gain = curve(user, "cell0", "Live");
        EXPECT_NEAR(gain.x[std::ranges::max_element(gain.y) - gain.y.begin()], 1000, 500);
    }

    void turningHurtsTheSemicircleAlone() {
        Driver user(builtInLessons()[4]);
        const double aheadDb = user.settle().ildErrorDb;
        user.type("yaw", "90");
        const double turnedDb = user.settle().ildErrorDb;
        EXPECT_NEAR(turnedDb / aheadDb, 2, 0.4);
        user.compute("cell0");
        const PlotData::Series semicircle = curve(user, "cell0", "Live");
        EXPECT_NEAR(at(semicircle, 0), aheadDb, 1e-6);
        EXPECT_NEAR(at(semicircle, 90), turnedDb, 1e-6);
        EXPECT_NEAR(
            std::abs(semicircle.x[std::ranges::max_element(semicircle.y) - semicircle.y.begin()]),
            90, 15);
        const Curve circle = curve(user, "cell0", "Full circle").y;
        EXPECT_BELOW(std::ranges::max(circle) - std::ranges::min(circle), 0.5);
        user.inspect("lesson5-computed");

        user.type("yaw", "0");
        user.settle();
        QVERIFY(curve(user, "cell0", "Live").y == semicircle.y);
        EXPECT_BELOW(ildMissDb(user, 2, {90, 0, 0}), ildMissDb(user, 1, {90, 0, 0}) - 1);
    }

    void theZoomBendsTheCuesInsideItsConeToo() {
        Driver user(builtInLessons()[5]);
        const auto liftDb = [&](int source, double fromHz, double toHz) {
            Scene alone = user.project().scene;
            alone.sources[source].solo = true;
            return plain::bandDb(heard(user, 1, {}, alone), fromHz, toHz) -
                   plain::bandDb(heard(user, 2, {}, alone), fromHz, toHz);
        };
        EXPECT_ABOVE(liftDb(0, 0, 3000), 2);
        EXPECT_BELOW(liftDb(1, 0, 3000), -1.5);
        EXPECT_NEAR(liftDb(1, 6000, 16'000), 0, 0.1);

        user.slide("fov-gamma", 1);
        user.settle();
        QVERIFY(std::isinf(user.project().setup.design.fov.gamma));
        EXPECT_NEAR(at(curve(user, "cell0", "Live"), 0),
                    at(curve(user, "cell0", "Target: +6 dB in the cone"), 0), 1);
        for (const char* cell : {"cell1", "cell3"})
            EXPECT_BELOW(at(curve(user, cell, "Live"), 20),
                         0.75 * at(curve(user, cell, "No zoom"), 20));
        user.type("fov-azimuth", "90");
        user.settle();
        const PlotData::Series& gain = curve(user, "cell0", "Live");
        EXPECT_NEAR(gain.x[std::ranges::max_element(gain.y) - gain.y.begin()], 90, 15);
    }

    void betterPlacesBeatMoreMicrophones() {
        Driver user(builtInLessons()[6]);
        QCOMPARE(user.find<QLineEdit>("direction")->text(), "60°");
        const Summary eight = user.settle();
        const Summary four = user.session().designs.all()[1].outcome->report.summary;
        EXPECT_BELOW(four.lowBandErrorDb, eight.lowBandErrorDb - 3);
        EXPECT_BELOW(four.ildErrorDb, eight.ildErrorDb);
        const auto ildDb = [&](int path) { return mean(plain::ildByBandDb(heard(user, path))); };
        EXPECT_BELOW(ildDb(1), ildDb(2) - 1);  // the just-noticeable difference
        EXPECT_BELOW(ildDb(2), ildDb(0));

        auto* top = user.find<HeadView>("topView");
        Driver::drag(top, top->placeOf(0), top->placeOf(direction(90, 10)));
        Driver::drag(top, top->placeOf(7), top->placeOf(direction(-90, 10)));
        EXPECT_BELOW(user.settle().lowBandErrorDb, eight.lowBandErrorDb - 3);

        user.tab("arrayTools", "Search");
        user.click("search");
        EXPECT_SAYS(user.text("found"), "now live");
        EXPECT_BELOW(user.settle().lowBandErrorDb, eight.lowBandErrorDb - 2);
        int aboveEars = 0;
        for (const Microphone& microphone :
             user.session().designs.live()->design->array.layout.microphones) {
            EXPECT_NEAR(elevationDeg(microphone.positionM), 16, 12.5);
            aboveEars += std::abs(std::abs(azimuthDeg(microphone.positionM)) - 90) < 15 ? 1 : 0;
        }
        QCOMPARE(aboveEars, 2);
        user.inspect("lesson7-searched");
    }

    void theHorizonIsBoughtAtTheCostOfTheRest() {
        Driver user(builtInLessons()[7]);
        const Summary published = user.settle();
        const Summary magLs = user.session().designs.all()[1].outcome->report.summary;
        EXPECT_BELOW(at(curve(user, "cell0", "Live"), 0), 1);
        for (const double elevationDeg : {-22.5, 22.5})
            EXPECT_ABOVE(at(curve(user, "cell0", "Live"), elevationDeg),
                         at(curve(user, "cell0", "MagLS"), elevationDeg));
        EXPECT_ABOVE(published.ildErrorSphereDb, magLs.ildErrorSphereDb);
        const double publishedMissDb = ildMissDb(user, 1);
        EXPECT_ABOVE(publishedMissDb, ildMissDb(user, 2));
        user.inspect("lesson8-published");

        user.type("ild-spread", "0.75");
        const Summary spread = user.settle();
        EXPECT_BELOW(spread.ildErrorSphereDb, magLs.ildErrorSphereDb);
        EXPECT_ABOVE(spread.ildErrorDb, published.ildErrorDb);
        EXPECT_BELOW(spread.ildErrorDb, magLs.ildErrorDb / 2);
        EXPECT_BELOW(ildMissDb(user, 1), publishedMissDb - 0.5);
    }

    void adaptiveRenderingHelpsMostWhereSourcesAreClear() {
        Driver user(builtInLessons()[8]);
        const auto gainDb = [&] {
            user.settle();
            return user.sceneFigure(1, "ILD error") - user.sceneFigure(0, "ILD error");
        };
        const double clearDb = gainDb();
        EXPECT_BELOW(user.sceneFigure(0, "ILD error"), 1);
        EXPECT_ABOVE(user.sceneFigure(1, "ILD error"), 2);
        EXPECT_BELOW(ildMissDb(user, 1), ildMissDb(user, 2) / 2);
        user.inspect("lesson9-clear");

        user.choose("scene", "Hall of BSM");
        const double inHallDb = gainDb();
        EXPECT_BELOW(inHallDb, clearDb / 3);
        EXPECT_ABOVE(inHallDb, 0);
    }

    void theBallPromisesTooMuchAndDeliversTooLittle() {
        Driver user(builtInLessons()[9]);
        const Summary own = user.settle();
        const std::vector<Shown> all = user.session().designs.all();
        EXPECT_BELOW(all[1].outcome->report.summary.ildErrorDb, own.ildErrorDb - 0.5);
        EXPECT_ABOVE(all[2].outcome->report.summary.lowBandErrorDb, own.lowBandErrorDb + 1);

        user.tab("arrayTools", "Head");
        user.click("colour-by-gain");
        auto* view = user.find<HeadView>("freeView");
        Driver::waitUntil([&] { return view->colours().tint() != nullptr; }, "the colours");
        user.inspect("lesson10-coloured");
        // The eye can choose only among the skin that it sees, away from the microphones.
        const QImage picture = view->grab().toImage();
        const auto yellownessAt = [&](const Vec3& towards) {
            const QColor colour = picture.pixelColor(view->placeOf(towards).toPoint());
            return colour.greenF() / colour.blueF();
        };
        Directions seen = fibonacciDirections(300);
        std::erase_if(seen, [&](const Vec3& towards) {
            bool hidden = angleBetweenDeg(towards, direction(28, 22)) > 70;
            for (int m = 0; m < 7; ++m)
                hidden = hidden || QLineF(view->placeOf(m), view->placeOf(towards)).length() < 22;
            return hidden;
        });
        const auto [darkest, brightest] = std::ranges::minmax(seen, {}, yellownessAt);
        QTest::mouseDClick(view, Qt::LeftButton, {}, view->placeOf(brightest).toPoint());
        const double onBrightDb = user.settle().lowBandErrorDb;
        EXPECT_BELOW(onBrightDb, own.lowBandErrorDb - 0.7);
        Driver::drag(view, view->placeOf(7), view->placeOf(darkest));
        EXPECT_ABOVE(user.settle().lowBandErrorDb, onBrightDb + 0.5);
    }
};
EARMATCH_TEST(LessonsTest)

}  // namespace earmatch::testing

#include "lessons_test.moc"
