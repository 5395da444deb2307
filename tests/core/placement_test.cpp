#include <QObject>
#include <QString>
#include <cmath>
#include <complex>
#include <utility>
#include <vector>

#include "core/acoustics/field.h"
#include "core/acoustics/layout.h"
#include "core/acoustics/placement.h"
#include "core/analysis/mounting_paths.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/io/path_file.h"
#include "core/project/inputs.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "tests/support/fixtures.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class PlacementTest : public QObject {
    Q_OBJECT

    Scratch scratch;

private slots:
    void aFittedHeadIsTheOneThatWoreTheMicrophones() {
        // A real head is longer than wide, so a sphere that Aria's frame hugs lies ahead of its
        // true ears.
        for (const auto& [name, withinM] : {std::pair("glasses5", 0.005), {"aria", 0.035}}) {
            const Layout& worn = findPreset(name)->layout;
            const Vec3 awayM{0.3, -0.05, 0.12};
            const std::vector<Microphone> moved = placed(worn.microphones, {.shiftM = awayM});
            const FittedHead head = fitHead(moved, 0);
            EXPECT_BELOW(length(head.centreM - awayM), withinM);
            EXPECT_NEAR(head.radiusM, worn.radiusM, 0.008);
            for (const Microphone& microphone : moved)
                EXPECT_BELOW(head.radiusM, length(microphone.positionM - head.centreM) + 1e-9);
        }
    }

    void aHeadOfAGivenSizeTakesInNoMicrophone() {
        for (const double radiusM : {0.06, 0.0875, 0.11}) {
            const Layout layout = loadArray({.radiusM = radiusM,
                                             .edited = findPreset("easycom")->layout.microphones,
                                             .placement = {.fitsHead = true}})
                                      .layout;
            QCOMPARE(layout.radiusM, radiusM);
            for (const Microphone& microphone : layout.microphones)
                EXPECT_BELOW(radiusM - 0.0005, length(microphone.positionM));
        }
    }

    void aRigidBodyAboutAnOriginOnTheFrameIsDoubted() {
        const Path table =
            scratch.write("frame.csv", "x_mm,y_mm,z_mm\n-29,82,-5\n30,-1,-1\n11,-77,-2\n");
        EXPECT_SAYS(QString::fromStdString(loadArray({table, Body::Rigid}).warnings.at(0)),
                    "⟦fit-head⟧");
    }

    void aMeasuredArrayTurnsAndMovesAsAWhole() {
        const Placement placement{.turn = {40, 10, -20}, .shiftM = {0.02, -0.01, 0.03}};
        const Directions measured = fibonacciDirections(200);
        writeSofaFixture(scratch / "ball.sofa", plain::measure(plain::twoEars(), measured));
        const Directions turned = Rotation(placement.turn) * measured;
        const Field before =
            loadArray({scratch / "ball.sofa"}).responses->sample(measured, {1000, 1, 1});
        const Field after = loadArray({.source = scratch / "ball.sofa", .placement = placement})
                                .responses->sample(turned, {1000, 1, 1});
        // Time 0 of a measured set is arbitrary, so phases are taken against the first direction.
        const auto change = [&](int q) { return after.at(0, 1, q) / before.at(0, 1, q); };
        for (int q = 1; q < count(turned); q += 13) {
            const ComplexD earlier = std::polar(
                1.0, 2 * kPi * 1000 * dot(turned[q] - turned[0], placement.shiftM) / 343);
            EXPECT_BELOW(std::abs(ComplexD(change(q) / change(0)) - earlier), 1e-3);
        }
    }

    void theGlassesFrameLeavesEyesAndEarsFree() {
        for (const MountingPath& path : glassesFrame()) {
            for (Vec3 at : traced(path, 0.0875, true)) {
                at.y = std::abs(at.y);
                EXPECT_ABOVE(length(at - direction(24, 16) * 0.0875), 0.017);
                EXPECT_ABOVE(length(at - direction(90) * 0.0875), 0.024);
            }
        }
    }

    void pathsAreToldApartAndChecked() {
        const MountingPaths angles =
            parsePaths("name,azimuth,elevation\nleft,40,20\n,100,15\nright,-40,20\n");
        QCOMPARE(count(angles), 2);
        QCOMPARE(count(angles[0].points), 2);
        QVERIFY(angles[0].onBody);
        QVERIFY(!parsePaths("0.1,0,0\n0,0.1,0\n").at(0).onBody);
        EXPECT_REFUSED(parsePaths("x_m,y_m,z_m\n90,0,0\n"), "Check its unit");

        const Finished run = cli({"optimise", "--hrtf", kSphericalHead, "--mics", "1", "--paths",
                                  scratch.write("top.csv", "azimuth,elevation\n0,60\n0,80\n"), "-o",
                                  scratch / "found.csv"});
        QVERIFY2(run.status == 0, qPrintable(run.err));
        EXPECT_NEAR(
            elevationDeg(loadArray({scratch / "found.csv"}).layout.microphones.at(0).positionM), 70,
            10.01);
    }
};
EARMATCH_TEST(PlacementTest)

}  // namespace earmatch::testing

#include "placement_test.moc"
