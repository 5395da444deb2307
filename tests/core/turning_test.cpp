#include <QObject>
#include <QString>
#include <QTest>
#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "core/base/numbers.h"
#include "core/dsp/limiter.h"
#include "core/dsp/signal.h"
#include "core/listen/render_set.h"
#include "core/listen/renderer.h"
#include "core/project/project.h"
#include "tests/support/plain.h"
#include "tests/support/rendering.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class TurningTest : public QObject {
    Q_OBJECT

    /// A full turn in two seconds, with a pose about every 10 ms.
    static Signal turning(const RenderSet& renderSet, int path) {
        Renderer renderer(kRate, kBlock);
        return pull(renderer, 2 * kRate + 4096, kBlock, [&](int at) {
            if (at % 512 == 0)
                renderer.play(renderSet.inputSignals, renderSet.length(),
                              renderSet.filters(path, {180.0 * at / kRate, 0, 0}),
                              Transition::CrossFade);
        });
    }

    /// Each ear's energy in the auditory bands from 100 Hz up, through a Hann window.
    static std::vector<double> bandEnergies(const Signal& sound, int start, int size) {
        std::vector<double> energies;
        for (const std::vector<float>& ear : sound.channels) {
            const auto edgeHz = [](int band) { return 330 * std::pow(1.114, band) - 229; };
            for (int band = 0; band < 38; ++band)
                energies.push_back(plain::bandEnergy(std::span(ear).subspan(start, size), kRate,
                                                     edgeHz(band), edgeHz(band + 1)));
        }
        return energies;
    }

private slots:
    void aToneStaysCleanThroughAFullTurn() {
        const RenderSet renderSet = renderSetOf("tone", {Setup()});
        renderSet.paths[1].sceneFilters->bank()->circle();
        for (const int path : {0, 1}) {
            const double worstDb = splatterDb(turning(renderSet, path));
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
        // Each 43 ms of the turn against the same noise at the quietest of the still poses that it
        // passes. A narrow band holds few independent samples in that time, so the energies are
        // summed over several stretches of noise.
        QFETCH(QString, method);
        constexpr int kWindow = 2048;
        constexpr int kHop = 1024;
        constexpr int kWindows = 2 * kRate / kHop;
        constexpr int kPoses = kWindow / 512 + 1;
        constexpr int kBands = 2 * 38;
        RenderSet renderSet = renderSetOf("noise", {{{}, "", {.method = method.toStdString()}}});
        renderSet.paths[1].sceneFilters->bank()->circle();
        std::vector<EarFilters> atPose;
        for (int at = 0; at < 2 * kRate + 4096; at += 512)
            atPose.push_back(renderSet.filters(1, {180.0 * at / kRate, 0, 0}).front());
        std::vector<double> heard(kWindows * kBands), still(heard.size() * kPoses);
        std::vector<float> input(renderSet.length() + kWindow);
        for (int stretch = 0; stretch < 12; ++stretch) {
            renderSet.inputSignals.loops[0].offset = 15'013 * stretch;
            const Signal moving = turning(renderSet, 1);
            for (int w = 4; w < kWindows; ++w) {
                for (int band = 0;
                     const double value : bandEnergies(moving, w * kHop + Limiter::kDelay, kWindow))
                    heard[w * kBands + band++] += value;
                renderSet.inputSignals.loops[0].read(w * kHop - renderSet.length(), input);
                for (int pose = 0; pose < kPoses; ++pose) {
                    const EarFilters& filters = atPose[w * kHop / 512 - 1 + pose];
                    const Signal held{
                        kRate,
                        {convolve(input, filters.at(0, 0)), convolve(input, filters.at(1, 0))}};
                    for (int band = 0;
                         const double value : bandEnergies(held, renderSet.length(), kWindow))
                        still[(w * kBands + band++) * kPoses + pose] += value;
                }
            }
        }
        double worstDb = 0;
        for (int i = 4 * kBands; i < count(heard); ++i)
            worstDb = std::min(
                worstDb, decibels(heard[i] /
                                  std::ranges::min(std::span(still).subspan(i * kPoses, kPoses))));
        qInfo("deepest dip: %.2f dB", worstDb);
        EXPECT_ABOVE(worstDb, -1);
    }
};
EARMATCH_TEST(TurningTest)

}  // namespace earmatch::testing

#include "turning_test.moc"
