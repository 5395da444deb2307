#include <QCheckBox>
#include <QLineF>
#include <QObject>
#include <QPointF>
#include <QPushButton>
#include <QRgb>
#include <QString>
#include <QStringList>
#include <QTest>
#include <QWidget>
#include <algorithm>
#include <cmath>
#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/analysis/report.h"
#include "core/base/numbers.h"
#include "core/bem/solved_body.h"
#include "core/dsp/signal.h"
#include "core/io/filter_file.h"
#include "core/listen/render_set.h"
#include "core/listen/render_set_builder.h"
#include "core/mesh/body_shape.h"
#include "core/mesh/triangle_mesh.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/project/shape_input.h"
#include "core/sphere/direction.h"
#include "tests/support/meshes.h"
#include "tests/support/null_sink.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"
#include "tests/ui/driver.h"
#include "ui/array/head_view.h"
#include "ui/array/shape_view.h"
#include "ui/array/skin_colours.h"
#include "ui/model/designs.h"

namespace earmatch::testing {

class MeshPageTest : public QObject {
    Q_OBJECT

    Scratch scratch;

    static Project onHead() {
        return {.setup = {.array = {.source = "glasses5", .mesh = {{"head"}, 3000}}},
                .view = {.page = "array"}};
    }
    static Layout layoutOf(Driver& user) {
        user.settle();
        return user.session().designs.live()->design->array.layout;
    }
    static double heightMm(const Layout& layout, int m) {
        return 1000 * layout.mesh->shape->heightM(layout.microphones.at(m).positionM);
    }
    static QString keyOf(const PlotData& plot) {
        QStringList names;
        for (const PlotData::KeyEntry& entry : plot.key) names << entry.name;
        return names.join('\n');
    }

private slots:
    void fromAFreshStartToFiltersForGlassesOnAHead() {
        NullSink sink;
        Driver user(Project::fresh());
        user.tab("pages", "Array");
        user.tab("arrayTools", "Head");
        user.choose("body", "Head");
        user.type("stand-off", "5");

        // The low band is true long before the rest, and the plots say how far it is.
        const Designs& designs = user.session().designs;
        const auto solvedHz = [&] {
            const SolvedBodyPtr mesh =
                designs.live() ? designs.live()->design->array.layout.mesh : nullptr;
            return mesh != nullptr ? mesh->topHz() : 0;
        };
        Driver::waitUntil([&] { return solvedHz() >= 2000; }, "the low band");
        const double earlyDb = designs.live()->report.summary.lowBandErrorDb;
        EXPECT_BELOW(solvedHz(), 11'000);
        QCOMPARE(user.plot("upperPlot").standInFrom, solvedHz());
        EXPECT_SAYS(keyOf(user.plot("lowerPlot")), "a sphere stands in");
        EXPECT_SAYS(user.text("solveStatus"), "left");
        Driver::photograph(user.window(), "mesh-solving");

        user.click("solveBar/cancel");
        user.settle();
        EXPECT_BELOW(solvedHz(), 11'500);
        EXPECT_SAYS(user.text("arrayNotice"), "so far");
        user.click("resumeSolve");
        EXPECT_NEAR(user.settle().lowBandErrorDb, earlyDb, 0.05);
        QCOMPARE(solvedHz(), 12'000.0);
        QVERIFY(!user.shows("solveBar"));

        user.choose("array", "glasses5");
        // The preset lies a little off the frame. These are its ends, hinges and bridge.
        Setup obvious = user.project().setup;
        for (const Vec3& towards : {direction(100, 17), direction(-100, 17), direction(40, 21),
                                    direction(-40, 21), direction(0, 22)})
            obvious.array.edited.push_back(
                {.positionM = loadShape({"head"})->seatTowards(towards, 0.005)});
        QCOMPARE(count(layoutOf(user).microphones), 5);
        user.tab("arrayTools", "Search");
        user.type("mics", "5");
        user.choose("region", "Glasses");
        user.click("symmetric");
        user.click("search");
        EXPECT_SAYS(user.text("found"), "now live");
        EXPECT_BELOW(user.settle().lowBandErrorDb,
                     outcomeOf(obvious)->report.summary.lowBandErrorDb);
        const Layout found = layoutOf(user);
        QCOMPARE(count(found.microphones), 5);
        for (int m = 0; m < 5; ++m) {
            EXPECT_NEAR(heightMm(found, m), 5, 0.3);
            EXPECT_NEAR(elevationDeg(found.microphones[m].positionM), 16, 12.5);
        }
        user.inspect("mesh-searched");

        user.choose("scene", "Room of iMagLS");
        user.click("play");
        sink.startRecording();
        QVERIFY(sink.waitForSound());
        // The source is on the left.
        const Signal heard = sink.record(2);
        EXPECT_ABOVE(energy(heard.channels[1]), 0.01);
        EXPECT_ABOVE(plain::balanceDb(heard), 1);
        user.click("play");

        user.expectFile(scratch / "filters.wav");
        user.menu("export-filters");
        Driver::waitUntil([&] { return std::filesystem::exists(scratch / "filters.wav"); },
                          "the export");
        const EarFilters written = readFilters(scratch / "filters.wav", 5);
        QVERIFY(written.taps == designs.live()->design->filters.taps);
    }

    void aMicrophoneSlidesOverTheSkinAtItsStandOff() {
        Driver user(onHead());
        user.tab("arrayTools", "Head");
        user.type("stand-off", "8");
        const Summary first = user.settle();
        auto* view = user.find<HeadView>("freeView");
        const QPointF target = view->placeOf(direction(50, 50));
        std::vector<double> figures;
        Driver::drag(view, view->placeOf(1), target, [&] {
            figures.push_back(user.settle().lowBandErrorDb);
            EXPECT_NEAR(heightMm(layoutOf(user), 1), 8, 0.3);
        });
        QVERIFY(std::ranges::adjacent_find(figures) == figures.end());
        EXPECT_BELOW(QLineF(view->placeOf(1), target).length(), 4);

        // Off the outline it stays on the body, and a new stand-off takes it along.
        Driver::drag(view, view->placeOf(1), {view->width() - 2.0, 20});
        user.type("stand-off", "2");
        EXPECT_NEAR(heightMm(layoutOf(user), 1), 2, 0.3);
        for (int step = 0; step < 3; ++step) user.session().document.history().undo();
        QVERIFY(user.settle() == first);
    }

    void aBuriedMicrophoneIsNamedUntilItIsMovedOut() {
        Driver user(onHead());
        user.settle();
        user.typeInCell("microphones", 2, 3, "60");
        user.settle();
        EXPECT_SAYS(user.text("layoutNotice"), "Buried, and not used: 3");
        EXPECT_SAYS(user.text("arrayNotice"), "Microphone 3 is buried");
        QCOMPARE(energy(user.session().designs.live()->design->filters.at(0, 2)), 0.0);
        user.inspect("mesh-buried");
        QTest::keyClick(user.widget("freeView"), Qt::Key_Up);
        EXPECT_NEAR(heightMm(layoutOf(user), 2), 0, 0.01);
        QVERIFY(!user.shows("layoutNotice"));
    }

    void theBrightestSkinIsWhereOneMoreGainsMost() {
        Project project = onHead();
        project.setup.hrtf = kOwnEars;
        Driver user(project);
        const double beforeDb = user.settle().lowBandErrorDb;
        user.tab("arrayTools", "Head");
        user.click("colour-by-gain");
        const SkinColours& colours = user.find<HeadView>("freeView")->colours();
        Driver::waitUntil([&] { return colours.tint() != nullptr; }, "the colours");
        user.inspect("mesh-gain");
        const SkinTint tint = *colours.tint();
        const std::vector<Microphone> five = layoutOf(user).microphones;
        const auto gainAt = [&](std::vector<QRgb>::const_iterator vertex) {
            Setup setup = user.project().setup;
            setup.array.edited = five;
            setup.array.edited.push_back(
                {.positionM = tint.shape->skin().mesh().vertices[vertex - tint.colours.begin()]});
            return beforeDb - outcomeOf(setup)->report.summary.lowBandErrorDb;
        };
        const auto [darkest, brightest] =
            std::ranges::minmax_element(tint.colours, {}, qOverload<QRgb>(qGray));
        EXPECT_NEAR(gainAt(brightest), tint.mostDb, 0.4);
        EXPECT_NEAR(gainAt(darkest), tint.leastDb, 0.4);
        EXPECT_ABOVE(tint.mostDb, tint.leastDb + 1);

        auto* view = user.find<HeadView>("freeView");
        QTest::mouseDClick(view, Qt::LeftButton, {}, view->placeOf(direction(30, 60)).toPoint());
        QVERIFY(colours.tint() == nullptr);
        EXPECT_BELOW(angleBetweenDeg(layoutOf(user).microphones.at(5).positionM, direction(30, 60)),
                     2);
    }

    void oneClickComparesWithTheSphere() {
        Driver user(onHead());
        user.tab("arrayTools", "Head");
        user.click("compareSphere");
        user.click("compareSphere");
        const Summary own = user.settle();
        const std::vector<Shown> all = user.session().designs.all();
        QCOMPARE(count(all), 3);
        QCOMPARE(all[1].outcome->design->array.bodyName(), std::string("rigid"));
        QCOMPARE(all[2].outcome->design->array.bodyName(), std::string("mesh"));
        QVERIFY(all[1].outcome->design->filters.taps == all[2].outcome->design->filters.taps);
        EXPECT_ABOVE(all[2].outcome->report.summary.lowBandErrorDb, own.lowBandErrorDb);
        user.inspect("mesh-compared");

        // A turned head gets the sphere's filters too, and the scene is still heard on the mesh.
        const RenderSet sound = RenderSetBuilder().build(user.project().scene, {},
                                                         user.session().player.designs(), 48'000);
        const Pose turned{40, 0, 0};
        for (const int path : {1, 3}) sound.bankOf(path)->cover(sound.poseOf(path, turned));
        const Signal reference = sound.render(0, turned, 48'000);
        for (const int path : {1, 3})
            EXPECT_NEAR(plain::balanceDb(sound.render(path, turned, 48'000)),
                        plain::balanceDb(reference), 4);
    }

    void anEditedLayoutGoesFromBodyToBody() {
        Project project = onHead();
        project.setup.array = {
            .source = "",
            .body = Body::Rigid,
            .radiusM = 0.1,
            .edited = {{"a", direction(40, 10) * 0.1}, {"b", direction(-90) * 0.11}},
            .mesh = {.topHz = 1000}};
        Driver user(project);
        user.tab("arrayTools", "Head");
        for (const char* body : {"Head", "Phone", "Puck"}) {
            user.choose("body", body);
            EXPECT_NEAR(heightMm(layoutOf(user), 0), 0, 0.01);
            EXPECT_NEAR(heightMm(layoutOf(user), 1), 10, 0.1);
            user.inspect(QString("mesh-") + body);
        }
        user.type("body-width", "140");
        EXPECT_NEAR(layoutOf(user).microphones[1].positionM.y, -0.08, 3e-4);
        user.choose("body", "Rigid");
        QVERIFY(layoutOf(user).mesh == nullptr);
        EXPECT_NEAR(azimuthDeg(layoutOf(user).microphones[0].positionM), 40, 0.01);
    }

    void aScanIsAlignedByThreeClicks() {
        // It is in centimetres, and stands on the floor.
        const BodyShapePtr head = loadShape({"head"});
        TriangleMesh scan = cutOff(head->skin().mesh(), {0, 0, -1}, 0.112);
        const Vec3 offsetM{0.3, 0.1, 1.6};
        for (Vec3& vertex : scan.vertices) vertex = (vertex + offsetM) * 100;
        Project project = onHead();
        project.setup.array.mesh = {.topHz = 1000};
        Driver user(project);
        user.expectDialog([&](QWidget*) {
            const auto waitToSay = [&](const char* words) {
                Driver::waitUntil(
                    [&] { return user.shows("verdict") && user.text("verdict").contains(words); },
                    words);
            };
            waitToSay("centimetres or inches");
            QVERIFY(!user.widget("use")->isEnabled());
            user.click("pickLandmarks");
            for (const auto& [name, towards] : {std::pair("leftView", direction(90)),
                                                {"rightView", direction(-90)},
                                                {"frontView", direction(0)}}) {
                auto* view = user.find<ShapeView>(name);
                QTest::mouseClick(view, Qt::LeftButton, {},
                                  view->placeOf(offsetM + head->seatTowards(towards, 0)).toPoint());
            }
            waitToSay("neck closed");
            EXPECT_SILENT_ON(user.text("verdict"), "align it");
            user.inspect("mesh-aligned");
            user.click("use");
        });
        user.drop(scratch.write("scan.obj", asObj(scan)));
        user.waitForDialogs();
        EXPECT_BELOW(length(layoutOf(user).mesh->shape->bounds().high - head->bounds().high),
                     0.003);
        user.choose("hrtf", "Own ears");
        user.settle();
        EXPECT_SAYS(user.text("hrtfNotice"), "Those of scan.obj");
    }

    void aFaultIsShownAndNothingChanges() {
        Driver user(onHead());
        user.tab("arrayTools", "Head");
        user.expectFile(
            scratch.write("two.stl", asBinaryStl(together(globe(80), globe(40, 20, {90, 0, 0})))));
        user.expectDialog([&](QWidget*) {
            Driver::waitUntil([&] { return user.text("verdict").contains("crosses"); },
                              "the fault");
            QVERIFY(!user.widget("use")->isEnabled());
            user.inspect("mesh-fault");
        });
        user.choose("body", "Open a file");
        user.waitForDialogs();
        QVERIFY(!user.session().document.modified());

        user.type("mesh-top", "24000");
        user.type("body-height", "500");
        user.settle();
        EXPECT_SAYS(user.text("arrayNotice"), "Hz or less");
        QVERIFY(!user.shows("solveBar"));
    }
};
EARMATCH_TEST(MeshPageTest)

}  // namespace earmatch::testing

#include "mesh_page_test.moc"
