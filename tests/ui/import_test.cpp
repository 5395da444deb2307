#include <fmt/format.h>
#include <QObject>
#include <QWidget>
#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/acoustics/measurements.h"
#include "core/analysis/report.h"
#include "core/base/numbers.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "tests/support/fixtures.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"
#include "tests/ui/driver.h"
#include "ui/array/direction_map.h"

namespace earmatch::testing {

class ImportTest : public QObject {
    Q_OBJECT

    Scratch scratch;

    static void expectVerdict(Driver& user, const char* words) {
        QTRY_VERIFY2_WITH_TIMEOUT(user.text("verdict").contains(words),
                                  qPrintable(user.text("verdict")), 60'000);
    }

private slots:
    void anHrtfIsMappedAndMendedBeforeItIsUsed() {
        Layout swapped = plain::twoEars();
        std::swap(swapped.microphones[0], swapped.microphones[1]);
        Measurements ears = plain::measure(swapped, fibonacciDirections(200));
        std::ranges::fill(ears.at(77, 0), 0.0F);
        writeSofaFixture(scratch / "ears.sofa", ears);
        const auto high = std::ranges::count_if(ears.directions,
                                                [](const Vec3& v) { return elevationDeg(v) > 58; });

        Driver user;
        user.expectDialog([&](QWidget*) {
            expectVerdict(user, "hears sound from the left later");
            expectVerdict(user, "(number 78)");
            user.click("hrtf-swap-ears");
            expectVerdict(user, "199 directions");
            EXPECT_SILENT_ON(user.text("verdict"), "later");
            auto* map = user.find<DirectionMap>("directions");
            Driver::drag(map, {1, 1}, {map->width() - 1.0, map->placeOf(direction(0, 58)).y() - 3});
            expectVerdict(user, fmt::format("{} directions", 199 - high).c_str());
            user.inspect("import-hrtf");
            user.click("use");
        });
        user.drop(scratch / "ears.sofa");
        user.waitForDialogs();
        user.settle();
        const ByAzimuth& cues = user.session().designs.live()->report.byAzimuth;
        EXPECT_ABOVE(interpolate(cues.degrees, cues.reference.itdUs, 90), 600);

        user.expectDialog([&](QWidget*) {
            user.type("hrtf-leave-out", "1");
            expectVerdict(user, "198 directions");
            user.click("use");
        });
        user.click("importHrtf");
        user.waitForDialogs();
        QCOMPARE(user.project().setup.hrtf.options.leaveOut, std::string("1"));
        QVERIFY(user.project().setup.hrtf.options.swapEars);
    }

    void aRoomsPositionIsChosenOnTheListenPage() {
        Measurements rooms{.rateHz = 48'000, .directions = {direction(0), direction(40)}};
        rooms.allocate(2, 6, 24'000);
        for (int row = 0; row < 12; ++row) {
            const std::vector<float> noise = plain::noise(rooms.length, row);
            const double decayTimeS = row < 6 ? 0.2 : 0.4;
            for (int n = 0; n < rooms.length; ++n)
                rooms.at(row / 6, row % 6)[n] =
                    narrow(noise[n] * amplitudeFromDb(-60 * n / (48'000 * decayTimeS)));
        }
        std::vector<SofaVariable> variables = sofaResponses(rooms);
        variables.push_back(sofaPositions("SourcePosition", rooms.directions));
        writeSofaVariables(scratch / "room.sofa", "SingleRoomSRIR", variables);
        Driver user;
        user.tab("pages", "Listen");
        user.drop(scratch / "room.sofa");
        user.type("position", "2");
        QTRY_VERIFY_WITH_TIMEOUT(
            user.text("roomFigures").contains("Position 2 of 2, 1.0 m away at 40°"), 60'000);
        user.inspect("sofa-room");
        user.drop(sample("equaliser.txt"));
        QCOMPARE(user.project().playback.headphones, sample("equaliser.txt").string());
    }

    void theDistanceSliderDesignsForNearSourcesAndThePlotShowsWhenItMatters() {
        Driver user(
            {.setup = quickSetup(), .view = {.plots = {"distance", "ild", "error", "itd"}}});
        const Summary far = user.settle();
        user.key(Qt::Key_D, Qt::ControlModifier);
        user.slide("distance", 0.15);
        EXPECT_BELOW(user.project().setup.design.distanceM, 1);
        user.type("distance", "0.2");
        QVERIFY(user.settle() != far);
        user.compute("cell0");
        std::vector<Curve> lowBandDb;  // of the pinned design and the live one, from near to far
        for (const PlotData::Series& series : user.plot("cell0").series) {
            if (series.panel == 0) lowBandDb.push_back(series.y);
        }
        QCOMPARE(count(lowBandDb), 2);
        // Each is the better one at its own end.
        EXPECT_BELOW((lowBandDb[0].front() - lowBandDb[1].front()) *
                         (lowBandDb[0].back() - lowBandDb[1].back()),
                     -0.1);
        user.inspect("distance");
    }
};
EARMATCH_TEST(ImportTest)

}  // namespace earmatch::testing

#include "import_test.moc"
