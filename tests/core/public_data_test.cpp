#include <fmt/format.h>
#include <QObject>
#include <QString>
#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <optional>
#include <span>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "core/analysis/cues.h"
#include "core/analysis/layout_search.h"
#include "core/analysis/report.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/design/design.h"
#include "core/design/options.h"
#include "core/dsp/fir.h"
#include "core/dsp/signal.h"
#include "core/io/audio_file.h"
#include "core/listen/render_file.h"
#include "core/listen/render_set.h"
#include "core/listen/render_set_builder.h"
#include "core/listen/scene.h"
#include "core/listening_tests/ratings.h"
#include "core/listening_tests/results.h"
#include "core/project/inputs.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class PublicDataTest : public QObject {
    Q_OBJECT

    static std::string ku100() { return publicData("hrtf/KU100_HRIR_L2702.sofa"); }
    static Setup glasses(const char* method) {
        return {{publicData("atf/glasses_on_HATS_ATFs_hor.mat")},
                publicData("hrtf/KU100_HRIR_CIRC360.sofa"),
                {.method = method}};
    }

    /// The mean ILD and magnitude errors of some setups. Each must also keep its band levels, rim
    /// and low band.
    static void expectErrors(const std::vector<Setup>& setups, double ildDb,
                             std::optional<double> magnitudeDb) {
        double ild = 0, magnitude = 0, ofMagLs = 0;
        for (Setup setup : setups) {
            const Summary s = outcomeOf(setup)->report.summary;
            setup.design.method = "magls";
            const Summary start = outcomeOf(setup)->report.summary;
            EXPECT_NEAR(s.worstBandLevelDb, 0, 2);
            EXPECT_BELOW(s.rimEnergyDb, -40);
            EXPECT_BELOW(s.lowBandErrorDb, start.lowBandErrorDb + 0.1);
            ild += s.ildErrorDb / count(setups);
            magnitude += s.magnitudeErrorDb / count(setups);
            ofMagLs += start.magnitudeErrorDb / count(setups);
        }
        qInfo("ILD %.2f dB, magnitude %.2f dB (MagLS %.2f)", ild, magnitude, ofMagLs);
        EXPECT_BELOW(ild, ildDb);
        EXPECT_BELOW(magnitude, magnitudeDb.value_or(ofMagLs + 1.5));
    }

private slots:
    void everyHrtfLoadsButTheOneThatIsNone() {
        int loaded = 0;
        for (const Path& file : hrtfFilesIn(publicData("hrtf"))) {
            if (file.filename().string().starts_with("NearField")) {
                EXPECT_REFUSED(loadHrtf(file), "SOS data");
                continue;
            }
            const ByAzimuth curves = outcomeOf({{}, file, {}})->report.byAzimuth;
            EXPECT_ABOVE(interpolate(curves.degrees, curves.reference.ildDb, 70), 1);
            if (!file.filename().string().starts_with("SONICOM"))
                EXPECT_NEAR(interpolate(curves.degrees, curves.reference.itdUs, 90), 730, 120);
            ++loaded;
        }
        QCOMPARE(loaded, 7);
    }

    void theKu100HasItsKnownItdsAndOrders() {
        // Only the ring set was measured at exactly 30 and 60 degrees.
        const Curve itd = itdUs(
            loadHrtf(glasses("").hrtf)
                .responses->sample({direction(30), direction(60), direction(90)}, {40, 40, 100}));
        for (int i = 0; const double expected : {306, 671, 759})
            EXPECT_NEAR(itd[i++], expected, 10);
        const ByFrequency f = outcomeOf({{}, ku100(), {}})->report.byFrequency;
        for (int hz = 250; const double expected : {2, 3, 6, 11, 19, 34})
            QCOMPARE(interpolate(f.hz, f.orderHrtf, hz *= 2), expected);
    }

    void theLeastSquaresTableHolds() {
        const auto curves = [](const char* array, int sources) {
            return outcomeOf({{array},
                              ku100(),
                              {.method = "ls",
                               .snrModel = SnrModel::PerSource,
                               .grid = fmt::format("spiral:{}", sources)}})
                ->report.byFrequency;
        };
        for (const auto& [array, expected] :
             {std::pair("semicircle6", std::array{-17.4, -12.1, -7.1, -2.5}),
              {"sphere32", {-26.4, -19.8, -6.2, -1.5}}}) {
            const ByFrequency f = curves(array, 240);
            for (int i = 0; i < 4; ++i)
                EXPECT_NEAR(interpolate(f.hz, f.designErrorLeftDb, 750 << i), expected[i], 0.8);
        }
        for (const auto& [array, sources, worst] : {std::tuple("semicircle6", 240, -0.1),
                                                    {"sphere32", 240, -0.4},
                                                    {"sphere32", 20, -15.6},
                                                    {"sphere32", 32, -11.0}}) {
            EXPECT_NEAR(std::ranges::max(curves(array, sources).designErrorLeftDb), worst, 0.8);
        }
    }

    void theFieldOfViewTableHolds() {
        for (const auto& [grid, expected] :
             {std::pair("horizontal", std::array{3.1, 6.5, 8.4, 9.5, 13.2}),
              {"sphere", {1.8, 4.4, 6.1, 7.4, 10.9}}}) {
            for (int i = 0; const double gamma : {1.0, 3.0, 5.0, 7.0, 1.0 * INFINITY}) {
                const ByAzimuth a =
                    outcomeOf({{"glasses5"}, ku100(), {.fov = {gamma}, .grid = grid}})
                        ->report.byAzimuth;
                std::array<Curve, 2> gains;
                for (int q = 0; q < count(a.degrees); ++q)
                    gains[std::abs(a.degrees[q]) <= 30 ? 1 : 0].push_back(a.heard.gainDb[q]);
                EXPECT_NEAR(mean(gains[1]) - mean(gains[0]), expected[i++], 0.8);
            }
        }
    }

    void magLsMeetsItsTargets() {
        expectErrors({{{"circle12"}, ku100(), {}}}, 3.7, -8.5);
        EXPECT_BELOW(outcomeOf({{"circle12"}, ku100(), {}})->report.summary.lowBandErrorDb, -19.3);
        expectErrors({glasses("magls")}, 4.4, -11);
    }

    void iMagLsMeetsItsTargets() {
        expectErrors({{{"circle12"}, ku100(), {.method = "imagls"}}}, 0.62, -7.6);
        expectErrors({{{"circle12"}, ku100(), {.method = "imagls", .solver = Solver::Network}}}, 1,
                     -7);
        expectErrors({glasses("imagls")}, 1.6, -11);
        std::vector<Setup> setups;
        for (const double yawDeg : {0, 30, 60, 90})
            setups.push_back({{}, ku100(), {.method = "imagls", .pose = {yawDeg, 0, 0}}});
        expectErrors(setups, 2.8, -6.7);
        for (const auto& [array, ildDb] : {std::pair("circle12", 0.65), {"semicircle6", 2.2}}) {
            setups.clear();
            for (const Path& listener : hrtfFilesIn(publicData("hrtf/hutubs")))
                setups.push_back({{array}, listener, {.method = "imagls"}});
            expectErrors(setups, ildDb, {});
        }
    }

    void theGlassesRecordingComesOutThirtyDegreesRight() {
        const Scratch scratch;
        Setup setup = glasses("magls");
        setup.hrtf = ku100();
        renderFile(designOf(setup)->filters, publicData("recordings/glasses_castanets_330deg.wav"),
                   scratch / "ears.wav");
        const Signal ears = readAudio(scratch / "ears.wav");
        // The room is lively, so the direction is read from the first two milliseconds of the first
        // clack.
        const std::vector<float>& right = ears.channels[1];
        const float loudest = std::ranges::max(right);
        const int onset = static_cast<int>(
            std::ranges::find_if(right,
                                 [&](float sample) { return std::abs(sample) > 0.1F * loudest; }) -
            right.begin());
        const auto direct = [&](int ear) {
            return std::span(ears.channels[ear]).subspan(onset - 48, 160);
        };
        const std::vector<float> lows = lowPass(1300, 1700, 48'000);
        const double itdUs =
            -plain::lagBetween(convolve(direct(0), lows), convolve(direct(1), lows)) / 0.048;
        qInfo("ITD %.0f us, balance %.1f dB", itdUs,
              plain::balanceDb(ears, onset - 48, onset + 112));
        EXPECT_NEAR(itdUs, -306, 70);
        EXPECT_BELOW(plain::balanceDb(ears, onset - 48, onset + 112), -4);
    }

    void theSemicircleFollowsTheKu100InThePapersRoom() {
        Scene scene = presetScene("imagls-room");
        scene.sources[0].signal = "noise";
        const RenderSet renderSet =
            RenderSetBuilder().build(scene, {}, {designOf({{}, ku100(), {}})}, 48'000);
        const std::vector<float> band =
            linearPhase([](double hz) { return hz >= 150 && hz <= 800 ? 1 : 0; }, 2401, 48'000);
        for (int ear = 0; ear < kEars; ++ear) {
            const std::vector<float> a =
                convolve(renderSet.render(0, {}, 192'000).channels[ear], band);
            const std::vector<float> b =
                convolve(renderSet.render(1, {}, 192'000).channels[ear], band);
            const double correlation = std::inner_product(a.begin(), a.end(), b.begin(), 0.0) /
                                       std::sqrt(energy(a) * energy(b));
            qInfo("correlation %.4f", correlation);
            EXPECT_ABOVE(correlation, 0.97);
        }
    }

    void retimingSharpensTheGlasses() {
        Setup setup = glasses("magls");
        setup.array.import.retime = true;
        qInfo("low band %.2f dB", outcomeOf(setup)->report.summary.lowBandErrorDb);
        EXPECT_BELOW(outcomeOf(setup)->report.summary.lowBandErrorDb, -13.5);
    }

    void theSearchBeatsTheSemicircle() {
        const SearchResult best = searchLayout(loadArray({}), loadHrtf(ku100()), {}, {});
        EXPECT_BELOW(outcomeOf({ArraySpec::ofLayout(best.layout), ku100(), {}})
                         ->report.summary.lowBandErrorDb,
                     -22);
    }

    void everyGeometryLoadsAndThePresetsAgree() {
        const auto positions = [](const ArraySpec& spec) {
            return loadArray(spec).layout.microphones;
        };
        for (const auto& [file, preset] : {std::pair("em32_az_el_deg_r_m.csv", "em32"),
                                           {"zylia_zm1_az_el_deg_r_m.csv", "zm1"},
                                           {"aria_cm_xfront_yleft_zup.csv", "aria"}}) {
            const auto read = positions({publicData("geometry/") + file});
            const auto built = positions({preset});
            QCOMPARE(read.size(), built.size());
            for (int m = 0; m < count(read); ++m)
                EXPECT_BELOW(length(read[m].positionM - built[m].positionM), 1e-9);
        }
        ArraySpec easyCom{publicData("geometry/easycom_mm_Xleft_Yup_Zfront.csv")};
        EXPECT_SAYS(QString::fromStdString(loadArray(easyCom).warnings.at(0)),
                    "⟦axes left,up,front⟧");
        easyCom.import.axes = "left,up,front";
        for (int m = 0; m < 4; ++m)
            EXPECT_BELOW(length(positions(easyCom)[m].positionM + Vec3{0.07, 0, 0.02} -
                                positions({"easycom"})[m].positionM),
                         1e-9);
        const auto uma = positions({publicData("geometry/acoular_minidsp_uma-16.xml")});
        const auto odas = positions({publicData("geometry/odas_respeaker_usb_4_mic_array.cfg")});
        QVERIFY(count(uma) == 16);
        QVERIFY(uma[1].positionM == (Vec3{0.063, -0.063, 0}));
        QVERIFY(count(odas) == 4);
        QVERIFY(odas[1].positionM == (Vec3{0, -0.032, 0}));
    }

    void roomsHeadphonesAndSoundsLoad() {
        const DesignPtr made = designOf(glasses("magls"));
        for (const auto& [room, phones, signal] :
             {std::tuple("meetingRoom_leftLsp.mat", "AKG-K702.mat", "trumpet_sorohan.ogg"),
              {"labRoomDry_centerLsp.mat", "THOMSON_HED415N_KEMAR_hcomp.wav",
               "VCTK_p229_157.wav"}}) {
            const Scene scene{.kind = Scene::Kind::MeasuredRoom,
                              .sources = {{.signal = publicData("audio/") + signal}},
                              .file = publicData("recordings/") + room};
            const double lufs = loudnessLufs(renderAsHeard(
                RenderSetBuilder().build(scene, {.headphones = publicData("headphones/") + phones},
                                         {made}, 48'000),
                1, {}, 0));
            QVERIFY(lufs > -50);
            QVERIFY(lufs < -8);
        }
    }

    void publishedRatingsGiveTheirKnownStatistics() {
        const Results results =
            analyseRatings(readRatings(publicData("ratings/stahl2024_speech_codecs.csv")));
        QVERIFY(count(results.excluded) == 2);
        QVERIFY(results.excluded[0].listener == "6");
        QVERIFY(results.excluded[1].listener == "17");
        const Slice& all = results.slices.front();
        EXPECT_NEAR(all.conditions[std::ranges::find(results.conditions, "AudioDec") -
                                   results.conditions.begin()]
                        .mean,
                    66.71, 0.005);
        EXPECT_NEAR(all.friedman->chi2, 62.14, 0.005);
        EXPECT_NEAR(results.anova[0].f, 35.20, 0.005);
        QVERIFY(all.friedman->df == 6);
        QVERIFY(results.anova[0].df2 == 108);

        const Results other =
            analyseRatings(readRatings(publicData("ratings/webmushra_DiffTransfer.csv")));
        QVERIFY(other.excluded.empty());
        QVERIFY(other.listeners > 10);
        QVERIFY(other.slices.front().friedman);
    }
};
EARMATCH_TEST(PublicDataTest)

}  // namespace earmatch::testing

#include "public_data_test.moc"
