#include <QObject>
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <string>
#include <utility>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/field.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/measurements.h"
#include "core/acoustics/screening.h"
#include "core/base/numbers.h"
#include "core/dsp/fir.h"
#include "core/io/filter_file.h"
#include "core/io/sofa.h"
#include "core/project/inputs.h"
#include "core/project/mesh_spec.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

/// A scanned head, against another solver and against the ears of the person that it is taken from.
class HeadDataTest : public QObject {
    Q_OBJECT

    Scratch scratch;

    /// The solved band above this changes none of these figures.
    static Setup onHead(const std::string& array) {
        return {{.source = array, .mesh = {{publicData("meshes/head.ply")}, 6000}}, kOwnEars};
    }

    /// The peak of the cross-correlation from 100 Hz to 1.5 kHz, to a microsecond.
    static double itdUs(const Measurements& set, int q) {
        std::vector<std::pair<double, ComplexD>> spectrum;
        for (int hz = 100; hz <= 1500; hz += 25) {
            spectrum.emplace_back(hz,
                                  plain::responseAt(set.at(q, 0), set.rateHz, hz) *
                                      std::conj(plain::responseAt(set.at(q, 1), set.rateHz, hz)));
        }
        std::pair<double, double> best(-INFINITY, 0);
        for (int lagUs = -1000; lagUs <= 1000; ++lagUs) {
            double sum = 0;
            for (const auto& [hz, value] : spectrum)
                sum += (value * std::polar(1.0, -2e-6 * kPi * hz * lagUs)).real();
            best = std::max(best, {sum, lagUs});
        }
        return best.second;
    }

private slots:
    void twoMicrophonesHaveTheKnownResponses() {
        // By microphone and frequency: dB and degrees from the front, the left, the back and the
        // right.
        constexpr std::array<std::array<double, 8>, 4> kKnown = {
            {{3.3, 73, 5.6, 85, -3.0, -61, -2.6, -146},
             {3.5, -102, 4.9, -99, -0.7, 64, -12.1, -67},
             {4.2, 132, 2.1, 15, 0.6, 180, 2.1, 15},
             {2.1, 109, 4.5, 5, -5.0, 27, 4.4, 2}}};
        const Array array = loadArray(
            onHead(scratch.write("two.csv", "x_mm,y_mm,z_mm\n60,69,30\n116,0,35\n")).array);
        const Field field = array.responses->sample(horizonGrid(4).directions, {1000, 3000, 2});
        double worstDb = 0, worstDeg = 0;
        for (int row = 0; row < 4; ++row) {
            for (int q = 0; q < 4; ++q) {
                const Complex value = field.at(row % 2, row / 2, q);
                worstDb =
                    std::max(worstDb, std::abs(decibels(std::norm(value)) - kKnown[row][2 * q]));
                worstDeg = std::max(worstDeg, std::abs(wrapDegrees(degrees(std::arg(value)) -
                                                                   kKnown[row][2 * q + 1])));
            }
        }
        qInfo("At worst %.2f dB and %.1f degrees", worstDb, worstDeg);
        EXPECT_BELOW(worstDb, 0.5);
        EXPECT_BELOW(worstDeg, 5);
    }

    void itsOwnEarsHaveTheMeasuredItd() {
        const Measurements measured =
            readSofa(publicData("hrtf/hutubs/pp1_HRIRs_measured.sofa"), SetUse::Hrtf);
        const Hrtf ears = loadHrtf(onHead("aria").ears());
        EXPECT_SAYS(sentences(ears.warnings), "resolves the pinna up to");
        writeHrtfSofa(scratch / "ears.sofa", ears, 44'100, measured.directions);
        const Measurements simulated = readSofa(scratch / "ears.sofa", SetUse::Hrtf);
        std::vector<double> allUs, horizonUs;
        for (int q = 0; q < count(measured.directions); ++q) {
            allUs.push_back(std::abs(itdUs(simulated, q) - itdUs(measured, q)));
            if (std::abs(elevationDeg(measured.directions[q])) < 1)
                horizonUs.push_back(allUs.back());
        }
        qInfo("%.1f us on the horizon, and %.1f us over all directions", mean(horizonUs),
              mean(allUs));
        EXPECT_BELOW(mean(horizonUs), 20);
        EXPECT_BELOW(mean(allUs), 20);
    }

    void aSpheresFiltersLoseDecibelsOnIt() {
        for (const char* array : {"aria", "easycom"}) {
            Setup setup = onHead(array);
            const auto lowBandDb = [&](SphereModelUse use) {
                setup.array.sphereModel = use;
                return outcomeOf(setup)->report.summary.lowBandErrorDb;
            };
            const double deliveredDb = lowBandDb(SphereModelUse::Delivered);
            const double ownDb = lowBandDb(SphereModelUse::Off);
            qInfo("%s: promised %.1f, delivered %.1f, own %.1f", array,
                  lowBandDb(SphereModelUse::Promised), deliveredDb, ownDb);
            EXPECT_BELOW(ownDb, deliveredDb - 1);
        }
    }
};
EARMATCH_TEST(HeadDataTest)

}  // namespace earmatch::testing

#include "head_data_test.moc"
