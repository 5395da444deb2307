#include <QObject>
#include <QString>
#include <QTest>
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <memory>
#include <mutex>
#include <span>
#include <thread>
#include <utility>
#include <vector>

#include "core/acoustics/field.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/layout.h"
#include "core/acoustics/measurements.h"
#include "core/base/numbers.h"
#include "core/design/covariance.h"
#include "core/design/design.h"
#include "core/design/mixing.h"
#include "core/design/problem.h"
#include "core/dsp/bands.h"
#include "core/dsp/fir.h"
#include "core/dsp/limiter.h"
#include "core/dsp/signal.h"
#include "core/io/audio_file.h"
#include "core/listen/blind_timing.h"
#include "core/listen/coherent_blend.h"
#include "core/listen/equaliser.h"
#include "core/listen/filter_bank.h"
#include "core/listen/filter_scheduler.h"
#include "core/listen/input_signals.h"
#include "core/listen/render_set.h"
#include "core/listen/render_set_builder.h"
#include "core/listen/renderer.h"
#include "core/listen/scene.h"
#include "core/listen/scene_acoustics.h"
#include "core/listen/signals.h"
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

class EngineTest : public QObject {
    Q_OBJECT

private slots:
    void theRendererEqualsTheOfflineRenderAtAnyBlockSize() {
        const RenderSet renderSet =
            renderSetOf("noise", {quickSetup()}, presetScene("imagls-room"));
        const Signal expected = renderSet.render(1, {}, 30'000);
        for (const auto& [block, piece] : {std::pair(64, 64), {128, 100}, {256, 1024}}) {
            Renderer renderer(kRate, block);
            renderer.play(renderSet.inputSignals, renderSet.length(), renderSet.filters(1, {}),
                          Transition::CrossFade);
            const Signal heard = pull(renderer, 30'000, piece);
            EXPECT_BELOW(plain::differenceDb(std::span(heard.channels[1]).subspan(Limiter::kDelay),
                                             expected.channels[1]),
                         -100);
        }
    }

    void sceneFiltersAreTheArrayThroughItsFilters() {
        Scene scene = presetScene("fov-music");
        scene.sources[1] = {scene.sources[1].positionM, "bursts", -6};
        scene.arrayPose = {25, 10, 0};
        scene.commonLoudness = false;  // simulate() keeps the scene's own scale
        const DesignPtr made = designOf(quickSetup());
        const RenderSet renderSet = renderSetOf("music", {quickSetup()}, scene);
        const Simulation simulated = simulate(scene, made->array, made->hrtf, made->options);
        std::vector<float> expected(20'000);
        for (int m = 0; m < 6; ++m) {
            const std::vector<float> filtered =
                convolve(simulated.microphones.channels[m], made->filters.at(0, m));
            for (int n = 0; n < count(expected); ++n) expected[n] += filtered[n + made->latency()];
        }
        const auto heard = [&](int path) {
            return renderSet.render(path, {}, 20'000 + renderSet.delay()).channels[0];
        };
        const std::vector<float> design = heard(1);
        const std::vector<float> reference = heard(0);
        EXPECT_BELOW(plain::differenceDb(std::span(design).subspan(renderSet.delay()), expected),
                     -80);
        EXPECT_BELOW(plain::differenceDb(std::span(reference).subspan(renderSet.delay()),
                                         simulated.ears.channels[0]),
                     -80);
    }

    void allPathsShareOnePositionAndDelay() {
        Setup other = quickSetup("circle12", "ls");
        other.design = {.method = "ls", .pose = {70, 0, 0}, .rateHz = 44'100, .taps = 2048};
        const RenderSet renderSet = renderSetOf("noise", {quickSetup(), other});
        renderSet.paths[2].sceneFilters->bank()->cover(renderSet.poseOf(2, {}));
        const auto lows = [&](int path) {
            return convolve(renderSet.render(path, {}, 20'000).channels[0],
                            lowPass(800, 1200, kRate));
        };
        for (const int path : {1, 2}) {
            EXPECT_NEAR(plain::lagBetween(lows(path), lows(0)), 0,
                        3);  // the design's own error is that large
            EXPECT_BELOW(plain::differenceDb(lows(path), lows(0)), -14);
        }
    }

    void theBlendCancelsNowhere() {
        const Design& made = *designOf(quickSetup());
        const Covariance& diffuse = *Problem(made.array, made.hrtf, made.options).diffuse;
        Mixing opposite = made.mixing;
        for (Complex& value : opposite.values) value *= std::polar(1.0F, 3.1F);
        const Mixing halfway =
            blendCoherently({made.mixing, diffuse}, {opposite, diffuse}, 0.5, 32).mixing;
        for (int k = 1; k < 513; k += 17)
            EXPECT_NEAR(halfway.power(k) / made.mixing.power(k), 1, 1e-3);
    }

    void theBankFillsFromTheHeadOutwardsInBoundedMemory() {
        Setup setup = quickSetup();
        FilterBank bank(designOf(setup), kRate);
        QVERIFY(!bank.reaches({120, 0, 0}));
        bank.fillOne({120, 0, 0});
        QVERIFY(bank.covers({120, 0, 0}));
        setup.design.pose = {-35, 20, -10};
        bank.cover(setup.design.pose);
        QVERIFY(bank.at(setup.design.pose) == designOf(setup)->filters);
        for (int i = 0; i < 150; ++i)
            bank.cover({37.3 * i, 70 * std::sin(i), 70 * std::cos(1.7 * i)});
        QVERIFY(bank.bytes() > 40'000'000);
        QVERIFY(bank.bytes() <= 48'000'000);
    }

    void switchesNeverClick() {
        const RenderSet dry = renderSetOf("tone", {quickSetup(), quickSetup("glasses5", "bfbr")});
        const RenderSet wet = renderSetOf("tone", {quickSetup()}, presetScene("imagls-room"));
        Renderer renderer(kRate, kBlock);
        const Signal heard = pull(renderer, kRate, kBlock, [&](int at) {
            const RenderSet& renderSet = at < 30'000 ? dry : wet;
            if (at % 4096 == 0)
                renderer.play(renderSet.inputSignals, renderSet.length(),
                              renderSet.filters(at / 4096 % count(renderSet.paths), {}),
                              Transition::CrossFade);
            renderer.setGain(at < 15'000 ? 1 : 0.6F);
        });
        EXPECT_BELOW(splatterDb(heard), -50);
    }

    void theStandardsSwitchFadesOutThenIn() {
        InputSignals inputSignals(SceneAcoustics({}, kRate), 1);
        inputSignals.loops = {{std::make_shared<std::vector<float>>(100, 0.5F)}};
        EarFilters up(kRate, 1, 1), down = up;
        up.taps = {1, 1};
        down.taps = {-1, -1};
        Renderer renderer(kRate, kBlock);
        const Signal heard = pull(renderer, 4096, kBlock, [&](int at) {
            if (at == 0 || at == 1024)
                renderer.play(inputSignals, 1, {at == 0 ? &up : &down, 1}, Transition::OutThenIn);
        });
        for (int n = 0; n < 600; ++n) {
            EXPECT_NEAR(
                heard.channels[0][1024 + Limiter::kDelay + n],
                n < 240 ? 0.5 * raisedCosine(1 - n / 240.0) : -0.5 * raisedCosine(n / 240.0 - 1),
                1e-5);
        }
    }

    void aRegionLoopsWithFades() {
        const RenderSet renderSet = renderSetOf("tone", {quickSetup()});
        Renderer renderer(kRate, kBlock);
        renderer.play(renderSet.inputSignals, renderSet.length(), renderSet.filters(1, {}),
                      Transition::CrossFade);
        renderer.setRegion(5011, 29'050);
        const Signal heard = pull(renderer, 2 * kRate, kBlock, [&](int at) {
            if (at < 512) return;
            QVERIFY(renderer.position() >= 5011);
            QVERIFY(renderer.position() <= 29'051);
        });
        EXPECT_BELOW(splatterDb(heard), -60);
    }

    void liveChannelsPassThroughAndNothingUnsafeGetsOut() {
        Scene scene{.kind = Scene::Kind::LiveInput};
        const RenderSet renderSet = renderSetOf("", {quickSetup()}, scene);
        QVERIFY(!renderSet.paths[0].sceneFilters);
        QVERIFY(renderSet.inputSignals.liveInputs == 6);
        Renderer renderer(kRate, kBlock);
        renderer.play(renderSet.inputSignals, renderSet.length(), renderSet.filters(1, {}),
                      Transition::CrossFade);
        std::vector<float> in(6 * 4096), out(2 * 4096), left(1024);
        in[6 * 1000 + 2] = 0.5;
        in[6 * 10] = NAN;
        renderer.process(in.data(), 6, out.data(), 4096);
        for (int n = 0; n < 1024; ++n) left[n] = 2 * out[2 * (1000 + kBlock + Limiter::kDelay + n)];
        EXPECT_BELOW(plain::differenceDb(left, designOf(quickSetup())->filters.at(0, 2)), -100);

        std::ranges::fill(in, 3e38F);
        renderer.setGain(1000);
        renderer.process(in.data(), 6, out.data(), 4096);
        QVERIFY(std::ranges::all_of(
            out, [](float sample) { return std::abs(sample) <= Limiter::kCeiling; }));
    }

    void theCallbackNeitherAllocatesNorLocks() {
        std::mutex mutex;
        const int caught = forbiddenCallsIn([&] {
            const std::scoped_lock lock(mutex);
            plain::noise(10, 1);
        });
        if (kCanWatchCalls) EXPECT_ABOVE(caught, 3);  // the watch itself works

        for (const int block : {64, 128, 256}) {
            FilterScheduler scheduler(kRate, block);
            const std::array renderSets = {
                std::make_shared<RenderSet>(renderSetOf("noise", {quickSetup()})),
                std::make_shared<RenderSet>(
                    renderSetOf("music", {quickSetup()}, presetScene("imagls-room")))};
            std::vector<float> out(2 * 300);
            double power = 0;
            for (int step = 0; step < 60; ++step) {
                if (step == 0 || step == 20) scheduler.setRenderSet(renderSets[step / 20], 1);
                if (step == 40)
                    scheduler.setBlindRenderSet(renderSets[1],
                                                BlindTiming::of(*renderSets[1], {}, block, 0));
                if (step % 7 == 0) scheduler.select(step % 2);
                scheduler.setHead({3.0 * step, step % 11 - 5.0, 0});
                scheduler.renderer().setRegion(0, step < 30 ? 0 : 12'000);
                // A blind render set's changes wait for the clock, which only process() moves on.
                if (step < 40) QTRY_VERIFY_WITH_TIMEOUT((scheduler.renderer().pending()), 60'000);
                if (step >= 40) QTest::qWait(10);
                for (int i = 0; i < 4; ++i)
                    EXPECT_BELOW(forbiddenCallsIn([&] {
                                     scheduler.renderer().process(nullptr, 0, out.data(), 300);
                                 }),
                                 0);
                power += energy(out);
            }
            QVERIFY(power > 0);
        }
        if (!kCanWatchCalls)
            QSKIP(
                "The changes were played, but allocations and locks cannot be watched in this "
                "build.");
    }

    void muteSoloAndTheLiftedReference() {
        Scene scene = presetScene("fov-music");
        scene.kind = Scene::Kind::FreeField;
        scene.commonLoudness = false;
        scene.sources[1].signal = "noise";
        const auto levelDb = [&] {
            return decibels(energy(
                renderSetOf("noise", {quickSetup()}, scene).render(0, {}, 9000).channels[0]));
        };
        scene.sources[0].solo = true;
        const double lifted = levelDb();
        scene.liftFieldOfView = false;
        EXPECT_NEAR(lifted - levelDb(), 6.02, 0.01);
        scene.sources[0] = {.positionM = scene.sources[0].positionM, .levelDb = -10};
        scene.sources[1].muted = true;
        EXPECT_NEAR(lifted - levelDb(), 16.02, 0.01);
    }

    void aReferenceOfLowOrderIsTheIdealAmbisonicRendering() {
        const RenderSet renderSet =
            renderSetOf("noise", {{{}, kSphericalHead, {.method = "ideal-ambisonics", .order = 2}}},
                        {.referenceOrder = 2});
        EXPECT_BELOW(plain::differenceDb(renderSet.render(1, {}, 9000).channels[0],
                                         renderSet.render(0, {}, 9000).channels[0]),
                     -28);
    }

    void turningTheArrayIsNotTurningTheHead() {
        Scene scene{.arrayPose = {120, 0, 0}};
        const auto balanceDb = [&](int path) {
            const RenderSet renderSet = renderSetOf("noise", {quickSetup("circle12")}, scene);
            renderSet.paths[1].sceneFilters->bank()->cover(renderSet.paths[1].rest);
            return plain::balanceDb(renderSet.render(path, {}, 9000));
        };
        QVERIFY(balanceDb(0) < -3);
        QVERIFY(balanceDb(1) < -3);
        scene.holdStill = true;
        QVERIFY(balanceDb(0) > 3);
        QVERIFY(balanceDb(1) > 3);
    }

    void sensorNoiseComesAtTheSnr() {
        const auto heard = [&](bool noisy) {
            return renderSetOf("noise", {quickSetup()}, {.sensorNoise = noisy})
                .render(1, {}, 4 * kRate)
                .channels[0];
        };
        const DesignPtr made = designOf(quickSetup());
        const Simulation clean =
            simulate({.sources = {{.signal = "noise"}}}, made->array, made->hrtf, {});
        double expected = 0, microphonePower = 0;
        for (int m = 0; m < 6; ++m) {
            microphonePower += energy(clean.microphones.channels[m]) / 6;
            expected += 0.01 * energy(made->filters.at(0, m));
        }
        EXPECT_NEAR(plain::differenceDb(heard(true), heard(false)),
                    decibels(expected * microphonePower / energy(heard(false))), 1.5);
    }

    void loudnessIsMatchedAndEqualisersFlatten() {
        const RenderSet matched = renderSetOf("castanets", {quickSetup("semicircle6", "ls")}, {},
                                              {.matchLoudness = true});
        QVERIFY(matched.paths[1].gain > 1.2);
        EXPECT_NEAR(loudnessLufs(matched.render(1, {}, 4 * kRate)),
                    loudnessLufs(matched.render(0, {}, 4 * kRate)), 0.05);

        const Hrtf kemar = loadHrtf("");
        const std::vector<float> inverse = outputEqualiser(kemar, {}, kRate).at(0);
        for (const double hz : {400.0, 2600.0, 6000.0}) {
            const Field field = kemar.responses->sample(fibonacciDirections(300), {hz, 1, 1});
            double power = 0;
            for (int q = 0; q < 300; ++q) power += std::norm(field.at(0, 0, q)) / 300;
            EXPECT_NEAR(decibels(power * std::norm(plain::responseAt(inverse, kRate, hz))), 0, 1.5);
        }
        QVERIFY(outputEqualiser(sphericalHead(), {}, kRate).empty());

        const Scratch scratch;
        const Measurements filter = plain::measure(plain::twoEars(), {direction(70)}, 44'100);
        writeResponsesFixture(scratch / "phones.mat", filter, true);
        const auto ears =
            outputEqualiser(sphericalHead(), {.headphones = scratch / "phones.mat"}, kRate);
        EXPECT_NEAR(std::abs(plain::responseAt(ears[0], kRate, 5000) /
                             plain::responseAt(ears[1], kRate, 3000)),
                    std::abs(plain::responseAt(filter.at(0, 0), 44'100, 5000) /
                             plain::responseAt(filter.at(0, 1), 44'100, 3000)),
                    0.02);
    }

    void measuredRoomsAndRecordingsPlay() {
        const Scratch scratch;
        const Measurements right =
            plain::measure(findPreset("semicircle6")->layout, {direction(-60)});
        writeResponsesFixture(scratch / "room.mat", right, false);
        Signal recording{44'100, {}};
        for (int m = 0; m < 6; ++m)
            recording.channels.push_back(convolve(plain::noise(9000, 1), right.at(0, m)));
        writeAudio(scratch / "take.wav", recording);
        for (const Scene& scene :
             {Scene{.kind = Scene::Kind::MeasuredRoom, .file = scratch / "room.mat"},
              Scene{.kind = Scene::Kind::Recording, .file = scratch / "take.wav"}}) {
            const RenderSet renderSet =
                renderSetOf("noise", {quickSetup(), quickSetup("circle12")}, scene);
            EXPECT_BELOW(plain::balanceDb(renderAsHeard(renderSet, 1, {}, 0)), -3);
            EXPECT_SAYS(QString::fromStdString(renderSet.paths[2].problem),
                        "6 channels, but the array circle12 has 12");
        }
    }

    void everyBuiltInSignalIsSoundAtAnyRate() {
        for (const BuiltInSignal& signal : builtInSignals()) {
            for (const int rateHz : {8000, 44'100}) {
                const Samples samples = loadLoop(signal.key, rateHz);
                QVERIFY(count(*samples) >= rateHz);
                QVERIFY(energy(*samples) > 1);
                EXPECT_BELOW(std::ranges::max(*samples), 0.61);
            }
        }
    }
};
EARMATCH_TEST(EngineTest)

}  // namespace earmatch::testing

#include "engine_test.moc"
