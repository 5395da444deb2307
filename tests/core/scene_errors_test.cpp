#include <QObject>
#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "core/analysis/scene_errors.h"
#include "core/base/numbers.h"
#include "core/dsp/signal.h"
#include "core/io/audio_file.h"
#include "core/io/json_file.h"
#include "core/io/table.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "tests/support/plain.h"
#include "tests/support/rendering.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

/// The figures of a scene, on sounds whose errors are known in closed form.
class SceneErrorsTest : public QObject {
    Q_OBJECT

    Scratch scratch;

    /// Four bursts of noise, a quarter of a second each, with pauses as long.
    static Signal bursts(int rightSeed = 2) {
        Signal ears{kRate, {plain::noise(2 * kRate, 1), plain::noise(2 * kRate, rightSeed)}};
        for (std::vector<float>& ear : ears.channels) {
            for (int n = 0; n < count(ear); ++n) ear[n] *= n / (kRate / 4) % 2 == 1 ? 0.2F : 0;
        }
        return ears;
    }
    static Signal scaled(Signal ears, float left, float right) {
        for (float& sample : ears.channels[0]) sample *= left;
        for (float& sample : ears.channels[1]) sample *= right;
        return ears;
    }

private slots:
    void gainsGiveTheirOwnErrorsAtAnyDelay() {
        const Signal reference = bursts(1);
        Signal heard = scaled(reference, 1, 0.5F);
        for (std::vector<float>& ear : heard.channels) ear.insert(ear.begin(), 777, 0.0F);
        const SceneErrors errors = compareEars(heard, reference);
        EXPECT_NEAR(errors.delayMs, 777.0 / 48, 1e-6);
        EXPECT_NEAR(errors.figures.ildErrorDb, 6.02, 0.01);
        EXPECT_NEAR(errors.figures.onsetIldErrorDb, 6.02, 0.01);
        EXPECT_NEAR(errors.figures.levelErrorDb, -decibels(1.25 / 2), 0.01);
        EXPECT_NEAR(errors.figures.lowBandErrorDb, decibels(0.25 / 2), 0.01);
        QCOMPARE(count(errors.byBand.x), 22);
        for (const double errorDb : errors.byBand.ildErrorDb) EXPECT_NEAR(errorDb, 6.02, 0.01);
        EXPECT_NEAR(compareEars(reference, heard).delayMs, -777.0 / 48, 1e-6);
    }

    void anErrorLateInEachBurstMissesTheOnsets() {
        const Signal reference = bursts();
        Signal heard = reference;
        for (int n = 0; n < heard.frames(); ++n)
            heard.channels[0][n] *= n % (kRate / 4) > kRate / 8 ? 2 : 1;
        const SceneErrors errors = compareEars(heard, reference);
        EXPECT_BELOW(errors.figures.onsetIldErrorDb, 0.01);
        EXPECT_NEAR(errors.figures.ildErrorDb, 3, 0.5);
        EXPECT_BELOW(interpolate(errors.overTime.x, errors.overTime.ildErrorDb, 0.8), 0.01);
        EXPECT_NEAR(interpolate(errors.overTime.x, errors.overTime.ildErrorDb, 0.95), 6.02, 0.01);
    }

    void coherenceTellsOneSoundFromTwo() {
        const SceneErrors::Coherence coherence = compareEars(bursts(1), bursts(2)).coherence;
        EXPECT_ABOVE(std::ranges::min(coherence.heard), 0.999);
        EXPECT_BELOW(interpolate(coherence.hz, coherence.reference, 8000), 0.2);
    }

    void compareGivesTheFiguresAndNamesWhatItCannotUse() {
        const std::string heard = scratch / "heard.wav";
        const std::string reference = scratch / "reference.wav";
        writeAudio(heard, scaled(bursts(), 0.5F, 0.5F));
        writeAudio(reference, bursts());
        const Json report =
            parseJson(cli({"compare", heard, reference, "--top", "8000"}).out.toStdString());
        EXPECT_NEAR(report["ild_error_db"], 0, 0.01);
        EXPECT_NEAR(report["onset_ild_error_db"], 0, 0.01);
        EXPECT_NEAR(report["level_error_db"], 6.02, 0.01);
        EXPECT_NEAR(report["low_band_error_db"], -6.02, 0.01);
        EXPECT_BELOW(report["by_band"]["hz"].back(), 8000);

        writeAudio(scratch / "mono.wav", {kRate, {plain::noise(kRate, 1)}});
        writeAudio(scratch / "silent.wav", scaled(bursts(), 0, 0));
        writeAudio(scratch / "short.wav", {kRate, {plain::noise(500, 1), plain::noise(500, 2)}});
        for (const char* name : {"mono.wav", "silent.wav", "short.wav"}) {
            const Finished run = cli({"compare", heard, scratch / name});
            QCOMPARE(run.status, 1);
            EXPECT_SAYS(run.err, name);
        }
        QCOMPARE(cli({"compare", heard}).status, 2);
    }

    void aSweepGivesWhatSimulateRenderAndCompareDo() {
        const auto run = [](std::vector<std::string> arguments) {
            arguments.insert(arguments.end(), {"--hrtf", kSphericalHead});
            return cli(arguments).out.toStdString();
        };
        const std::vector<TableRow> rows = splitTable(
            run({"sweep", "--signal", "noise", "--source", "1,1.732,0", "--adaptive=false,true"}),
            ',');
        QCOMPARE(count(rows), 3);
        const auto figure = [&](int row, const char* name) {
            const std::vector<std::string>& header = rows[0].cells;
            return parseNumber(rows[row].cells.at(std::ranges::find(header, name) - header.begin()))
                .value_or(NAN);
        };
        run({"simulate", "--signal", "noise", "--source", "1,1.732,0", "-o", scratch / "mics.wav",
             "--reference", scratch / "true.wav"});
        for (const int row : {1, 2}) {
            run({"render", scratch / "mics.wav", row == 1 ? "--no-adaptive" : "--adaptive", "-o",
                 scratch / "ears.wav"});
            const Json report = parseJson(
                cli({"compare", scratch / "ears.wav", scratch / "true.wav"}).out.toStdString());
            EXPECT_NEAR(figure(row, "scene_ild_error_db"), report["ild_error_db"], 0.1);
            EXPECT_NEAR(figure(row, "scene_level_error_db"), report["level_error_db"], 0.1);
        }
        EXPECT_BELOW(figure(2, "scene_ild_error_db"), figure(1, "scene_ild_error_db") / 2);
        EXPECT_NEAR(figure(1, "ild_error_sphere_db"),
                    outcomeOf({{}, kSphericalHead, {}})->report.summary.ildErrorSphereDb, 1e-3);
    }
};
EARMATCH_TEST(SceneErrorsTest)

}  // namespace earmatch::testing

#include "scene_errors_test.moc"
