#include <hwy/targets.h>
#include <QObject>
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/layout.h"
#include "core/analysis/report.h"
#include "core/base/numbers.h"
#include "core/design/design.h"
#include "core/dsp/block_responses.h"
#include "core/dsp/convolver.h"
#include "core/dsp/fir.h"
#include "core/dsp/limiter.h"
#include "core/dsp/resample.h"
#include "core/dsp/signal.h"
#include "core/dsp/spectrum.h"
#include "core/project/pipeline.h"
#include "core/sphere/grid.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class DspTest : public QObject {
    Q_OBJECT

private slots:
    void everyInstructionSetGivesTheSameDesign() {
        std::vector<Summary> summaries;
        for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
            hwy::SetSupportedTargetsForTest(target);
            const Hrtf fresh =
                measuredHrtf("ears", plain::measure(plain::twoEars(), fibonacciDirections(300)));
            summaries.push_back(
                measureErrors(design(modelledArray("", findPreset("glasses5")->layout), fresh,
                                     {.method = "imagls", .steps = 5, .taps = 256}))
                    .summary);
        }
        hwy::SetSupportedTargetsForTest(0);
        QVERIFY(count(summaries) >= 2);
        for (const Summary& summary : summaries) {
            EXPECT_NEAR(summary.lowBandErrorDb, summaries[0].lowBandErrorDb, 0.01);
            EXPECT_NEAR(summary.magnitudeErrorDb, summaries[0].magnitudeErrorDb, 0.1);
            EXPECT_NEAR(summary.ildErrorDb, summaries[0].ildErrorDb, 0.1);
        }
    }

    void theSamplerIsTheDft() {
        const std::vector<float> taps = plain::noise(333, 1);
        const Frequencies frequencies{17, 61.3, 400};
        SpectrumSampler sampler(count(taps), 44'100, frequencies);
        const auto spectrum = sampler(taps, 12.25);
        for (int k = 0; k < frequencies.size; ++k) {
            const double hz = frequencies.hz(k);
            const ComplexD expected = hz > 22'050
                                          ? 0
                                          : plain::responseAt(taps, 44'100, hz) *
                                                std::polar(1.0, 2 * kPi * hz * 12.25 / 44'100);
            EXPECT_NEAR(std::abs(ComplexD(spectrum[k]) - expected), 0, 1e-5);
        }
    }

    void theConvolverIsDirectConvolutionAtAnyBlockSize() {
        EarFilters filters(48'000, 3, 700);
        filters.taps = plain::noise(count(filters.taps), 2);
        std::fill_n(filters.at(0, 1).begin(), 300, 0.0F);
        std::ranges::fill(filters.at(1, 2), 0.0F);
        const std::array inputs = {plain::noise(4096, 3), plain::noise(4096, 4),
                                   plain::noise(4096, 5)};
        for (const int block : {32, 128, 1024}) {
            const PartitionedFilters partitioned(filters, block);
            Convolver convolver(block, partitioned.reach());
            std::array ears = {std::vector<float>(4096), std::vector<float>(4096)};
            for (int at = 0; at < 4096; at += block) {
                for (int m = 0; m < 3; ++m) convolver.push(m, &inputs[m][at]);
                convolver.apply(partitioned, &ears[0][at], &ears[1][at]);
            }
            for (int ear = 0; ear < kEars; ++ear) {
                std::vector<float> expected(4096);
                for (int m = 0; m < 3; ++m)
                    std::ranges::transform(expected, plain::convolve(inputs[m], filters.at(ear, m)),
                                           expected.begin(), std::plus<>());
                EXPECT_BELOW(plain::differenceDb(ears[ear], expected), -120);
            }
        }
    }

    void blockResponsesAreDirectConvolution() {
        const std::vector<float> taps = plain::noise(3000, 6);
        const std::vector<float> filter = plain::noise(100, 7);
        std::vector<float> expected = plain::convolve(taps, filter);
        EXPECT_BELOW(plain::differenceDb(convolve(taps, filter), expected), -120);
        expected.insert(expected.begin(), 777, 0.0F);
        const auto got = BlockResponses({{777, taps}}, 100).filtered(1, [&](int, int) {
            return std::span(filter);
        });
        QCOMPARE(got[0].size(), expected.size());
        EXPECT_BELOW(plain::differenceDb(got[0], expected), -120);
    }

    void theLimiterIsADelayUntilItIsNeeded() {
        const std::vector<float> quiet = plain::noise(2000, 8);
        std::vector<float> left = quiet;
        std::vector<float> right = quiet;
        Limiter limiter(48'000);
        limiter.process(left.data(), right.data(), 2000);
        QVERIFY(std::equal(left.begin() + Limiter::kDelay, left.end(), quiet.begin()));

        for (int n = 0; n < 2000; ++n) right[n] = (left[n] = 300 * quiet[n]) / 2;
        left[500] = right[500] = NAN;
        left[600] = right[600] = INFINITY;
        limiter.process(left.data(), right.data(), 2000);
        for (int n = Limiter::kDelay; n < 2000; ++n) {
            EXPECT_BELOW(std::abs(left[n]), Limiter::kCeiling);
            EXPECT_NEAR(right[n], left[n] / 2, 1e-5);  // so it turned down, and did not clip
        }
    }

    void resamplingKeepsPitchTimingAndGain() {
        Signal tone{44'100, {std::vector<float>(44'100)}};
        for (int n = 0; n < 44'100; ++n)
            tone.channels[0][n] = narrow(std::sin(2 * kPi * 1000 * n / 44'100));
        const Signal faster = resampled(tone, 48'000);
        QCOMPARE(faster.frames(), 48'000);
        for (int n = 1000; n < 47'000; n += 97)
            EXPECT_NEAR(faster.channels[0][n], std::sin(2 * kPi * 1000 * n / 48'000), 1e-3);

        const EarFilters own = designOf(quickSetup())->filters;
        const EarFilters other = resampledAboutCentre(own, 96'000);
        for (const double hz : {300.0, 5000.0})
            EXPECT_NEAR(std::abs(plain::responseAt(other.at(0, 0), 96'000, hz)),
                        std::abs(plain::responseAt(own.at(0, 0), 48'000, hz)), 1e-3);
    }

    void loudnessMeetsTheStandardsCalibration() {
        // EBU Tech 3341: a stereo 1 kHz sine at -23 dBFS reads -23 LUFS.
        std::vector<float> sine(96'000);
        for (int n = 0; n < count(sine); ++n)
            sine[n] = narrow(amplitudeFromDb(-23) * std::sin(2 * kPi * n / 48));
        EXPECT_NEAR(loudnessLufs({48'000, {sine, sine}}), -23, 0.1);
    }
};
EARMATCH_TEST(DspTest)

}  // namespace earmatch::testing

#include "dsp_test.moc"
