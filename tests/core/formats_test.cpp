#include <fmt/format.h>
#include <mysofa.h>
#include <QObject>
#include <QString>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/layout.h"
#include "core/acoustics/measurements.h"
#include "core/analysis/cues.h"
#include "core/analysis/report.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/batch/exports.h"
#include "core/design/design.h"
#include "core/dsp/signal.h"
#include "core/io/atf.h"
#include "core/io/audio_file.h"
#include "core/io/filter_file.h"
#include "core/io/netcdf_file.h"
#include "core/io/sofa.h"
#include "core/listen/channel_map.h"
#include "core/project/inputs.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "tests/support/fixtures.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class FormatsTest : public QObject {
    Q_OBJECT

    Scratch scratch;
    Measurements ears = plain::measure(plain::twoEars(), fibonacciDirections(80), 44'100);
    Measurements glasses =
        plain::measure(findPreset("glasses5")->layout, horizonGrid(60).directions);

    static Summary summaryOf(const ArraySpec& array, const Path& hrtf) {
        return outcomeOf({array, hrtf.string(), {}})->report.summary;
    }

    static bool alike(const Summary& a, const Summary& b, double toleranceDb) {
        return distanceDb(a, b) < toleranceDb;
    }

    Path exported(const std::string& kind, const std::string& name, const DesignPtr& made) const {
        std::ranges::find(exports(), kind, &Export::key)->write(scratch / name, made, {}, {});
        return scratch / name;
    }

private slots:
    void everyStorageFormOfSofaReadsAlike() {
        int number = 0;
        for (const SofaForm& form : {SofaForm{},
                                     {.float32 = true},
                                     {.deflate = true},
                                     {.deflate = true, .shuffle = true},
                                     {.chunked = true},
                                     {.stringAttributes = true},
                                     {.cartesian = true},
                                     {.radians = true},
                                     {.classic = true}}) {
            const Path file = scratch / fmt::format("form{}.sofa", number++);
            writeSofaFixture(file, ears, form);
            const Measurements read = readSofa(file);
            QVERIFY(read.taps == ears.taps);
            QVERIFY(read.rateHz == 44'100);
            for (int q = 0; q < 80; ++q)
                EXPECT_BELOW(angleBetweenDeg(read.directions[q], ears.directions[q]), 1e-4);
        }
        writeSofaFixture(scratch / "spectra.sofa", ears, {.spectra = true});
        QVERIFY(alike(summaryOf({}, scratch / "spectra.sofa"),
                      summaryOf({}, scratch / "form0.sofa"), 0.5));
    }

    void fractionalDelaysAreApplied() {
        const auto itdWith = [&](const std::string& name, std::vector<double> delays) {
            Measurements set = ears;
            set.delays = std::move(delays);
            writeSofaFixture(scratch / name, set);
            return itdUs(loadHrtf((scratch / name).string())
                             .responses->sample({ears.directions[40]}, {40, 40, 100}))[0];
        };
        std::vector<double> each(160);
        each[81] = 3.5;
        const double none = itdWith("none.sofa", {0, 0});
        EXPECT_NEAR(itdWith("shared.sofa", {2.25, 0}) - none, -2.25e6 / 44'100, 1);
        EXPECT_NEAR(itdWith("each.sofa", each) - none, 3.5e6 / 44'100, 1);
    }

    void ofAnArraysSeveralDistancesTheFarthestIsUsed() {
        std::vector<int> twice(160);
        SofaForm form;
        for (int q = 0; q < 160; ++q) {
            twice[q] = q / 2;
            form.distancesM.push_back(q % 2 == 0 ? 0.25 : 1.5);
        }
        Measurements set = subset(ears, twice, {0, 1});
        for (int q = 0; q < 160; q += 2) std::ranges::fill(set.at(q, 0), 1.0F);
        writeSofaFixture(scratch / "distances.sofa", set, form);
        QVERIFY(readAtfs(scratch / "distances.sofa").taps == ears.taps);
    }

    void oneAtfSetGivesTheSameFiguresFromEveryLayoutAndGain() {
        writeSofaFixture(scratch / "atf.sofa", glasses);
        const Summary expected = summaryOf({(scratch / "atf.sofa").string()}, kSphericalHead);
        Measurements loud = glasses;
        for (const AtfLayout layout :
             {AtfLayout::Mat5, AtfLayout::Mat73, AtfLayout::EasyCom, AtfLayout::MatSpectra}) {
            for (float& tap : loud.taps) tap *= 64;
            const Path file = scratch / fmt::format("atf{}.{}", static_cast<int>(layout),
                                                    layout == AtfLayout::EasyCom ? "h5" : "mat");
            writeAtfFixture(file, loud, layout);
            QVERIFY(alike(summaryOf({file.string()}, kSphericalHead), expected,
                          layout == AtfLayout::MatSpectra ? 0.5 : 0.01));
        }
    }

    void importOptionsUndoWhatALabDidOtherwise() {
        writeSofaFixture(
            scratch / "straight.sofa",
            subset(glasses, std::vector<int>{0, 5, 9, 17, 22, 31, 40, 47, 52}, {0, 1, 3}));
        Measurements odd = subset(glasses, {0, 5, 9, 17, 22, 31, 40, 47, 52}, {4, 0, 1, 3});
        for (Vec3& v : odd.directions) v = {-v.y, v.z, v.x};
        reverseTime(odd);
        writeSofaFixture(scratch / "odd.sofa", odd);
        const ArraySpec mended{
            .source = (scratch / "odd.sofa").string(),
            .import = {
                .channels = "2-4", .axes = "left,up,front", .mirror = true, .conjugate = true}};
        QVERIFY(alike(summaryOf(mended, kSphericalHead),
                      summaryOf({(scratch / "straight.sofa").string()}, kSphericalHead), 0.3));
        QVERIFY(channelMap(loadArray(mended), 4, "") == std::vector({1, 2, 3}));
        QCOMPARE(loadArray({.source = mended.source, .import = {.bandHighHz = 6000}}).band.highHz,
                 6000.0);
        EXPECT_REFUSED(loadArray({.source = mended.source, .import = {.channels = "1-5"}}),
                       "4 channels");
    }

    void badMeasurementsAreNamed() {
        writeSofaFixture(scratch / "whole.sofa", ears);
        writeAtfFixture(scratch / "whole.mat", glasses, AtfLayout::Mat5);
        Measurements broken = ears;
        broken.at(4, 1)[9] = NAN;
        writeSofaFixture(scratch / "nan.sofa", broken);
        writeSofaFixture(scratch / "five.sofa", glasses);
        scratch.write("cut.sofa", contents(scratch / "whole.sofa").substr(0, 20'000));
        scratch.write("text.sofa", "x,y,z\n");
        scratch.write("empty.sofa", "");
        for (const auto& [name, cause] : {std::pair("nan.sofa", "Measurement 5"),
                                          {"five.sofa", "5 receivers"},
                                          {"cut.sofa", "cut short"},
                                          {"text.sofa", "not a SOFA file"},
                                          {"empty.sofa", "empty"},
                                          {"gone.sofa", "does not exist"}}) {
            const Path file = scratch / name;
            const QString sentence = refusal([&] { loadHrtf(file.string()); });
            EXPECT_SAYS(sentence, name);
            EXPECT_SAYS(sentence, cause);
        }
        EXPECT_REFUSED(
            loadArray({scratch.write("cut.mat", contents(scratch / "whole.mat").substr(0, 9000))
                           .string()}),
            "cut short");
        EXPECT_REFUSED(Measurements().allocate(90'000, 64, 60'000), "limit");
        EXPECT_REFUSED(design(loadArray({"sphere32"}), sphericalHead(),
                              {.grid = "spiral:5000", .taps = 16'384}),
                       "limit");
    }

    void aChangedFileIsReadAgain() {
        writeSofaFixture(scratch / "changing.sofa", ears);
        const Hrtf first = loadHrtf((scratch / "changing.sofa").string());
        QCOMPARE(loadHrtf((scratch / "changing.sofa").string()).responses, first.responses);
        writeSofaFixture(scratch / "changing.sofa", subset(ears, {1, 20, 40, 60, 79}, {0, 1}));
        EXPECT_SAYS(
            QString::fromStdString(loadHrtf((scratch / "changing.sofa").string()).description),
            "5 directions");
    }

    void filterFilesHoldTheTaps() {
        const DesignPtr made = designOf(quickSetup());
        const Signal wav = readAudio(exported("filters", "f.wav", made));
        QVERIFY(std::ranges::equal(std::span(wav.channels[1]).subspan(2 * 1024, 1024),
                                   made->filters.at(1, 2)));
        QVERIFY(readFilters(scratch / "f.wav", 8) == made->filters);
        // Without its note, as another program would write it, the taps themselves show the number
        // of microphones.
        writeAudio(scratch / "bare.wav", wav);
        for (const int channels : {4, 6, 8, 12})
            QCOMPARE(readFilters(scratch / "bare.wav", channels).inputs, 6);

        const NetCdfReader sofa(exported("filters", "f.sofa", made));
        QCOMPARE(sofa.numbers("Data.IR")[(1024 + 500) * 6 + 2], made->filters.at(1, 2)[500]);
    }

    void fconvolverPlaysTheConfiguration() {
        const DesignPtr made = designOf(quickSetup());
        Signal in{48'000, {}};
        for (int m = 0; m < 6; ++m) in.channels.push_back(plain::noise(5000, m));
        writeAudio(scratch / "in.wav", in);
        const Finished run = runProgram("fconvolver", {exported("filters", "my filters.conf", made),
                                                       scratch / "in.wav", scratch / "out.wav"});
        QVERIFY2(run.status == 0, qPrintable(run.err));
        std::vector<float> expected(5000);
        for (int m = 0; m < 6; ++m)
            std::ranges::transform(expected,
                                   plain::convolve(in.channels[m], made->filters.at(1, m)),
                                   expected.begin(), std::plus<>());
        EXPECT_BELOW(plain::differenceDb(readAudio(scratch / "out.wav").channels[1], expected),
                     -100);
    }

    void libmysofaReadsTheReproducedHrtf() {
        const DesignPtr made = designOf(quickSetup());
        int length = 0, status = 0;
        MYSOFA_EASY* opened = mysofa_open_no_norm(exported("hrtf", "heard.sofa", made).c_str(),
                                                  48'000, &length, &status);
        QCOMPARE(status, MYSOFA_OK);
        std::vector<float> left(length), right(length);
        float delay = 0;
        mysofa_getfilter_float_nointerp(opened, 1.5F, narrow(1.5 * std::sqrt(3)), 0, left.data(),
                                        right.data(), &delay, &delay);
        mysofa_close(opened);
        for (const double hz : {600.0, 7000.0}) {
            ComplexD expected = 0;
            for (int m = 0; m < 6; ++m)
                expected += plain::responseAt(made->filters.at(1, m), 48'000, hz) *
                            plain::onSphere(hz, 0.1, 0.1, 60 - (90 - 36 * m));
            EXPECT_NEAR(std::abs(plain::responseAt(right, 48'000, hz) - expected), 0, 0.01);
        }
        mysofa_close(mysofa_open((scratch / "heard.sofa").c_str(), 48'000, &length, &status));
        QCOMPARE(status, MYSOFA_OK);
    }

    void anExportedArrayComesBackTheSame() {
        const DesignPtr made = designOf(quickSetup("aria"));
        const Array measured = loadArray({exported("atf", "aria.sofa", made).string()});
        EXPECT_NEAR(measured.layout.microphones[1].positionM.x, 0.1059, 1e-9);
        EXPECT_NEAR(measureErrors(design(measured, made->hrtf, {})).summary.lowBandErrorDb,
                    measureErrors(*made).summary.lowBandErrorDb, 0.3);
        const Array listed = loadArray(
            {.source = exported("geometry", "aria.csv", made).string(), .radiusM = 0.084});
        QVERIFY(listed.layout == made->array.layout);
    }

    void aBankHoldsEachYawsOwnDesign() {
        Setup setup = quickSetup();
        setup.design.taps = 128;
        const DesignPtr made = designOf(setup);
        setup.design.pose.yawDeg = -45;
        QVERIFY(readFilters(exported("bank", "bank", made) / "yaw_315.0.wav", 6) ==
                designOf(setup)->filters);
        const NetCdfReader bank(exported("bank", "bank.sofa", made));
        QCOMPARE(bank.shape("Data.IR"), std::vector<std::size_t>({72, 2, 128, 6}));
        QCOMPARE(bank.dimensions("Data.Delay"),
                 std::string("MRE"));  // as SOFAtoolbox's table for GeneralFIR-E allows
    }
};
EARMATCH_TEST(FormatsTest)

}  // namespace earmatch::testing

#include "formats_test.moc"
