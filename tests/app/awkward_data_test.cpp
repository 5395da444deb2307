#include <QObject>
#include <QString>
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <numeric>
#include <span>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "core/acoustics/field.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/layout.h"
#include "core/acoustics/measurements.h"
#include "core/acoustics/source_distance.h"
#include "core/acoustics/transfer_functions.h"
#include "core/analysis/report.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/dsp/signal.h"
#include "core/dsp/spectrum.h"
#include "core/io/audio_file.h"
#include "core/io/headphone_file.h"
#include "core/io/json_file.h"
#include "core/io/netcdf_file.h"
#include "core/io/sofa.h"
#include "core/project/inputs.h"
#include "core/project/pipeline.h"
#include "core/sphere/direction.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class AwkwardDataTest : public QObject {
    Q_OBJECT

    Scratch scratch;

    static std::string awkward(const std::string& name) { return publicData("awkward/" + name); }

    static Json analysed(std::vector<std::string> flags) {
        flags.insert(flags.begin(), "analyse");
        return parseJson(cli(flags).out.toStdString());
    }
    static QString warningsIn(const Json& report) { return sentences(report["warnings"]); }
    static double itdUsAt(const Json& report, double azimuthDeg) {
        return interpolate(Curve(report["by_azimuth"]["degrees"]),
                           Curve(report["by_azimuth"]["itd_reference_us"]), azimuthDeg);
    }
    static void expectAlike(const Json& report, const Json& expected, double toleranceDb) {
        for (const char* key : {"ild_error_db", "magnitude_error_db", "low_band_error_db"})
            EXPECT_NEAR(report["summary"][key].get<double>(),
                        expected["summary"][key].get<double>(), toleranceDb);
    }

    /// The power weights, at `frequencies`, of the gammatone bands from 1.5 to 16 kHz.
    static std::vector<Curve> gammatoneBands(const Frequencies& frequencies) {
        constexpr double kCornerHz = 9.26449 * 24.7;
        std::vector<Curve> bands;
        for (int band = 0;; ++band) {
            const double centreHz =
                (1500 + kCornerHz) *
                    std::pow((24'000 + kCornerHz) / (1500 + kCornerHz), band / 23.0) -
                kCornerHz;
            if (centreHz > 16'000) return bands;
            Curve& weights = bands.emplace_back();
            for (const double hz : frequencies.list())
                weights.push_back(std::pow(
                    1 + square((hz - centreHz) / (1.019 * (24.7 + centreHz / 9.26449))), -2));
        }
    }

    /// The absolute error in ILD: its mean over a ring and over `bands`.
    static double ildErrorDb(const TransferFunctions& ears, const Measurements& real,
                             const Frequencies& frequencies, const std::vector<Curve>& bands) {
        const Field field = ears.sample(real.directions, frequencies);
        Curve errorsDb;
        for (int q = 0; q < count(real.directions); ++q) {
            std::array<Curve, kEars> ours, theirs;
            for (int k = 0; k < frequencies.size; ++k) {
                for (int ear = 0; ear < kEars; ++ear) {
                    ours[ear].push_back(std::norm(field.at(k, ear, q)));
                    theirs[ear].push_back(std::norm(
                        plain::responseAt(real.at(q, ear), real.rateHz, frequencies.hz(k))));
                }
            }
            for (const Curve& weights : bands) {
                const auto power = [&](const Curve& powers) {
                    return std::inner_product(powers.begin(), powers.end(), weights.begin(), 0.0);
                };
                errorsDb.push_back(std::abs(decibels(power(ours[0]) / power(ours[1])) -
                                            decibels(power(theirs[0]) / power(theirs[1]))));
            }
        }
        return mean(errorsDb);
    }

private slots:
    void everyGeometryOfTheRingGivesThePlainOnesFigures() {
        const Json plainRing = analysed({"--hrtf", awkward("plain_ring.sofa")});
        for (const std::vector<std::string>& flags :
             {std::vector<std::string>{"--hrtf", awkward("plain_ring.sofa")},
              {"--hrtf", awkward("turntable_in_room.sofa")},
              {"--hrtf", awkward("facing_left.sofa")},
              {"--hrtf", awkward("source_in_emitter.sofa")},
              {"--hrtf", awkward("right_ear_first.sofa"), "--hrtf-swap-ears"}}) {
            const Json report = analysed(flags);
            EXPECT_NEAR(itdUsAt(report, 0), -3, 1);
            EXPECT_NEAR(itdUsAt(report, 90), 759, 2);
            expectAlike(report, plainRing, 0.01);
        }
        EXPECT_SAYS(warningsIn(analysed({"--hrtf", awkward("right_ear_first.sofa")})),
                    "--hrtf-swap-ears");
        const Json holed = analysed({"--hrtf", awkward("silent_directions.sofa")});
        EXPECT_SAYS(warningsIn(holed), "3 directions of the HRTF are silent");
        expectAlike(holed, plainRing, 0.3);
    }

    void everyGeometryOfTheArrayGivesThePlainOnesFigures() {
        const Json plainArray = analysed({"--array", awkward("plain_array.sofa")});
        EXPECT_NEAR(plainArray["summary"]["low_band_error_db"].get<double>(), -12.8, 0.05);
        for (const char* name : {"colatitude_array.sofa", "array_in_room.sofa"})
            expectAlike(analysed({"--array", awkward(name)}), plainArray, 0.01);
    }

    void whatIsSomethingElseIsNamed() {
        EXPECT_SAYS(cli({"analyse", "--hrtf", awkward("reverberant.sofa")}).err,
                    "room responses, not an HRTF");
        EXPECT_SAYS(cli({"analyse", "--hrtf", publicData("headphones/HpIRs.sofa")}).err,
                    "headphone responses");
        const Finished pointer = cli({"analyse", "--array", awkward("not_downloaded.h5")});
        QCOMPARE(pointer.status, 1);
        EXPECT_SAYS(pointer.err, "Git LFS pointer");
        const Json ring = analysed({"--array", awkward("flat_ring.xml")});
        QCOMPARE(ring["array"]["body"].get<std::string>(), std::string("open"));
    }

    void miroDataIsTheEigenmikeInARoom() {
        const std::string miro = awkward("em32_miro.mat");
        const Layout layout = loadArray({miro}).layout;
        QVERIFY(layout.rigid);
        for (int m = 0; m < 32; ++m)
            EXPECT_BELOW(length(layout.microphones[m].positionM -
                                findPreset("em32")->layout.microphones[m].positionM),
                         1e-3);
        QCOMPARE(cli({"simulate", "--array", miro, "--responses", miro, "-o", scratch / "room.wav"})
                     .status,
                 0);
        QCOMPARE(count(readAudio(scratch / "room.wav").channels), 32);
    }

    void theRespeakerRendersFromChannelsTwoToFive() {
        Signal four = readAudio(awkward("respeaker_six_channels.wav"));
        four.channels = {four.channels.begin() + 1, four.channels.begin() + 5};
        writeAudio(scratch / "four.wav", four);
        const std::string array = publicData("geometry/odas_respeaker_usb_4_mic_array.cfg");
        cli({"render", "--array", array, scratch / "four.wav", "-o", scratch / "expected.wav"});
        cli({"render", "--array", array, awkward("respeaker_six_channels.wav"), "-o",
             scratch / "ears.wav"});
        QVERIFY(readAudio(scratch / "ears.wav").channels ==
                readAudio(scratch / "expected.wav").channels);
    }

    void ratingsWithoutIdsHaveFourListeners() {
        const Finished run = cli({"ratings", awkward("ratings_without_uuid.csv")});
        QCOMPARE(run.status, 0);
        EXPECT_SAYS(run.out, "4 listeners were found");
    }

    void bothHeadphoneCorrectionsLoad() {
        const auto gainDb = [](std::span<const float> taps, double rateHz, double hz) {
            return decibels(std::norm(plain::responseAt(taps, rateHz, hz)));
        };
        // From scipy.signal.sosfreqz, on the cookbook's biquads at 48 kHz.
        const Signal settings =
            readHeadphoneFilter(publicData("headphones/HD650_ParametricEQ.txt"));
        for (const auto& [hz, expectedDb] : {std::pair(50.0, -1.49),
                                             {200.0, -7.97},
                                             {1000.0, -6.66},
                                             {3000.0, -7.00},
                                             {8000.0, -2.27},
                                             {15000.0, -7.31}})
            EXPECT_NEAR(gainDb(settings.channels[0], settings.rateHz, hz), expectedDb, 0.1);

        const std::string file = publicData("headphones/HpIRs.sofa");
        const Signal inverse = readHeadphoneFilter(file);
        const NetCdfReader sofa(file);
        const std::vector<double> all = sofa.numbers("Data.IR");
        const std::vector<float> left(all.begin(),
                                      all.begin() + static_cast<int>(sofa.shape("Data.IR")[2]));
        Curve correctedDb;
        for (const double hz : {200.0, 500.0, 1000.0, 2000.0, 3000.0, 4000.0})
            correctedDb.push_back(gainDb(left, sofa.numbers("Data.SamplingRate")[0], hz) +
                                  gainDb(inverse.channels[0], inverse.rateHz, hz));
        EXPECT_BELOW(std::ranges::max(correctedDb) - std::ranges::min(correctedDb), 2);
    }

    void onlyTheGlassesRepeatThemselves() {
        const Json glasses = analysed({"--array", publicData("atf/glasses_on_HATS_ATFs_hor.mat")});
        EXPECT_SAYS(warningsIn(glasses), "repeats one response from 180° to 240°");
        for (const char* folder : {"hrtf", "hrtf/hutubs", "hrtf/near_field"}) {
            for (const Path& file : hrtfFilesIn(publicData(folder))) {
                if (file.filename().string().starts_with("NearFieldCompensation")) continue;
                for (const char* word :
                     {"repeats", "silent", "reverberant", "contradict", "headphone"})
                    EXPECT_SILENT_ON(sentences(loadHrtf(file).warnings), word);
            }
        }
    }

    void theKu100MovedTo25CmResemblesItsRealSet() {
        const Hrtf far = loadHrtf(publicData("hrtf/near_field/KU100_ring_150cm.sofa"));
        const Measurements real = readSofa(publicData("hrtf/near_field/KU100_ring_25cm.sofa"));
        const Frequencies lows{200, 40, 31}, highs{1500, 50, 291};
        for (const auto& [frequencies, bands, mostDb] :
             {std::tuple(lows, std::vector(1, Curve(lows.size, 1)), 0.8),
              {highs, gammatoneBands(highs), 2.6}}) {
            const double movedDb =
                ildErrorDb(*atDistance(far, 0.25).responses, real, frequencies, bands);
            qInfo("From %.0f Hz: %.2f dB, and %.2f dB unmoved", frequencies.firstHz, movedDb,
                  ildErrorDb(*far.responses, real, frequencies, bands));
            EXPECT_BELOW(movedDb, mostDb);
        }
    }
};
EARMATCH_TEST(AwkwardDataTest)

}  // namespace earmatch::testing

#include "awkward_data_test.moc"
