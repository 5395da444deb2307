#include <QObject>
#include <complex>
#include <string_view>

#include "core/acoustics/measurements.h"
#include "core/base/numbers.h"
#include "core/dsp/signal.h"
#include "core/io/equaliser_text.h"
#include "core/io/headphone_file.h"
#include "core/sphere/direction.h"
#include "tests/support/fixtures.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class HeadphonesTest : public QObject {
    Q_OBJECT

    Scratch scratch;

    static double gainDb(const Signal& filter, int ear, double hz) {
        return decibels(std::norm(plain::responseAt(filter.channels[ear], filter.rateHz, hz)));
    }
    Signal filterOf(std::string_view text) const {
        return readHeadphoneFilter(scratch.write("settings.txt", text));
    }

private slots:
    void eachKindOfFilterHasItsDefiningGains() {
        struct Case {
            const char* line;
            double hz, gainDb;
        };
        // A peak has half its gain at the edges of its band, and a shelf at its frequency. A pass
        // has Q there.
        for (const Case& one :
             {Case{"Filter 1: ON PK Fc 1000 Hz Gain 6 dB Q 1.414", 1000, 6},
              {"Filter 1: ON PK Fc 1000 Hz Gain 6 dB Q 1.414", 707.1, 3},
              {"Filter: ON PK Fc 1 kHz Gain -6 dB BW Oct 2", 500, -3},
              {"Filter 1: ON LSC Fc 105 Hz Gain 8 dB Q 0.7", 105, 4},
              {"Filter 1: ON LSC Fc 400 Hz Gain 8 dB Q 0.7", 40, 8},
              {"Filter 1: ON HSC Fc 4000 Hz Gain -5 dB Q 0.7", 4000, -2.5},
              {"Filter 1: ON HS Fc 1000 Hz Gain -5 dB", 15'000, -5},
              {"Filter 1: ON LP Fc 3000 Hz", 3000, -3.01},
              {"Filter 1: ON HPQ Fc 300 Hz Q 2", 300, 6.02},
              {"GraphicEQ: 100 0; 10000 -12", 1000, -6},
              {"Preamp: -4 dB\nFilter 1: OFF PK Fc 1000 Hz Gain 6 dB Q 1\nGraphicEQ: 20 1", 1000,
               -3}}) {
            EXPECT_NEAR(gainDb(filterOf(one.line), 0, one.hz), one.gainDb, 0.1);
        }
    }

    void aChannelLineChoosesTheEar() {
        const Signal filter = filterOf("Channel: R\nFilter 1: ON PK Fc 1000 Hz Gain 6 dB Q 1");
        EXPECT_NEAR(gainDb(filter, 0, 1000), 0, 0.01);
        EXPECT_NEAR(gainDb(filter, 1, 1000), 6, 0.05);
    }

    void settingsAsPeopleSaveThemReadAlike() {
        const Signal clean =
            filterOf("Preamp: -1.5 dB\nFilter 1: ON PK Fc 1000.5 Hz Gain -3.5 dB Q 0.7\n");
        for (const char* text :
             {"\xEF\xBB\xBFPreamp: -1.5 dB\r\nFilter 1: ON PK Fc 1000.5 Hz Gain -3.5 dB Q 0.7",
              "# mine\npreamp: -1,5dB\n\nFilter  1:  on  PK\tFc  1000,5Hz Gain −3,5 dB  Q  0,7  # "
              "bass\n",
              "Filter Settings file\n\nDated: 1 Jan\nPreamp: -1.5 dB\rFilter 1: ON PK Fc 1000.5 Hz "
              "Gain -3.5 dB Q 0.7\rFilter 2: ON None\r"}) {
            QVERIFY2(filterOf(text).channels == clean.channels, text);
        }
    }

    void whatCannotBeFollowedIsRefusedByItsLine() {
        EXPECT_REFUSED(filterOf("Preamp: 0 dB\nInclude: other.txt"), "Line 2");
        EXPECT_REFUSED(filterOf("Filter 1: ON XX Fc 100 Hz"), "no filter of a kind");
        EXPECT_REFUSED(filterOf("Filter 1: ON PK Fc 1,200 Hz Gain 1 dB Q 1"),
                       "may group thousands");
        EXPECT_REFUSED(filterOf("Filter 1: ON PK Fc 100 Hz Gain 900 dB Q 1"), "from -60 to 60");
        EXPECT_REFUSED(filterOf("Filter 1: ON PK Fc 100 Hz Gain 3 dB"), "for Q");
        EXPECT_REFUSED(filterOf("Dear reader"), "settings.txt");
    }

    void responsesAreInvertedButTheirNotchesAreNotFilled() {
        // The left ear has a gentle tilt. The right has an echo, whose notches lie at 6 and 18 kHz.
        Measurements worn{.rateHz = 48'000, .directions = Directions(3, {1, 0, 0})};
        worn.allocate(3, kEars, 256);
        for (int seating = 0; seating < 3; ++seating) {
            worn.at(seating, 0)[20 + seating] = 1;
            worn.at(seating, 0)[21 + seating] = 0.5;
            worn.at(seating, 1)[20] = 1;
            worn.at(seating, 1)[24] = 1;
        }
        writeSofaVariables(scratch / "worn.sofa", "SimpleHeadphoneIR", sofaResponses(worn));
        const Signal inverse = readHeadphoneFilter(scratch / "worn.sofa");
        for (const double hz : {200.0, 2000.0, 12'000.0})
            EXPECT_NEAR(gainDb(inverse, 0, hz),
                        -decibels(std::norm(plain::responseAt(worn.at(0, 0), 48'000, hz))), 0.1);
        EXPECT_BELOW(gainDb(inverse, 1, 6000) - gainDb(inverse, 1, 700), 12.5);

        writeSofaVariables(scratch / "ears.sofa", "SimpleFreeFieldHRIR", sofaResponses(worn));
        EXPECT_REFUSED(readHeadphoneFilter(scratch / "ears.sofa"), "not headphones'");
    }
};
EARMATCH_TEST(HeadphonesTest)

}  // namespace earmatch::testing

#include "headphones_test.moc"
