#include <QObject>
#include <QString>
#include <algorithm>
#include <cmath>
#include <map>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "core/acoustics/hrtf.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/design/design.h"
#include "core/dsp/fir.h"
#include "core/dsp/limiter.h"
#include "core/dsp/signal.h"
#include "core/io/audio_file.h"
#include "core/io/json_file.h"
#include "core/listen/filter_bank.h"
#include "core/listen/levels.h"
#include "core/listen/render_set.h"
#include "core/listen/render_set_builder.h"
#include "core/listen/scene.h"
#include "core/listen/signals.h"
#include "core/listen/simulation.h"
#include "core/listening_tests/plan.h"
#include "core/listening_tests/plan_review.h"
#include "core/listening_tests/stimuli.h"
#include "core/listening_tests/test_file.h"
#include "core/project/inputs.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

/// What listeners hear in a test, measured on its rendered sound.
class StimuliTest : public QObject {
    Q_OBJECT

    static constexpr int kRateHz = 48'000;

    Scratch scratch;

    static TestPlan planOf(std::vector<Condition> conditions,
                           Scene scene = {.sources = {{.signal = "noise"}}}) {
        const Setup reference = conditions.front().setup;
        return {.conditions = std::move(conditions),
                .scenes = {{"Scene", std::move(scene)}},
                .attributes = {{.anchor35 = false, .anchor70 = false}},
                .reference = reference};
    }

    static Signal heard(const RenderSet& renderSet, int path, const Pose& head = {}) {
        return renderSet.render(path, head, renderSet.inputSignals.frames);
    }

    static QString said(const std::vector<std::string>& sentences) {
        return QString::fromStdString(joined(sentences, " "));
    }

private slots:
    void aTestOfVersionOnePlaysWhatItDid() {
        const Path folder = Path(EARMATCH_SOURCE) / "tests" / "first_edition";
        const SavedTest test = loadTest(folder / "under-way.earmatch-test");
        checkUnchanged(test);
        const Stimuli stimuli(test.plan, kRateHz, true);
        std::map<std::pair<int, int>, RenderSet> renderSets;
        for (const Json& then : parseJson(contents(folder / "levels.json"))) {
            const std::pair<int, int> trial(then["scene"], then["attribute"]);
            if (!renderSets.contains(trial))
                renderSets.emplace(trial, stimuli.trial(trial.first, trial.second));
            const RenderSet& renderSet = renderSets.at(trial);
            const int path = then["part"];
            const Pose head{then["yaw"], 0, 0};
            if (FilterBank* bank = renderSet.bankOf(path))
                bank->cover(renderSet.poseOf(path, head));
            const Signal sound = renderSet.render(path, head, kRateHz);
            // Another processor rounds differently, which an iterative design magnifies.
            const double toleranceDb = test.plan.signalsOf(0)[path] == "iMagLS" ? 0.7 : 0.03;
            auto expected = then["levels_db"].begin();
            for (const std::vector<float>& ear : sound.channels) {
                for (const int start : {1200, 14'400}) {
                    for (const auto& [fromHz, toHz] :
                         {std::pair(100, 400), {400, 2000}, {2000, 3400}}) {
                        const double db = decibels(plain::bandEnergy(
                            std::span(ear).subspan(start, 9600), kRateHz, fromHz, toHz));
                        EXPECT_NEAR(db, (expected++)->get<double>(), toleranceDb);
                    }
                }
            }
        }
        for (const char* fault :
             {"earlier Earmatch", "rooms ring about a quarter longer", "diffuse-field equaliser",
              "not at its own", "sensor noise at its own SNR"})
            EXPECT_SAYS(said(warningsAbout(test)), fault);
    }

    void levelsAreMatchedOverPosesAndTheRestIsReported() {
        const TestPlan plan = planOf({{"LS", {{}, "", {.method = "ls"}}}});
        const Stimuli stimuli(plan, kRateHz, true);
        const RenderSet renderSet = stimuli.trial(0, 0);
        double meanLu = 0, worstLu = 0;
        for (const auto& [yawDeg, weight] :
             {std::pair(-90, 1), {-60, 2}, {-30, 3}, {0, 4}, {30, 3}, {60, 2}, {90, 1}}) {
            const Pose head{1.0 * yawDeg, 0, 0};
            const double overLu =
                loudnessLufs(heard(renderSet, 1, head)) - loudnessLufs(heard(renderSet, 0, head));
            meanLu += overLu * weight / 16;
            worstLu = std::max(worstLu, std::abs(overLu));
        }
        EXPECT_NEAR(meanLu, 0, 0.02);
        EXPECT_NEAR(stimuli.check().levelResidualDb, worstLu, 0.02);
        QVERIFY(worstLu > 1);
        EXPECT_SAYS(said(stimuli.check().findings), "as the head turns");
        QVERIFY(Stimuli(plan, kRateHz, false).check().findings.empty());
    }

    void levelsAreMatchedAtAPoseThatTheBankLacked() {
        const Scene turned{
            .sources = {{.signal = "noise"}}, .arrayPose = {90, 0, 0}, .holdStill = true};
        const RenderSet renderSet = RenderSetBuilder().build(turned, {.matchLoudness = true},
                                                             {designOf(quickSetup())}, kRateHz);
        renderSet.bankOf(1)->cover(renderSet.poseOf(1, {}));
        EXPECT_NEAR(loudnessLufs(heard(renderSet, 1)), loudnessLufs(heard(renderSet, 0)), 0.05);
    }

    void trialsShareOneLoudnessAndKeepOffTheLimiter() {
        TestPlan plan = planOf({{"MagLS", {}}}, {});
        Scene loud = presetScene("imagls-room");
        loud.sources[0].signal = "tone";
        plan.scenes.push_back({"Loud", loud});
        plan.fixedLevel = true;
        plan.levelDb = 20;
        const Stimuli stimuli(plan, kRateHz);
        double peak = 0;
        for (const int scene : {0, 1}) {
            const RenderSet renderSet = stimuli.trial(scene, 0);
            EXPECT_NEAR(loudnessLufs(heard(renderSet, 0)), -31, 0.05);
            peak = std::max({peak, peakOf(heard(renderSet, 0)), peakOf(heard(renderSet, 1))});
        }
        qInfo("headroom %.1f dB", stimuli.check().headroomDb);
        EXPECT_NEAR(decibels(square(peak / Limiter::kCeiling)) + stimuli.check().headroomDb, -1,
                    0.01);
        EXPECT_SAYS(said(stimuli.check().findings), "the limiter may act");
    }

    void presetsShareOneLoudnessButDistanceStillCounts() {
        const auto referenceOf = [](const Scene& scene) {
            return heard(RenderSetBuilder().build(scene, {}, {designOf({})}, kRateHz), 0);
        };
        std::vector<double> lufs;
        double peak = 0;
        for (const ScenePreset& preset : scenePresets()) {
            for (const BuiltInSignal& signal : builtInSignals()) {
                Scene scene = preset.scene;
                scene.sources[0].signal = signal.key;
                const Signal sound = referenceOf(scene);
                // One tone meets one of the room's modes, which may lie anywhere.
                if (signal.key != "tone") lufs.push_back(loudnessLufs(sound));
                peak = std::max(peak, peakOf(sound));
            }
        }
        qInfo("from %.1f to %.1f LUFS; the highest peak is %.1f dBFS", std::ranges::min(lufs),
              std::ranges::max(lufs), decibels(square(peak)));
        EXPECT_NEAR(std::ranges::min(lufs), -31, 3);
        EXPECT_NEAR(std::ranges::max(lufs), -31, 3);
        EXPECT_BELOW(peak, Limiter::kCeiling);

        // Far enough away that the nearer ear gains nothing more.
        const auto lufsAt = [&](double distanceM) {
            Scene scene = presetScene("free-field");
            scene.sources[0].positionM = scene.listenerM + direction(60) * distanceM;
            return loudnessLufs(referenceOf(scene));
        };
        EXPECT_NEAR(lufsAt(4) - lufsAt(8), 6.02, 0.1);
    }

    void anExportedReferenceComesBackAsItWas() {
        TestPlan plan = planOf({{"MagLS", {}}});
        const RenderSet first = Stimuli(plan, kRateHz).trial(0, 0);
        writeAudio(scratch / "reference.wav", heard(first, 0));
        plan.conditions.push_back({"File", {}, {scratch / "reference.wav"}});
        const RenderSet renderSet = Stimuli(plan, kRateHz).trial(0, 0);
        const Signal reference = heard(renderSet, 0);
        const Signal file = heard(renderSet, 2);
        for (const double hz : {300.0, 2600.0, 9000.0}) {
            const auto bandOf = [&](const Signal& sound) {
                return plain::bandEnergy(sound.channels[0], kRateHz, 0.9 * hz, 1.1 * hz);
            };
            EXPECT_NEAR(decibels(bandOf(file) / bandOf(reference)), 0, 0.3);
        }
    }

    void aDesignPlaysAtItsOwnPoseWithTheSceneInPlace() {
        Setup turned = quickSetup();
        turned.design.pose.yawDeg = 40;
        TestPlan plan = planOf({{"Straight", quickSetup()}, {"Turned", turned}});
        plan.levelMatch = LevelMatch::None;
        const RenderSet renderSet = Stimuli(plan, kRateHz).trial(0, 0);

        // The head is 40 degrees left of the array, so the array is 40 degrees right of the room's
        // front.
        Scene scene = plan.scenes[0].scene;
        scene.arrayPose = {-40, 0, 0};
        const DesignPtr made = designOf(turned);
        const Signal microphones =
            simulate(scene, made->array, made->hrtf, made->options).microphones;
        std::vector<float> expected(20'000);
        for (int m = 0; m < 6; ++m) {
            const std::vector<float> filtered =
                convolve(microphones.channels[m], made->filters.at(0, m));
            for (int n = 0; n < count(expected); ++n)
                expected[n] += narrow(renderSet.paths[2].gain) * filtered[n + made->latency()];
        }
        const auto left = [&](int path) {
            return renderSet.render(path, {}, 20'000 + renderSet.delay()).channels[0];
        };
        const std::vector<float> straight = left(1);
        const std::vector<float> own = left(2);
        EXPECT_BELOW(plain::differenceDb(std::span(own).subspan(renderSet.delay()), expected), -80);
        QVERIFY(plain::differenceDb(own, straight) > -20);
        const std::vector<float> lows = lowPass(600, 900, kRateHz);
        EXPECT_BELOW(plain::differenceDb(convolve(own, lows), convolve(left(0), lows)),
                     -10);  // the design's own error

        plan.scenes[0] = {
            "Recorded", {.kind = Scene::Kind::Recording, .file = "take.wav"}, "ears.wav"};
        EXPECT_REFUSED(checkPlan(plan), "cannot be turned");
    }

    void sensorNoiseIsTheScenesAndIsWarnedOf() {
        Setup cautious = quickSetup();
        cautious.design.snrDb = 5;
        TestPlan plan = planOf({{"Usual", quickSetup()}, {"Cautious", cautious}});
        plan.scenes[0].scene.sensorNoise = true;
        for (const double snrDb : {0, 35}) {
            plan.scenes[0].scene.sensorSnrDb = snrDb;
            plan.levelMatch = LevelMatch::None;
            const RenderSet renderSet = Stimuli(plan, kRateHz).trial(0, 0);
            // The last filters take the noise: the design's own, times the noise's level.
            const auto noiseDb = [&](int path) {
                return decibels(energy(renderSet.filters(path, {}).back().taps) /
                                square(renderSet.paths[path].gain) /
                                energy(designOf(plan.conditions[path - 1].setup)->filters.taps));
            };
            EXPECT_NEAR(noiseDb(1), noiseDb(2), 0.01);
            const Scene clean{.sources = {{.signal = "noise"}}};
            const Signal microphones =
                simulate(clean, loadArray({}), sphericalHead(), {}).microphones;
            double power = 0;
            for (const std::vector<float>& channel : microphones.channels)
                power += energy(channel) / count(channel) / 6;
            EXPECT_NEAR(decibels(power) - noiseDb(2), snrDb == 0 ? 20 : snrDb, 1.5);
            EXPECT_SAYS(said(planWarnings(plan)), "gives it away");
        }
    }

    void twinsAreFoundInThePlanAndInTheSound() {
        Setup unread = quickSetup();
        unread.design.lambdaIld = 3;  // which MagLS does not read
        TestPlan plan =
            planOf({{"One", quickSetup()}, {"Other", quickSetup("circle12")}, {"Two", unread}});
        plan.scenes.push_back({"Again", plan.scenes[0].scene});
        QCOMPARE(
            said(planWarnings(plan)),
            R"(The conditions "One" and "Two" are the same. The scenes "Scene" and "Again" are the same.)");

        // They differ only above the cutoff, where a tone has nothing.
        Setup highCutoff = quickSetup();
        highCutoff.design.cutoffHz = 12'000;
        plan = planOf({{"LS", quickSetup("semicircle6", "ls")}, {"MagLS", highCutoff}},
                      {.sources = {{.signal = "tone"}}});
        QVERIFY(planWarnings(plan).empty());
        EXPECT_SAYS(said(Stimuli(plan, kRateHz).check().findings),
                    R"("LS" and "MagLS" give the same sound)");
    }

    void aTrackedTrialHasNothingLeftToDesign() {
        const Stimuli stimuli(planOf({{"MagLS", {{}, kSphericalHead, {.taps = 128}}}}), kRateHz,
                              true);
        stimuli.fillBanks();
        const RenderSet renderSet = stimuli.trial(0, 0);
        for (const Pose& head : {Pose{0, 4, 3}, {-177, -9, 9}, {93, 40, -25}})
            QVERIFY(renderSet.bankOf(1)->covers(renderSet.poseOf(1, head)));
        for (const int path : {0, 1})
            QVERIFY(renderSet.filters(path, {93, 40, -25}) ==
                    renderSet.filters(path, {93, 10, -10}));
    }
};
EARMATCH_TEST(StimuliTest)

}  // namespace earmatch::testing

#include "stimuli_test.moc"
