#include <QObject>
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <span>
#include <utility>

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/layout.h"
#include "core/acoustics/measurements.h"
#include "core/base/numbers.h"
#include "core/base/random.h"
#include "core/design/design.h"
#include "core/design/options.h"
#include "core/dsp/signal.h"
#include "core/project/inputs.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/project.h"
#include "core/project/project_file.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class PropertyTest : public QObject {
    Q_OBJECT

    static Layout anyLayout(Random& random) {
        Layout layout{{}, random.below(3) > 0, random.uniform(0.04, 0.12)};
        for (int m = 2 + random.below(6); m >= 0; --m)
            layout.microphones.push_back(
                {"", direction(random.uniform(0, 360), random.uniform(-60, 60)) * layout.radiusM});
        return layout;
    }

    static DesignOptions anyOptions(Random& random) {
        return {
            .method = std::array{"ls", "magls", "bfbr", "ambisonics"}[random.below(4)],
            .cutoffHz = random.uniform(800, 3000),
            .snrDb = random.uniform(5, 30),
            .pose = {random.uniform(-180, 180), random.uniform(-40, 40), random.uniform(-40, 40)},
            .taps = 256};
    }

    /// Up to 5 kHz. Further on, the MagLS recursion can blow rounding up into another, equally
    /// good, phase.
    static double filterDifferenceDb(std::span<const float> a, std::span<const float> b) {
        double error = 0;
        for (int hz = 100; hz < 5000; hz += 230)
            error = std::max(error, std::norm(plain::responseAt(a, 48'000, hz) -
                                              plain::responseAt(b, 48'000, hz)));
        return decibels(error);
    }

    template <class Owner>
    static void scramble(const Parameters<Owner>& parameters, Owner& owner, Random& random) {
        using Kind = ParameterInfo::Kind;
        for (const Parameter<Owner>& p : parameters) {
            const double number = std::isinf(p.range.most)
                                      ? p.range.most
                                      : random.uniform(p.range.least, p.range.most);
            if (p.kind == Kind::Number || p.kind == Kind::Integer) {
                p.set(owner, p.kind == Kind::Integer ? std::round(number) : number);
            } else if (p.kind == Kind::Toggle) {
                p.set(owner, random.below(2) == 0);
            } else if (!p.choices.empty()) {
                p.set(owner, p.choices[random.below(count(p.choices))].key);
            }
        }
    }

private slots:
    void mirroringTheArrayAndHrtfMirrorsTheFilters() {
        for (int seed = 0; seed < 8; ++seed) {
            Random random(seed);
            Layout layout = anyLayout(random);
            Layout ears{
                {{"", direction(85, 10) * 0.08}, {"", direction(-110, -15) * 0.08}}, true, 0.08};
            DesignOptions options = anyOptions(random);
            const auto designed = [&] {
                return design(modelledArray("", layout),
                              {"", "", modelledArray("", ears).responses}, options)
                    .filters;
            };
            const EarFilters own = designed();
            for (Layout* both : {&layout, &ears}) {
                for (Microphone& microphone : both->microphones) microphone.positionM.y *= -1;
            }
            std::swap(ears.microphones[0], ears.microphones[1]);
            options.pose = {-options.pose.yawDeg, options.pose.pitchDeg, -options.pose.rollDeg};
            const EarFilters mirrored = designed();
            for (int i = 0; i < kEars * own.inputs; ++i)
                EXPECT_BELOW(
                    filterDifferenceDb(own.at(i % 2, i / 2), mirrored.at(1 - i % 2, i / 2)), -45);
        }
    }

    void channelOrderChangesNothing() {
        for (int seed = 10; seed < 18; ++seed) {
            Random random(seed);
            Layout layout = anyLayout(random);
            const DesignOptions options = anyOptions(random);
            const EarFilters own = design(modelledArray("", layout), loadHrtf(""), options).filters;
            std::ranges::reverse(layout.microphones);
            const EarFilters reversed =
                design(modelledArray("", layout), loadHrtf(""), options).filters;
            for (int m = 0; m < own.inputs; ++m)
                EXPECT_BELOW(filterDifferenceDb(own.at(0, m), reversed.at(0, own.inputs - 1 - m)),
                             -45);
        }
    }

    void anAtfsGainAndLeadInChangeNothing() {
        for (int seed = 20; seed < 26; ++seed) {
            Random random(seed);
            Measurements set = plain::measure(anyLayout(random), fibonacciDirections(100));
            const DesignOptions options = anyOptions(random);
            const EarFilters own = design(measuredArray("", set), sphericalHead(), options).filters;
            const float gain = narrow(std::pow(10, random.uniform(-8, 8)));
            for (float& tap : set.taps) tap *= gain;
            std::ranges::fill(set.delays, random.uniform(0, 500));
            EarFilters scaled = design(measuredArray("", set), sphericalHead(), options).filters;
            for (float& tap : scaled.taps) tap *= gain;
            for (int m = 0; m < own.inputs; ++m)
                EXPECT_BELOW(filterDifferenceDb(own.at(1, m), scaled.at(1, m)), -45);
        }
    }

    void projectsSurviveARoundTrip() {
        const Scratch scratch;
        for (int seed = 0; seed < 40; ++seed) {
            Random random(seed);
            Project project;
            scramble(setupParameters(), project.setup, random);
            project.pinned = {{"=<b>\"ü\"\n", project.setup, 3}};
            project.setup.array.edited = anyLayout(random).microphones;
            project.setup.hrtf = (scratch / "sets/ears.sofa").string();
            scramble(sceneParameters(), project.scene, random);
            scramble(sourceParameters(), project.scene.sources.emplace_back(), random);
            project.scene.room.absorption[random.below(6)][random.below(7)] = random.uniform();
            scramble(playbackParameters(), project.playback, random);
            scramble(trackerParameters(), project.tracker, random);
            scramble(searchParameters(), project.search, random);
            scramble(toleranceParameters(), project.tolerances, random);
            saveProject(scratch / "a.earmatch", project);
            QVERIFY(loadProject(scratch / "a.earmatch") == project);
        }
    }
};
EARMATCH_TEST(PropertyTest)

}  // namespace earmatch::testing

#include "property_test.moc"
