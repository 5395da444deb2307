#include <mutex>
#include <thread>

#include "core/audition/coherent_blend.h"
#include "core/audition/conductor.h"
#include "core/dsp/bands.h"
#include "core/dsp/fir.h"
#include "tests/core/watch.h"
#include "tests/support/fixtures.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class EngineTest : public QObject {
    Q_OBJECT

    static constexpr int kRate = 48'000, kBlock = 128;

    static Cast castOf(const std::string& signal, const std::vector<Setup>& setups, Scene scene = {},
                       const Playback& playback = {}) {
        scene.sources[0].signal = signal;
        std::vector<DesignPtr> designs(setups.size());
        std::ranges::transform(setups, designs.begin(), [](const Setup& setup) { return designOf(setup); });
        return Audition().cast(scene, playback, designs, kRate);
    }

    /// Pulls frames in pieces of `piece`, calling `before` ahead of each.
    static Signal pull(Renderer& renderer, int frames, int piece = kBlock,
                       const std::function<void(int)>& before = {}) {
        Signal out{kRate, {{}, {}}};
        std::vector<float> buffer(2 * piece);
        for (int at = 0; at < frames; at += piece) {
            if (before) before(at);
            renderer.process(nullptr, 0, buffer.data(), piece);
            for (int i = 0; i < 2 * piece; ++i) out.channels[i % 2].push_back(buffer[i]);
        }
        return out;
    }

    /// A full turn in two seconds, with a pose about every 10 ms.
    static Signal turning(const Cast& cast, int part) {
        Renderer renderer(kRate, kBlock);
        return pull(renderer, 2 * kRate + 4096, kBlock, [&](int at) {
            if (at % 512 == 0)
                renderer.play(cast.feed, cast.length(), cast.filters(part, {180.0 * at / kRate, 0, 0}),
                              Transition::CrossFade);
        });
    }

    /// The worst tenth of a second.
    static double splatterDb(const Signal& tone) {
        double worst = -INFINITY;
        for (int at = 2400; at + 4800 <= tone.frames(); at += 1200) {
            for (const std::vector<float>& ear : tone.channels) {
                const auto part = std::span(ear).subspan(at, 4800);
                worst = std::max(worst, decibels(plain::bandEnergy(part, kRate, 2000, kRate) /
                                                 plain::bandEnergy(part, kRate, 0, kRate)));
            }
        }
        return worst;
    }

    /// Each ear's energy in the auditory bands from 100 Hz up, through a Hann window.
    static std::vector<double> bandEnergies(const Signal& sound, int start, int size) {
        std::vector<double> energies;
        for (const std::vector<float>& ear : sound.channels) {
            const auto edgeHz = [](int band) { return 330 * std::pow(1.114, band) - 229; };
            for (int band = 0; band < 38; ++band)
                energies.push_back(
                    plain::bandEnergy(std::span(ear).subspan(start, size), kRate, edgeHz(band), edgeHz(band + 1)));
        }
        return energies;
    }

private slots:
    void theRendererEqualsTheOfflineRenderAtAnyBlockSize() {
        const Cast cast = castOf("noise", {quickSetup()}, presetScene("imagls-room"));
        const Signal expected = cast.render(1, {}, 30'000);
        for (const auto& [block, piece] : {std::pair(64, 64), {128, 100}, {256, 1024}}) {
            Renderer renderer(kRate, block);
            renderer.play(cast.feed, cast.length(), cast.filters(1, {}), Transition::CrossFade);
            const Signal heard = pull(renderer, 30'000, piece);
            EXPECT_BELOW(
                plain::differenceDb(std::span(heard.channels[1]).subspan(Limiter::kDelay), expected.channels[1]), -100);
        }
    }

    void aVoiceIsTheArrayThroughItsFilters() {
        Scene scene = presetScene("fov-music");
        scene.sources[1] = {scene.sources[1].positionM, "bursts", -6};
        scene.arrayPose = {25, 10, 0};
        scene.commonLoudness = false;  // simulate() keeps the scene's own scale
        const DesignPtr made = designOf(quickSetup());
        const Cast cast = castOf("music", {quickSetup()}, scene);
        const Simulation simulated = simulate(scene, made->array, made->hrtf, made->options);
        std::vector<float> expected(20'000);
        for (int m = 0; m < 6; ++m) {
            const std::vector<float> part = convolve(simulated.microphones.channels[m], made->filters.at(0, m));
            for (int n = 0; n < count(expected); ++n) expected[n] += part[n + made->latency()];
        }
        const auto heard = [&](int part) { return cast.render(part, {}, 20'000 + cast.delay()).channels[0]; };
        const std::vector<float> design = heard(1), reference = heard(0);
        EXPECT_BELOW(plain::differenceDb(std::span(design).subspan(cast.delay()), expected), -80);
        EXPECT_BELOW(plain::differenceDb(std::span(reference).subspan(cast.delay()), simulated.ears.channels[0]), -80);
    }

    void allPartsShareOnePositionAndDelay() {
        Setup other = quickSetup("circle12", "ls");
        other.design = {.method = "ls", .pose = {70, 0, 0}, .rateHz = 44'100, .taps = 2048};
        const Cast cast = castOf("noise", {quickSetup(), other});
        cast.parts[2].voice->bank()->cover(cast.poseOf(2, {}));
        const auto lows = [&](int part) {
            return convolve(cast.render(part, {}, 20'000).channels[0], lowPass(800, 1200, kRate));
        };
        for (const int part : {1, 2}) {
            EXPECT_NEAR(plain::lagBetween(lows(part), lows(0)), 0, 3);  // the design's own error is that large
            EXPECT_BELOW(plain::differenceDb(lows(part), lows(0)), -14);
        }
    }

    void aToneStaysCleanThroughAFullTurn() {
        const Cast cast = castOf("tone", {Setup()});
        cast.parts[1].voice->bank()->circle();
        for (const int part : {0, 1}) {
            const double worstDb = splatterDb(turning(cast, part));
            qInfo("above 2 kHz: %.1f dB", worstDb);
            EXPECT_BELOW(worstDb, -60);
        }
    }

    void noiseDoesNotDipThroughAFullTurn_data() {
        QTest::addColumn<QString>("method");
        for (const char* method : {"magls", "imagls"}) QTest::newRow(method) << method;
    }

    void noiseDoesNotDipThroughAFullTurn() {
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
        QSKIP("Too slow under a sanitiser; the tone's turn runs the same code.");
#endif
        // Each 43 ms of the turn against the same noise at the quietest of the still poses that it passes. A narrow
        // band holds few independent samples in that time, so the energies are summed over several stretches of noise.
        QFETCH(QString, method);
        constexpr int kWindow = 2048, kHop = 1024, kWindows = 2 * kRate / kHop, kPoses = kWindow / 512 + 1,
                      kBands = 2 * 38;
        Cast cast = castOf("noise", {{{}, "", {.method = method.toStdString()}}});
        cast.parts[1].voice->bank()->circle();
        std::vector<EarFilters> atPose;
        for (int at = 0; at < 2 * kRate + 4096; at += 512)
            atPose.push_back(cast.filters(1, {180.0 * at / kRate, 0, 0}).front());
        std::vector<double> heard(kWindows * kBands), still(heard.size() * kPoses);
        std::vector<float> input(cast.length() + kWindow);
        for (int stretch = 0; stretch < 12; ++stretch) {
            cast.feed.loops[0].offset = 15'013 * stretch;
            const Signal moving = turning(cast, 1);
            for (int w = 4; w < kWindows; ++w) {
                for (int band = 0; const double value : bandEnergies(moving, w * kHop + Limiter::kDelay, kWindow))
                    heard[w * kBands + band++] += value;
                cast.feed.loops[0].read(w * kHop - cast.length(), input);
                for (int pose = 0; pose < kPoses; ++pose) {
                    const EarFilters& filters = atPose[w * kHop / 512 - 1 + pose];
                    const Signal held{kRate, {convolve(input, filters.at(0, 0)), convolve(input, filters.at(1, 0))}};
                    for (int band = 0; const double value : bandEnergies(held, cast.length(), kWindow))
                        still[(w * kBands + band++) * kPoses + pose] += value;
                }
            }
        }
        double worstDb = 0;
        for (int i = 4 * kBands; i < count(heard); ++i)
            worstDb =
                std::min(worstDb, decibels(heard[i] / std::ranges::min(std::span(still).subspan(i * kPoses, kPoses))));
        qInfo("deepest dip: %.2f dB", worstDb);
        EXPECT_BELOW(-1, worstDb);
    }

    void theBlendCancelsNowhere() {
        const Design& made = *designOf(quickSetup());
        const Covariance& diffuse = *Problem(made.array, made.hrtf, made.options).diffuse;
        Mixing opposite = made.mixing;
        for (Complex& value : opposite.values) value *= std::polar(1.0F, 3.1F);
        const Mixing halfway = blendCoherently({made.mixing, diffuse}, {opposite, diffuse}, 0.5, 32).mixing;
        for (int k = 1; k < 513; k += 17) EXPECT_NEAR(halfway.power(k) / made.mixing.power(k), 1, 1e-3);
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
        for (int i = 0; i < 150; ++i) bank.cover({37.3 * i, 70 * std::sin(i), 70 * std::cos(1.7 * i)});
        QVERIFY(bank.bytes() > 40'000'000 && bank.bytes() <= 48'000'000);
    }

    void switchesNeverClick() {
        const Cast dry = castOf("tone", {quickSetup(), quickSetup("glasses5", "bfbr")}),
                   wet = castOf("tone", {quickSetup()}, presetScene("imagls-room"));
        Renderer renderer(kRate, kBlock);
        const Signal heard = pull(renderer, kRate, kBlock, [&](int at) {
            const Cast& cast = at < 30'000 ? dry : wet;
            if (at % 4096 == 0)
                renderer.play(cast.feed, cast.length(), cast.filters(at / 4096 % count(cast.parts), {}),
                              Transition::CrossFade);
            renderer.setGain(at < 15'000 ? 1 : 0.6F);
        });
        EXPECT_BELOW(splatterDb(heard), -50);
    }

    void theStandardsSwitchFadesOutThenIn() {
        Feed feed(Stage({}, kRate), 1);
        feed.loops = {{std::make_shared<std::vector<float>>(100, 0.5F)}};
        EarFilters up(kRate, 1, 1), down = up;
        up.taps = {1, 1};
        down.taps = {-1, -1};
        Renderer renderer(kRate, kBlock);
        const Signal heard = pull(renderer, 4096, kBlock, [&](int at) {
            if (at == 0 || at == 1024) renderer.play(feed, 1, {at == 0 ? &up : &down, 1}, Transition::OutThenIn);
        });
        for (int n = 0; n < 600; ++n) {
            EXPECT_NEAR(heard.channels[0][1024 + Limiter::kDelay + n],
                        n < 240 ? 0.5 * raisedCosine(1 - n / 240.0) : -0.5 * raisedCosine(n / 240.0 - 1), 1e-5);
        }
    }

    void aRegionLoopsWithFades() {
        const Cast cast = castOf("tone", {quickSetup()});
        Renderer renderer(kRate, kBlock);
        renderer.play(cast.feed, cast.length(), cast.filters(1, {}), Transition::CrossFade);
        renderer.setRegion(5011, 29'050);
        const Signal heard = pull(renderer, 2 * kRate, kBlock, [&](int at) {
            QVERIFY(at < 512 || (renderer.position() >= 5011 && renderer.position() <= 29'051));
        });
        EXPECT_BELOW(splatterDb(heard), -60);
    }

    void liveChannelsPassThroughAndNothingUnsafeGetsOut() {
        Scene scene{.kind = Scene::Kind::LiveInput};
        const Cast cast = castOf("", {quickSetup()}, scene);
        QVERIFY(!cast.parts[0].voice && cast.feed.liveInputs == 6);
        Renderer renderer(kRate, kBlock);
        renderer.play(cast.feed, cast.length(), cast.filters(1, {}), Transition::CrossFade);
        std::vector<float> in(6 * 4096), out(2 * 4096), left(1024);
        in[6 * 1000 + 2] = 0.5;
        in[6 * 10] = NAN;
        renderer.process(in.data(), 6, out.data(), 4096);
        for (int n = 0; n < 1024; ++n) left[n] = 2 * out[2 * (1000 + kBlock + Limiter::kDelay + n)];
        EXPECT_BELOW(plain::differenceDb(left, designOf(quickSetup())->filters.at(0, 2)), -100);

        std::ranges::fill(in, 3e38F);
        renderer.setGain(1000);
        renderer.process(in.data(), 6, out.data(), 4096);
        QVERIFY(std::ranges::all_of(out, [](float sample) { return std::abs(sample) <= Limiter::kCeiling; }));
    }

    void theCallbackNeitherAllocatesNorLocks() {
        std::mutex mutex;
        const int caught = forbiddenCallsIn([&] {
            const std::scoped_lock lock(mutex);
            plain::noise(10, 1);
        });
        QVERIFY(caught >= 3 || caught == -1);  // the watch itself works

        for (const int block : {64, 128, 256}) {
            Conductor conductor(kRate, block);
            const std::array casts = {
                std::make_shared<Cast>(castOf("noise", {quickSetup()})),
                std::make_shared<Cast>(castOf("music", {quickSetup()}, presetScene("imagls-room")))};
            std::vector<float> out(2 * 300);
            double power = 0;
            for (int step = 0; step < 60; ++step) {
                if (step == 0 || step == 20) conductor.setCast(casts[step / 20], 1);
                if (step == 40) conductor.setBlindCast(casts[1], BlindTiming::of(*casts[1], {}, block, 0));
                if (step % 7 == 0) conductor.select(step % 2);
                conductor.setHead({3.0 * step, step % 11 - 5.0, 0});
                conductor.renderer().setRegion(0, step < 30 ? 0 : 12'000);
                // A blind cast's changes wait for the clock, which only process() moves on.
                if (step < 40) QTRY_VERIFY_WITH_TIMEOUT((conductor.renderer().pending()), 60'000);
                if (step >= 40) QTest::qWait(10);
                for (int i = 0; i < 4; ++i)
                    EXPECT_BELOW(forbiddenCallsIn([&] { conductor.renderer().process(nullptr, 0, out.data(), 300); }),
                                 0);
                power += energy(out);
            }
            QVERIFY(power > 0);
        }
    }

    void muteSoloAndTheLiftedReference() {
        Scene scene = presetScene("fov-music");
        scene.kind = Scene::Kind::FreeField;
        scene.commonLoudness = false;
        scene.sources[1].signal = "noise";
        const auto levelDb = [&] {
            return decibels(energy(castOf("noise", {quickSetup()}, scene).render(0, {}, 9000).channels[0]));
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
        const Cast cast =
            castOf("noise", {{{}, kSphericalHead, {.method = "ideal-ambisonics", .order = 2}}}, {.referenceOrder = 2});
        EXPECT_BELOW(plain::differenceDb(cast.render(1, {}, 9000).channels[0], cast.render(0, {}, 9000).channels[0]),
                     -28);
    }

    void turningTheArrayIsNotTurningTheHead() {
        Scene scene{.arrayPose = {120, 0, 0}};
        const auto balanceDb = [&](int part) {
            const Cast cast = castOf("noise", {quickSetup("circle12")}, scene);
            cast.parts[1].voice->bank()->cover(cast.parts[1].rest);
            return plain::balanceDb(cast.render(part, {}, 9000));
        };
        QVERIFY(balanceDb(0) < -3 && balanceDb(1) < -3);
        scene.holdStill = true;
        QVERIFY(balanceDb(0) > 3 && balanceDb(1) > 3);
    }

    void sensorNoiseComesAtTheSnr() {
        const auto heard = [&](bool noisy) {
            return castOf("noise", {quickSetup()}, {.sensorNoise = noisy}).render(1, {}, 4 * kRate).channels[0];
        };
        const DesignPtr made = designOf(quickSetup());
        const Simulation clean = simulate({.sources = {{.signal = "noise"}}}, made->array, made->hrtf, {});
        double expected = 0, microphonePower = 0;
        for (int m = 0; m < 6; ++m) {
            microphonePower += energy(clean.microphones.channels[m]) / 6;
            expected += 0.01 * energy(made->filters.at(0, m));
        }
        EXPECT_NEAR(plain::differenceDb(heard(true), heard(false)),
                    decibels(expected * microphonePower / energy(heard(false))), 1.5);
    }

    void loudnessIsMatchedAndEqualisersFlatten() {
        const Cast matched = castOf("castanets", {quickSetup("semicircle6", "ls")}, {}, {.matchLoudness = true});
        QVERIFY(matched.parts[1].gain > 1.2);
        EXPECT_NEAR(loudnessLufs(matched.render(1, {}, 4 * kRate)), loudnessLufs(matched.render(0, {}, 4 * kRate)),
                    0.05);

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
        const auto ears = outputEqualiser(sphericalHead(), {.headphones = scratch / "phones.mat"}, kRate);
        EXPECT_NEAR(std::abs(plain::responseAt(ears[0], kRate, 5000) / plain::responseAt(ears[1], kRate, 3000)),
                    std::abs(plain::responseAt(filter.at(0, 0), 44'100, 5000) /
                             plain::responseAt(filter.at(0, 1), 44'100, 3000)),
                    0.02);
    }

    void measuredRoomsAndRecordingsPlay() {
        const Scratch scratch;
        const Measurements right = plain::measure(findPreset("semicircle6")->layout, {direction(-60)});
        writeResponsesFixture(scratch / "room.mat", right, false);
        Signal recording{44'100, {}};
        for (int m = 0; m < 6; ++m) recording.channels.push_back(convolve(plain::noise(9000, 1), right.at(0, m)));
        writeAudio(scratch / "take.wav", recording);
        for (const Scene& scene : {Scene{.kind = Scene::Kind::MeasuredRoom, .file = scratch / "room.mat"},
                                   Scene{.kind = Scene::Kind::Recording, .file = scratch / "take.wav"}}) {
            const Cast cast = castOf("noise", {quickSetup(), quickSetup("circle12")}, scene);
            EXPECT_BELOW(plain::balanceDb(renderAsHeard(cast, 1, {}, 0)), -3);
            EXPECT_SAYS(QString::fromStdString(cast.parts[2].problem), "6 channels, but the array circle12 has 12");
        }
    }

    void everyBuiltInSignalIsSoundAtAnyRate() {
        for (const BuiltInSignal& signal : builtInSignals()) {
            for (const int rateHz : {8000, 44'100}) {
                const Samples samples = loadLoop(signal.key, rateHz);
                QVERIFY(count(*samples) >= rateHz && energy(*samples) > 1);
                EXPECT_BELOW(std::ranges::max(*samples), 0.61);
            }
        }
    }
};
EARMATCH_TEST(EngineTest)

}  // namespace earmatch::testing

#include "engine_test.moc"
