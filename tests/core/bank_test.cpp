#include <QObject>
#include <array>
#include <complex>
#include <memory>
#include <span>
#include <vector>

#include "core/acoustics/field.h"
#include "core/acoustics/hrtf.h"
#include "core/base/numbers.h"
#include "core/design/design.h"
#include "core/dsp/limiter.h"
#include "core/dsp/signal.h"
#include "core/listen/blind_timing.h"
#include "core/listen/filter_bank.h"
#include "core/listen/filter_scheduler.h"
#include "core/listen/render_set.h"
#include "core/listen/render_set_builder.h"
#include "core/listen/scene.h"
#include "core/listen/scene_filters.h"
#include "core/project/inputs.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "tests/support/bank_measures.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

/// Filters for a moving head: how they are made, and when they are heard.
class BankTest : public QObject {
    Q_OBJECT

    static constexpr int kRateHz = 48'000, kBlock = 128;

    static RenderSet roomRenderSet() {
        Scene scene = presetScene("imagls-room");
        scene.sources[0].signal = "noise";
        return RenderSetBuilder().build(scene, {}, {designOf(quickSetup())}, kRateHz);
    }

    /// The left ear.
    static std::vector<float> pull(FilterScheduler& scheduler, int frames) {
        std::vector<float> left, block(2 * kBlock);
        while (count(left) < frames) {
            scheduler.renderer().process(nullptr, 0, block.data(), kBlock);
            for (int n = 0; n < kBlock; ++n) left.push_back(block[2 * n]);
        }
        return left;
    }

private slots:
    void warmPosesAreAboutAsGoodAsSingleDesigns() {
        FilterBank bank(designOf({{}, "", {.method = "imagls"}}), kRateHz);
        for (const Pose& pose :
             {Pose{5, 0, 0}, {30, 0, 0}, {-45, 0, 0}, {30, 10, 0}, {-20, -10, 10}}) {
            bank.cover(pose);
            const AgainstSingle errors = compareWithSingle(bank, pose);
            EXPECT_BELOW(errors.ildErrorDb, errors.singleIldErrorDb + 0.15);
            EXPECT_BELOW(errors.magnitudeErrorDb, errors.singleMagnitudeErrorDb + 0.5);
        }
        for (int yawDeg = -45; yawDeg < 30; yawDeg += 5)
            EXPECT_BELOW(worstBandBetweenDb(bank, {1.0 * yawDeg, 0, 0}, {yawDeg + 5.0, 0, 0}), 1.5);
        EXPECT_BELOW(worstBandBetweenDb(bank, {30, 0, 0}, {30, 10, 0}), 1.5);
    }

    void warmPosesDoNotDependOnTheOrderOfFilling() {
        const DesignPtr made =
            designOf({{},
                      kSphericalHead,
                      {.method = "imagls", .steps = 10, .fov = {.gamma = 2}, .taps = 128}});
        FilterBank whole(made, kRateHz), onDemand(made, kRateHz);
        whole.fillAll(10);
        for (const Pose& pose : {Pose{178, 7, -3}, {-178, 0, 0}, {42, -10, 10}}) {
            QVERIFY(whole.covers(pose));
            onDemand.cover(pose);
            QVERIFY(onDemand.at(pose) == whole.at(pose));
        }
    }

    void theItdMovesSmoothlyBetweenPoses() {
        FilterBank bank(designOf(quickSetup("circle12")), kRateHz);
        bank.cover({2, 0, 0});
        const Field front = bank.design()->array.responses->sample({direction(0)}, {700, 1, 1});
        const auto phaseAt = [&](double yawDeg) {
            const EarFilters filters = bank.at({yawDeg, 0, 0});
            std::array<ComplexD, kEars> ears{};
            for (int i = 0; i < kEars * 12; ++i)
                ears[i / 12] += plain::responseAt(filters.at(i / 12, i % 12), kRateHz, 700) *
                                ComplexD(front.at(0, i % 12, 0));
            return std::arg(ears[0] / ears[1]);
        };
        for (const double yawDeg : {1.0, 2.0, 3.0, 4.0})
            EXPECT_NEAR(phaseAt(yawDeg) / phaseAt(5), yawDeg / 5, 0.05);
    }

    void aPoseThatFailsIsNeverPassedOffAsExact() {
        // With ears on one ring the design's directions turn with the head, and a nod takes them
        // out of a narrow cone.
        const Hrtf ring =
            measuredHrtf("ring", plain::measure(plain::twoEars(), horizonGrid(72).directions));
        const auto made = std::make_shared<Design>(
            design(loadArray({}), ring, {.fov = {.gamma = 3, .widthDeg = 6}, .taps = 128}));
        FilterBank bank(made, kRateHz);
        bank.cover({0, 20, 0});
        QVERIFY(allFinite(bank.at({0, 20, 0}).taps));
        EXPECT_REFUSED(bank.checkExact({0, 20, 0}), "pitch 20°");
        QCOMPARE(refusal([&] { bank.checkExact({}); }), "");
        EXPECT_REFUSED(
            renderAsHeard(RenderSetBuilder().build({}, {}, {made}, kRateHz), 1, {0, 20, 0}, 0),
            "field of view");
    }

    void theEarlyAndLatePortionsAddUpToTheWhole() {
        const RenderSet renderSet = roomRenderSet();
        for (const int path : {0, 1}) {
            const EarFilters whole = renderSet.filters(path, {20, 5, 0}).front();
            const EarFilters early = renderSet.filters(path, {20, 5, 0}, Portion::Early).front();
            EarFilters sum = renderSet.filters(path, {20, 5, 0}, Portion::Late).front();
            QVERIFY(early.length > 0.08 * kRateHz);
            QVERIFY(early.length < 0.2 * kRateHz);
            for (int n = 0; n < early.length; ++n) sum.at(1, 0)[n] += early.at(1, 0)[n];
            EXPECT_BELOW(plain::differenceDb(sum.at(1, 0), whole.at(1, 0)), -120);
        }
    }

    void aHeadThatRestsHearsTheWholeRoomAtItsPose() {
        const auto renderSet = std::make_shared<RenderSet>(roomRenderSet());
        FilterScheduler scheduler(kRateHz, kBlock);
        scheduler.setRenderSet(renderSet, 0);
        QTRY_VERIFY(scheduler.settled());
        pull(scheduler, 1024);
        scheduler.setHead({70, 0, 0});
        QTRY_VERIFY_WITH_TIMEOUT(scheduler.settled(), 60'000);
        const std::vector<float> left = pull(scheduler, 30'000);
        const std::vector<float> expected = renderSet->render(0, {70, 0, 0}, 32'000).channels[0];
        EXPECT_BELOW(plain::differenceDb(std::span(left).subspan(2000 + Limiter::kDelay),
                                         std::span(expected).subspan(3024)),
                     -90);
    }

    void aBlindItemStartsAtItsBeginningHoweverLongTheSilence() {
        const auto renderSet = std::make_shared<RenderSet>(RenderSetBuilder().build(
            {.sources = {{.signal = "music"}}}, {}, {designOf(quickSetup())}, kRateHz));
        const std::vector<float> expected = renderSet->render(0, {}, 20'000).channels[0];
        FilterScheduler scheduler(kRateHz, kBlock);
        const BlindTiming timing = BlindTiming::of(*renderSet, {}, kBlock, 0);
        scheduler.setBlindRenderSet(renderSet, timing);
        for (const int silence : {5000, 17'000}) {
            QTRY_VERIFY(scheduler.upToDate());
            pull(scheduler, timing.switchFrames + silence);
            scheduler.select(0);
            QTRY_VERIFY(scheduler.upToDate());
            const int start =
                (timing.switchFrames + kBlock - 1) / kBlock * kBlock + Limiter::kDelay;
            const std::vector<float> left = pull(scheduler, start + 20'000);
            // Its first 5 ms fade in.
            EXPECT_BELOW(plain::differenceDb(std::span(left).subspan(start + 2000),
                                             std::span(expected).subspan(2000)),
                         -90);
            scheduler.select(FilterScheduler::kSilence);
        }
        QCOMPARE(scheduler.renderer().overdueChanges(), 0);
    }
};
EARMATCH_TEST(BankTest)

}  // namespace earmatch::testing

#include "bank_test.moc"
