#include <fmt/format.h>
#include <QObject>
#include <QString>
#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/acoustics/measurements.h"
#include "core/acoustics/screening.h"
#include "core/analysis/report.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/random.h"
#include "core/io/import_options.h"
#include "core/io/sofa.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "tests/support/fixtures.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class SofaGeometryTest : public QObject {
    Q_OBJECT

    Scratch scratch;
    Measurements ears = plain::measure(plain::twoEars(), fibonacciDirections(120));
    Measurements glasses = plain::measure(findPreset("glasses5")->layout, fibonacciDirections(120));

    static Vec3 anyPlace(Random& random) {
        return {random.uniform(-5, 5), random.uniform(-5, 5), random.uniform(-5, 5)};
    }
    static Rotation anyTurn(Random& random) {
        return Rotation(
            {random.uniform(-180, 180), random.uniform(-90, 90), random.uniform(-180, 180)});
    }

    /// The set at 2 m, in a room where the listener and the loudspeaker stand and face anywhere.
    /// Each of them is fixed, or moves with every measurement. The emitter is off the loudspeaker's
    /// centre.
    static std::vector<SofaVariable> inAnyRoom(const Measurements& set, Random& random) {
        const bool listenerMoves = random.below(2) == 0;
        const bool sourceTurns = random.below(2) == 0;
        const Vec3 emitterM = anyPlace(random) * 0.2;
        std::map<std::string, std::vector<Vec3>> rows = {{"EmitterPosition", {emitterM}}};
        Vec3 listenerM;
        Rotation listener, source;
        for (int q = 0; q < count(set.directions); ++q) {
            if (q == 0 || listenerMoves) {
                listenerM = anyPlace(random);
                listener = anyTurn(random);
                rows["ListenerPosition"].push_back(listenerM);
                rows["ListenerView"].push_back(listener * Vec3{1.5, 0, 0});
                rows["ListenerUp"].push_back(listener * Vec3{0, 0, 1});
            }
            if (q == 0 || sourceTurns) {
                source = anyTurn(random);
                rows["SourceView"].push_back(source * Vec3{1, 0, 0});
                rows["SourceUp"].push_back(source * Vec3{0, 0, 1});
            }
            rows["SourcePosition"].push_back(listenerM + listener * (set.directions[q] * 2) -
                                             source * emitterM);
        }
        std::vector<SofaVariable> variables = sofaResponses(set);
        for (const auto& [name, values] : rows)
            variables.push_back(sofaPositions(name, values, random.below(2) == 0));
        return variables;
    }

    Path written(const std::string& name, const std::vector<SofaVariable>& variables) const {
        writeSofaVariables(scratch / name, "GeneralFIR", variables);
        return scratch / name;
    }

    static Summary figuresOf(const Setup& setup) { return outcomeOf(setup)->report.summary; }

private slots:
    void movingAndTurningTheWholeGeometryChangesNoFigure() {
        writeSofaFixture(scratch / "ears.sofa", ears);
        writeSofaFixture(scratch / "glasses.sofa", glasses);
        const Summary expected =
            figuresOf({{scratch / "glasses.sofa"}, scratch / "ears.sofa", {.taps = 256}});
        for (int seed = 0; seed < 24; ++seed) {
            Random random(seed);
            const Path hrtf = written(fmt::format("ears{}.sofa", seed), inAnyRoom(ears, random));
            const Path array =
                written(fmt::format("glasses{}.sofa", seed), inAnyRoom(glasses, random));
            const Measurements read = readSofa(hrtf, SetUse::Hrtf);
            for (int q = 0; q < count(ears.directions); ++q) {
                EXPECT_BELOW(length(read.directions[q] - ears.directions[q]), 1e-9);
                EXPECT_NEAR(read.distancesM[q], 2, 1e-9);
            }
            EXPECT_BELOW(distanceDb(figuresOf({{array}, hrtf, {.taps = 256}}), expected), 0.01);
        }
    }

    void emittersAreDirectionsInBothLayouts() {
        // Four turns of a turntable, each with an arc of 30 loudspeakers.
        constexpr int kTurns = 4;
        constexpr int kEmitters = 30;
        const Directions arc = fibonacciDirections(kEmitters);
        Directions directions, views;
        for (int m = 0; m < kTurns; ++m) {
            views.push_back(direction(25 * m));
            for (const Vec3& v : arc)
                directions.push_back(direction(azimuthDeg(v) - 25 * m, elevationDeg(v)));
        }
        const Measurements set = plain::measure(plain::twoEars(), directions);
        const auto taps = static_cast<std::size_t>(set.length);
        for (const bool emittersLast : {true, false}) {
            SofaVariable data{
                .name = "Data.IR", .dimensions = "MREN", .shape = {kTurns, kEars, kEmitters, taps}};
            if (emittersLast)
                data = {.name = "Data.IR",
                        .dimensions = "MRNE",
                        .shape = {kTurns, kEars, taps, kEmitters}};
            for (int row = 0; row < kTurns * kEars; ++row) {
                for (int i = 0; i < kEmitters * set.length; ++i) {
                    const int emitter = emittersLast ? i % kEmitters : i / set.length;
                    const int tap = emittersLast ? i / kEmitters : i % set.length;
                    data.values.push_back(
                        set.at(row / kEars * kEmitters + emitter, row % kEars)[tap]);
                }
            }
            const Measurements read = readSofa(written(
                data.dimensions + ".sofa",
                {data, sofaResponses(set).back(), sofaPositions("SourcePosition", {{0, 0, 0}}),
                 sofaPositions("EmitterPosition", arc, true),
                 sofaPositions("ListenerView", views)}));
            QVERIFY(read.taps == set.taps);
            for (int q = 0; q < count(directions); ++q)
                EXPECT_BELOW(length(read.directions[q] - directions[q]), 1e-9);
        }
    }

    void aFixedListenerThatTheTimeDifferencesContradictIsIgnoredAloud() {
        std::vector<SofaVariable> variables = sofaResponses(ears);
        variables.push_back(sofaPositions("SourcePosition", ears.directions, true));
        variables.push_back(sofaPositions("ListenerView", {{0, 1, 0}}));
        const Measurements read = readSofa(written("wrong-view.sofa", variables), SetUse::Hrtf);
        EXPECT_SAYS(sentences(read.warnings), "contradict its fixed listener");
        EXPECT_BELOW(length(read.directions[50] - ears.directions[50]), 1e-9);
    }

    void colatitudesAreFoundOrFollowTheOption() {
        const auto withColatitudes = [&](const std::string& name, const Measurements& set) {
            std::vector<SofaVariable> variables = sofaResponses(set);
            std::vector<double>& stored =
                variables.emplace_back(sofaPositions("SourcePosition", set.directions, true))
                    .values;
            for (int i = 1; i < count(stored); i += 3) stored[i] = 90 - stored[i];
            return written(name, variables);
        };
        const Measurements whole = readSofa(withColatitudes("whole.sofa", glasses));
        EXPECT_SAYS(sentences(whole.warnings), "read as colatitudes");
        EXPECT_BELOW(length(whole.directions[100] - glasses.directions[100]), 1e-9);

        // Of an upper half, the numbers cannot tell.
        const Measurements upper = plain::measure(
            plain::twoEars(), {direction(0, 10), direction(100, 70), direction(200, 30)});
        const Path file = withColatitudes("upper.sofa", upper);
        EXPECT_NEAR(elevationDeg(readSofa(file).directions[0]), 80, 1e-6);
        const ImportOptions told{.coordinates = ImportOptions::Coordinates::Colatitude};
        EXPECT_NEAR(elevationDeg(readSofa(file, SetUse::Array, told).directions[0]), 10, 1e-6);
    }

    void noOptionIsAcceptedAndThenIgnored() {
        writeSofaFixture(scratch / "measured.sofa", glasses);
        const std::string measured = scratch / "measured.sofa";
        const std::vector<std::vector<std::string>> cases = {
            {"--units", "mm", "--array", measured},
            {"--body", "open", "--array", measured},
            {"--radius", "0.1", "--array", measured},
            {"--coordinates", "xyz"},
            {"--band-high", "8000"},
            {"--leave-out", "1"},
            {"--retime"},
            {"--hrtf-mirror"},
            {"--lambda-ild", "3"},
            {"--fov-width", "90"},
            {"--array", "circle12", "--method", "ideal-ambisonics"}};
        for (std::vector<std::string> flags : cases) {
            const QString flag = QString::fromStdString(flags.front());
            flags.insert(flags.begin(), {"design", "--hrtf", kSphericalHead, "--taps", "64", "-o",
                                         scratch / "f.wav"});
            EXPECT_SAYS(cli(flags).err, flag + " has no effect");
        }
        EXPECT_SILENT_ON(cli({"design", "--array", measured, "--retime", "--cutoff", "900", "-o",
                              scratch / "f.wav"})
                             .err,
                         "no effect");
    }
};
EARMATCH_TEST(SofaGeometryTest)

}  // namespace earmatch::testing

#include "sofa_geometry_test.moc"
