#include <QObject>
#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "core/acoustics/measurements.h"
#include "core/analysis/report.h"
#include "core/base/numbers.h"
#include "core/base/random.h"
#include "core/design/design.h"
#include "core/dsp/convolver.h"
#include "core/dsp/fir.h"
#include "core/dsp/limiter.h"
#include "core/dsp/rows.h"
#include "core/dsp/signal.h"
#include "core/io/audio_file.h"
#include "core/listen/adaptive_processor.h"
#include "core/listen/filter_bank.h"
#include "core/listen/filter_scheduler.h"
#include "core/listen/processor.h"
#include "core/listen/render_file.h"
#include "core/listen/render_set.h"
#include "core/listen/renderer.h"
#include "core/listen/scene.h"
#include "core/listen/simulation.h"
#include "core/project/inputs.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "tests/core/watch.h"
#include "tests/support/fixtures.h"
#include "tests/support/plain.h"
#include "tests/support/rendering.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class AdaptiveTest : public QObject {
    Q_OBJECT

    /// The paths of bothWays().
    enum : int { kReference, kAdaptive, kFixed };

    Scratch scratch;

    static Setup adaptive(Setup setup = {}) {
        setup.design.adaptive = true;
        return setup;
    }
    static Scene sourceAt(const Vec3& towards, const std::string& signal = "noise") {
        Scene scene;
        scene.sources = {{scene.listenerM + towards * 2, signal}};
        return scene;
    }
    static RenderSet bothWays(const Scene& scene, const Setup& setup = {}) {
        return renderSetOf(scene.sources[0].signal, {adaptive(setup), setup}, scene);
    }
    static Signal heard(const RenderSet& renderSet, int path, const Pose& head = {}) {
        if (FilterBank* bank = renderSet.bankOf(path)) bank->cover(renderSet.poseOf(path, head));
        return renderSet.render(path, head, kRate);
    }
    static double missDb(const RenderSet& renderSet, int path, const Pose& head = {}) {
        return plain::ildMissDb(heard(renderSet, path, head), heard(renderSet, kReference, head));
    }

    /// What the microphones get from a scene in its first second.
    static Simulation recorded(const Scene& scene, const Setup& setup = {}) {
        const DesignPtr made = designOf(setup);
        Simulation simulated = simulate(scene, made->array, made->hrtf, made->options);
        for (std::vector<float>& channel : simulated.microphones.channels) channel.resize(kRate);
        for (std::vector<float>& channel : simulated.ears.channels) channel.resize(kRate);
        return simulated;
    }
    Signal throughFiles(const Signal& microphones, const Setup& setup) const {
        writeAudio(scratch / "microphones.wav", microphones);
        renderFile(designOf(setup), scratch / "microphones.wav", scratch / "ears.wav");
        return readAudio(scratch / "ears.wav");
    }

    static void start(Renderer& renderer, const RenderSet& renderSet, int path) {
        const auto filters =
            std::make_shared<PartitionedFilters>(renderSet.filters(path, {}), renderer.block());
        renderer.play(
            renderSet.inputSignals, renderSet.length(),
            {.processor = renderSet.corrected(path, {}, convolution(filters),
                                              renderSet.makeBranch(path, renderer.block()))});
    }

    /// The left ear's energy in each 50 ms, after the first 200.
    static Curve levelsDb(const Signal& ears) {
        Curve levels;
        for (int at = 9600; at + 2400 <= kRate; at += 2400)
            levels.push_back(decibels(energy(std::span(ears.channels[0]).subspan(at, 2400))));
        return levels;
    }

private slots:
    void itMendsTheIldOfAClearSourceWithAnyMethodAndPose() {
        for (const char* method : {"ls", "magls", "imagls", "bfbr", "ambisonics"}) {
            const RenderSet renderSet =
                bothWays(sourceAt(direction(-113)), {{}, "", {.method = method, .steps = 10}});
            for (const Pose& head : {Pose(), Pose{55, 0, 0}, Pose{-20, 10, 10}}) {
                EXPECT_BELOW(missDb(renderSet, kAdaptive, head), 1);
                EXPECT_BELOW(missDb(renderSet, kAdaptive, head),
                             missDb(renderSet, kFixed, head) / 2);
            }
        }
    }

    /// Their channels are summed in several groups, and 19 do not fill the last vector.
    void largeArraysFindASourceUnderTheHorizon() {
        const Vec3 towards = direction(-113, -30);
        for (const char* array : {"zm1", "sphere32"}) {
            const Setup setup{{array}};
            const Simulation simulated = recorded(sourceAt(towards), setup);
            const double fixedMissDb =
                plain::ildMissDb(throughFiles(simulated.microphones, setup), simulated.ears);
            const std::optional<Vec3> found =
                renderFile(designOf(adaptive(setup)), scratch / "microphones.wav",
                           scratch / "ears.wav")
                    .mainDirection;
            const double adaptiveMissDb =
                plain::ildMissDb(readAudio(scratch / "ears.wav"), simulated.ears);
            qInfo("%s: ILD error %.2f dB, and %.2f dB if fixed", array, adaptiveMissDb,
                  fixedMissDb);
            EXPECT_BELOW(angleBetweenDeg(found.value_or(Vec3{0, 0, 1}), towards), 5);
            EXPECT_BELOW(adaptiveMissDb, 1);
            EXPECT_BELOW(adaptiveMissDb, fixedMissDb / 2);
        }
    }

    void aMeasuredArrayWorksAtAnotherRateAndGain() {
        Measurements set =
            plain::measure(loadArray({"glasses5"}).layout, horizonGrid(72).directions, 44'100);
        for (float& sample : set.taps) sample *= 30;
        writeSofaFixture(scratch / "glasses.sofa", set);
        const RenderSet renderSet =
            bothWays(sourceAt(direction(125)), {{scratch / "glasses.sofa"}, "", {}});
        EXPECT_BELOW(missDb(renderSet, kAdaptive), 1);
        EXPECT_ABOVE(missDb(renderSet, kFixed), 2);
        EXPECT_NEAR(plain::bandDb(heard(renderSet, kAdaptive), 200, 16'000),
                    plain::bandDb(heard(renderSet, kReference), 200, 16'000), 1);
    }

    void theRendererEqualsTheOfflineRenderAndNeverAllocatesOrLocks() {
        const RenderSet renderSet = bothWays(sourceAt(direction(60)));
        const Signal expected = heard(renderSet, kAdaptive);
        for (const auto& [block, piece] : {std::pair(64, 64), {128, 100}, {1024, 512}}) {
            Renderer renderer(kRate, block);
            start(renderer, renderSet, kAdaptive);
            const Signal live = pull(renderer, kRate, piece);
            EXPECT_BELOW(plain::differenceDb(std::span(live.channels[1]).subspan(Limiter::kDelay),
                                             expected.channels[1]),
                         -60);
            start(renderer, renderSet, kAdaptive);
            std::vector<float> out(2 * 4096);
            if (kCanWatchCalls)
                QCOMPARE(forbiddenCallsIn([&] { renderer.process(nullptr, 0, out.data(), 4096); }),
                         0);
        }
    }

    void everyPathHasOneDelay() {
        for (const int taps : {256, 1024, 4096}) {
            const RenderSet renderSet = bothWays(sourceAt(direction(20)), {{}, "", {.taps = taps}});
            const auto lows = [&](int path) {
                return convolve(
                    std::span<const float>(heard(renderSet, path).channels[0]).first(12'000),
                    lowPass(800, 1200, kRate));
            };
            for (const int path : {kAdaptive, kFixed})
                EXPECT_NEAR(plain::lagBetween(lows(path), lows(kReference)), 0, 2);
            EXPECT_BELOW(missDb(renderSet, kAdaptive), 1);
        }
    }

    void aFileARecordedSceneAndALiveInputAreRenderedAlike() {
        const Simulation simulated = recorded(sourceAt(direction(140)));
        EXPECT_ABOVE(plain::ildMissDb(throughFiles(simulated.microphones, {}), simulated.ears), 2);
        EXPECT_BELOW(
            plain::ildMissDb(throughFiles(simulated.microphones, adaptive()), simulated.ears), 1);
        const std::optional<Vec3> found =
            renderFile(designOf(adaptive()), scratch / "microphones.wav", scratch / "ears.wav")
                .mainDirection;
        EXPECT_BELOW(angleBetweenDeg(found.value_or(Vec3{1, 0, 0}), direction(140)), 5);

        const RenderSet recording =
            renderSetOf("", {adaptive()},
                        {.kind = Scene::Kind::Recording, .file = scratch / "microphones.wav"});
        EXPECT_BELOW(plain::ildMissDb(heard(recording, kAdaptive), simulated.ears), 1);

        Renderer renderer(kRate, kBlock);
        start(renderer, renderSetOf("", {adaptive()}, {.kind = Scene::Kind::LiveInput}), kAdaptive);
        Signal live{kRate, {{}, {}}};
        for (int n = 0; n < kRate; ++n) {
            std::array<float, 6> in{};
            std::array<float, kEars> out{};
            for (int m = 0; m < count(in); ++m) in[m] = simulated.microphones.channels[m][n];
            if (n == 100) in[2] = NAN;
            renderer.process(in.data(), count(in), out.data(), 1);
            for (int ear = 0; ear < kEars; ++ear) live.channels[ear].push_back(out[ear]);
        }
        EXPECT_BELOW(plain::ildMissDb(live, simulated.ears), 1);
    }

    void silenceStaysSilentAndLevelDoesNotMatter() {
        Signal microphones = recorded(sourceAt(direction(60))).microphones;
        for (std::vector<float>& channel : microphones.channels) channel.resize(2 * kRate);
        const Signal loud = throughFiles(microphones, adaptive());
        QCOMPARE(energy(std::span(loud.channels[0]).subspan(kRate + 9600)), 0.0);

        constexpr float kQuiet = 1.0F / 8192;
        for (std::vector<float>& channel : microphones.channels) {
            for (float& sample : channel) sample *= kQuiet;
        }
        Signal quiet = throughFiles(microphones, adaptive());
        for (float& sample : quiet.channels[0]) sample /= kQuiet;
        EXPECT_BELOW(plain::differenceDb(quiet.channels[0], loud.channels[0]), -60);
    }

    void aSteadySourceGetsSteadyGains() {
        // 63° lies midway between two directions of the search.
        for (const double azimuthDeg : {0, 63, -130}) {
            const RenderSet tone = bothWays(sourceAt(direction(azimuthDeg), "tone"));
            const Curve toneDb = levelsDb(heard(tone, kAdaptive));
            EXPECT_BELOW(std::ranges::max(toneDb) - std::ranges::min(toneDb), 0.1);
            EXPECT_BELOW(splatterDb(heard(tone, kAdaptive)), -70);

            const RenderSet noise = bothWays(sourceAt(direction(azimuthDeg)));
            Curve gainsDb = levelsDb(heard(noise, kAdaptive));
            std::ranges::transform(gainsDb, levelsDb(heard(noise, kReference)), gainsDb.begin(),
                                   std::minus());
            EXPECT_BELOW(std::ranges::max(gainsDb) - std::ranges::min(gainsDb), 0.5);
        }
    }

    void aDiffuseFieldIsLeftToTheFixedFilters() {
        const Measurements set = plain::measure(loadArray({}).layout, fibonacciDirections(150));
        Signal microphones{kRate, std::vector(set.receivers, std::vector<float>(kRate))};
        for (int q = 0; q < count(set.directions); ++q) {
            const std::vector<float> source = plain::noise(kRate, q);
            for (int m = 0; m < set.receivers; ++m)
                addScaled(0.01F, convolve(source, set.at(q, m)).data(), kRate,
                          microphones.channels[m].data());
        }
        const Signal fixed = throughFiles(microphones, {});
        const Signal corrected = throughFiles(microphones, adaptive());
        EXPECT_BELOW(plain::differenceDb(corrected.channels[0], fixed.channels[0]), -20);
        for (const double fromHz : {200, 800, 3200, 8000})
            EXPECT_NEAR(plain::bandDb(corrected, fromHz, 2 * fromHz),
                        plain::bandDb(fixed, fromHz, 2 * fromHz), 0.5);
    }

    void theZoomCoversTheWholeBand() {
        const auto liftDb = [](double azimuthDeg, double fromHz) {
            const RenderSet renderSet =
                bothWays(sourceAt(direction(azimuthDeg)), {{}, "", {.fov = {.gamma = 3}}});
            return plain::bandDb(heard(renderSet, kAdaptive), fromHz, 2 * fromHz) -
                   plain::bandDb(heard(renderSet, kReference), fromHz, 2 * fromHz);
        };
        for (const double fromHz : {500, 2000, 8000})
            EXPECT_NEAR(liftDb(10, fromHz) - liftDb(100, fromHz), decibels(square(1 + 3)), 1.5);
    }

    void faultyMicrophonesLeaveItNoWorseThanTheFixedFilters() {
        const Simulation simulated = recorded(sourceAt(direction(60)));
        for (int draw = 0; draw < 10; ++draw) {
            Signal faulty = simulated.microphones;
            Random random(draw);
            for (int m = 0; std::vector<float> & channel : faulty.channels) {
                const float gain = narrow(amplitudeFromDb(random.uniform(-1, 1)));
                const std::vector<float> hiss = plain::noise(kRate, 100 + m++);
                const float hissGain = narrow(0.1 * std::sqrt(energy(channel) / energy(hiss)));
                for (int n = 0; n < kRate; ++n) channel[n] = gain * channel[n] + hissGain * hiss[n];
            }
            EXPECT_BELOW(plain::ildMissDb(throughFiles(faulty, adaptive()), simulated.ears),
                         plain::ildMissDb(throughFiles(faulty, {}), simulated.ears));
        }
    }

    void oneMicrophoneIsRefused() {
        Setup setup = adaptive();
        setup.array.muted = "2-6";
        EXPECT_REFUSED(throughFiles(recorded(sourceAt(direction(0))).microphones, setup),
                       "One microphone cannot tell a direction");
    }
};
EARMATCH_TEST(AdaptiveTest)

}  // namespace earmatch::testing

#include "adaptive_test.moc"
