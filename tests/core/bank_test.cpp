#include "core/audition/conductor.h"
#include "tests/support/bank_measures.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

/// Filters for a moving head: how they are made, and when they are heard.
class BankTest : public QObject {
    Q_OBJECT

    static constexpr int kRateHz = 48'000, kBlock = 128;

    static Cast roomCast() {
        Scene scene = presetScene("imagls-room");
        scene.sources[0].signal = "noise";
        return Audition().cast(scene, {}, {designOf(quickSetup())}, kRateHz);
    }

    /// The left ear.
    static std::vector<float> pull(Conductor& conductor, int frames) {
        std::vector<float> left, block(2 * kBlock);
        while (count(left) < frames) {
            conductor.renderer().process(nullptr, 0, block.data(), kBlock);
            for (int n = 0; n < kBlock; ++n) left.push_back(block[2 * n]);
        }
        return left;
    }

private slots:
    void warmPosesAreAboutAsGoodAsSingleDesigns() {
        FilterBank bank(designOf({{}, "", {.method = "imagls"}}), kRateHz);
        for (const Pose& pose : {Pose{5, 0, 0}, {30, 0, 0}, {-45, 0, 0}, {30, 10, 0}, {-20, -10, 10}}) {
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
            designOf({{}, kSphericalHead, {.method = "imagls", .steps = 10, .fov = {.gamma = 2}, .taps = 128}});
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
                ears[i / 12] +=
                    plain::responseAt(filters.at(i / 12, i % 12), kRateHz, 700) * ComplexD(front.at(0, i % 12, 0));
            return std::arg(ears[0] / ears[1]);
        };
        for (const double yawDeg : {1.0, 2.0, 3.0, 4.0}) EXPECT_NEAR(phaseAt(yawDeg) / phaseAt(5), yawDeg / 5, 0.05);
    }

    void aPoseThatFailsIsNeverPassedOffAsExact() {
        // With ears on one ring the design's directions turn with the head, and a nod takes them out of a narrow cone.
        const Hrtf ring = measuredHrtf("ring", plain::measure(plain::twoEars(), horizonGrid(72).directions));
        const auto made =
            std::make_shared<Design>(design(loadArray({}), ring, {.fov = {.gamma = 3, .widthDeg = 6}, .taps = 128}));
        FilterBank bank(made, kRateHz);
        bank.cover({0, 20, 0});
        QVERIFY(allFinite(bank.at({0, 20, 0}).taps));
        EXPECT_REFUSED(bank.checkExact({0, 20, 0}), "pitch 20°");
        QCOMPARE(refusal([&] { bank.checkExact({}); }), "");
        EXPECT_REFUSED(renderAsHeard(Audition().cast({}, {}, {made}, kRateHz), 1, {0, 20, 0}, 0), "field of view");
    }

    void theEarlyAndLatePortionsAddUpToTheWhole() {
        const Cast cast = roomCast();
        for (const int part : {0, 1}) {
            const EarFilters whole = cast.filters(part, {20, 5, 0}).front();
            const EarFilters early = cast.filters(part, {20, 5, 0}, Portion::Early).front();
            EarFilters sum = cast.filters(part, {20, 5, 0}, Portion::Late).front();
            QVERIFY(early.length > 0.08 * kRateHz && early.length < 0.2 * kRateHz);
            for (int n = 0; n < early.length; ++n) sum.at(1, 0)[n] += early.at(1, 0)[n];
            EXPECT_BELOW(plain::differenceDb(sum.at(1, 0), whole.at(1, 0)), -120);
        }
    }

    void aHeadThatRestsHearsTheWholeRoomAtItsPose() {
        const auto cast = std::make_shared<Cast>(roomCast());
        Conductor conductor(kRateHz, kBlock);
        conductor.setCast(cast, 0);
        QTRY_VERIFY(conductor.settled());
        pull(conductor, 1024);
        conductor.setHead({70, 0, 0});
        QTRY_VERIFY_WITH_TIMEOUT(conductor.settled(), 60'000);
        const std::vector<float> left = pull(conductor, 30'000),
                                 expected = cast->render(0, {70, 0, 0}, 32'000).channels[0];
        EXPECT_BELOW(
            plain::differenceDb(std::span(left).subspan(2000 + Limiter::kDelay), std::span(expected).subspan(3024)),
            -90);
    }

    void aBlindItemStartsAtItsBeginningHoweverLongTheSilence() {
        const auto cast = std::make_shared<Cast>(
            Audition().cast({.sources = {{.signal = "music"}}}, {}, {designOf(quickSetup())}, kRateHz));
        const std::vector<float> expected = cast->render(0, {}, 20'000).channels[0];
        Conductor conductor(kRateHz, kBlock);
        const BlindTiming timing = BlindTiming::of(*cast, {}, kBlock, 0);
        conductor.setBlindCast(cast, timing);
        for (const int silence : {5000, 17'000}) {
            QTRY_VERIFY(conductor.upToDate());
            pull(conductor, timing.switchFrames + silence);
            conductor.select(0);
            QTRY_VERIFY(conductor.upToDate());
            const int start = (timing.switchFrames + kBlock - 1) / kBlock * kBlock + Limiter::kDelay;
            const std::vector<float> left = pull(conductor, start + 20'000);
            // Its first 5 ms fade in.
            EXPECT_BELOW(plain::differenceDb(std::span(left).subspan(start + 2000), std::span(expected).subspan(2000)),
                         -90);
            conductor.select(Conductor::kSilence);
        }
        QCOMPARE(conductor.renderer().overdueChanges(), 0);
    }
};
EARMATCH_TEST(BankTest)

}  // namespace earmatch::testing

#include "bank_test.moc"
