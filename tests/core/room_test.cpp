#include <QObject>
#include <QString>
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <numeric>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/decay.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/layout.h"
#include "core/acoustics/measurements.h"
#include "core/acoustics/room.h"
#include "core/base/numbers.h"
#include "core/design/design.h"
#include "core/dsp/fir.h"
#include "core/dsp/signal.h"
#include "core/listen/scene.h"
#include "core/listen/scene_acoustics.h"
#include "core/listen/simulation.h"
#include "core/project/inputs.h"
#include "core/project/pipeline.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "tests/support/plain.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class RoomTest : public QObject {
    Q_OBJECT

    static Scene impulseIn(const std::string& preset) {
        Scene scene = presetScene(preset);
        scene.sources[0].signal.clear();
        return scene;
    }

    /// Schroeder's backward integral, in dB.
    static std::vector<double> decayDb(std::span<const float> response) {
        std::vector<double> curve(response.size());
        double sum = 0;
        for (int n = count(response) - 1; n >= 0; --n) curve[n] = sum += square(response[n]);
        for (double& value : curve) value = 10 * std::log10(value / sum);
        return curve;
    }

    /// ISO 3382: the line of least squares from -5 to -35 dB, carried on to 60 dB.
    static double plainT30(std::span<const float> response) {
        const std::vector<double> curve = decayDb(response);
        const auto from =
            std::ranges::find_if(curve, [](double db) { return db < -5; }) - curve.begin();
        const auto to =
            std::ranges::find_if(curve, [](double db) { return db < -35; }) - curve.begin();
        double rise = 0, spread = 0;
        for (auto n = from; n < to; ++n) {
            const double t =
                (static_cast<double>(n) - static_cast<double>(from + to - 1) / 2) / 48'000;
            rise += t * curve[n];
            spread += t * t;
        }
        return -60 * spread / rise;
    }

    static std::vector<float> octave(std::span<const float> samples, double centreHz) {
        return between(samples, centreHz / std::sqrt(2), centreHz * std::sqrt(2));
    }

    static double plainMidT30(std::span<const float> response) {
        return (plainT30(octave(response, 500)) + plainT30(octave(response, 1000))) / 2;
    }

    static std::vector<float> between(std::span<const float> samples, double fromHz, double toHz) {
        return convolve(samples,
                        linearPhase([&](double hz) { return hz >= fromHz && hz <= toHz ? 1 : 0; },
                                    2401, 48'000));
    }

private slots:
    void roomsDecayInTheirTimeAtMidFrequencies() {
        const auto box = [](const Vec3& sizeM, double t60S) {
            return Scene{.kind = Scene::Kind::Room,
                         .room = {.sizeM = sizeM, .t60S = t60S},
                         .listenerM = sizeM * 0.41,
                         .sources = {{{0.7 * sizeM.x, 0.62 * sizeM.y, 1.4}, ""}}};
        };
        Scene living = impulseIn("fov-music");
        living.sources.resize(1);
        for (const Scene& scene :
             {impulseIn("imagls-room"), impulseIn("bsm-hall"), living, box({4, 3, 2.4}, 0.25),
              box({20, 3, 2.8}, 0.9), box({6, 5, 3}, 2), box({30, 18, 12}, 3)}) {
            const Simulation heard = simulate(scene, loadArray({}), sphericalHead(), {});
            const std::vector<float> pressure = SceneAcoustics(scene, 48'000).field(0).pressure();
            std::vector<double> atMicrophones;
            for (const std::vector<float>& channel : heard.microphones.channels)
                atMicrophones.push_back(plainMidT30(channel));
            const double atEars =
                (plainMidT30(heard.ears.channels[0]) + plainMidT30(heard.ears.channels[1])) / 2;
            qInfo(
                "set %.2f s: %.3f at the listener, %.3f to %.3f at the microphones, %.3f at the "
                "ears",
                scene.room.t60S, plainMidT30(pressure), std::ranges::min(atMicrophones),
                std::ranges::max(atMicrophones), atEars);
            EXPECT_NEAR(plainMidT30(pressure) / scene.room.t60S, 1, 0.05);
            EXPECT_NEAR(mean(atMicrophones) / scene.room.t60S, 1, 0.05);
            EXPECT_NEAR(atEars / scene.room.t60S, 1, 0.05);
            EXPECT_NEAR(midDecayTimeS(octaveDecayTimesS(pressure, 48'000)) / plainMidT30(pressure),
                        1, 0.04);
        }
    }

    void theLowestOctaveNeitherRingsOnNorIsCut() {
        for (const char* preset : {"imagls-room", "bsm-hall"}) {
            const Scene scene = impulseIn(preset);
            const std::vector<float> pressure = SceneAcoustics(scene, 48'000).field(0).pressure();
            const std::vector<float> low = octave(pressure, 125);
            EXPECT_NEAR(plainT30(low) / scene.room.t60S, 1, 0.2);
            // 60 dB down, there is still a decay: the end of the response is not what brought it
            // there.
            const std::vector<double> curve = decayDb(low);
            EXPECT_BELOW(curve[count(pressure) * 9 / 10], -57);
        }
    }

    void theDecayTimeOfAKnownDecayIsFound() {
        std::vector<float> response(96'000);
        for (int n = 0; n < count(response); ++n) {
            for (const auto& [hz, t60S] : {std::pair(125.0, 1.2), {1000.0, 0.6}, {8000.0, 0.3}})
                response[n] += narrow(std::sin(2 * kPi * hz * n / 48'000) *
                                      std::pow(10, -3 * n / (48'000 * t60S)));
        }
        const ByOctave timesS = octaveDecayTimesS(response, 48'000);
        EXPECT_NEAR(timesS[0], 1.2, 0.012);
        EXPECT_NEAR(timesS[3], 0.6, 0.006);
        EXPECT_NEAR(timesS[6], 0.3, 0.003);
    }

    void aLongDecayGetsATailThatFollowsItsImages() {
        Room room{.setBy = Room::SetBy::Absorption, .airAbsorption = false};
        for (ByOctave& wall : room.absorption) wall.fill(0.1);
        const Vec3 source{5, 3.7, 1.7}, listener{4, 2, 1.5};
        const SoundField field = roomField(room, source, listener, 48'000);
        QVERIFY(!field.cutShort);
        QVERIFY(field.images < 400'000);

        // The energy of every true image, in tenths of a second.
        std::array<double, 16> expected{};
        const auto offset = [&](int axis, int cell) {
            const double size = room.sizeM[axis];
            return cell * size + (cell % 2 == 0 ? source[axis] : size - source[axis]) -
                   listener[axis];
        };
        for (int i = -56; i <= 56; ++i) {
            for (int j = -93; j <= 93; ++j) {
                for (int k = -184; k <= 184; ++k) {
                    const double distanceM = length({offset(0, i), offset(1, j), offset(2, k)});
                    const int tenth = static_cast<int>(distanceM / 34.3);
                    if (tenth < count(expected))
                        expected[tenth] += std::pow(0.9, std::abs(i) + std::abs(j) + std::abs(k)) /
                                           square(distanceM);
                }
            }
        }
        const std::vector<float> pressure = field.pressure();
        for (int tenth = 1; tenth < count(expected); ++tenth) {
            const double heard =
                energy(std::span(pressure).subspan(SoundField::kLead + 4800 * tenth, 4800));
            EXPECT_NEAR(decibels(heard / expected[tenth]), 0, 1);
        }
    }

    void aRoomThatNeverEndsSaysThatItIsCut() {
        Room room{.setBy = Room::SetBy::Absorption};
        for (ByOctave& wall : room.absorption) wall.fill(0);
        const SoundField field = roomField(room, {5, 3.7, 1.7}, {4, 2, 1.5}, 8000);
        EXPECT_SAYS(QString::fromStdString(roomShortfall(room, field, {})), "cut at 6 s");
        QVERIFY(allFinite(field.pressure()));
    }

    void earlyArrivalsAreWhereGeometryPutsThem() {
        Scene scene = impulseIn("imagls-room");
        scene.room.setBy = Room::SetBy::Absorption;
        scene.room.airAbsorption = false;
        scene.room.maxOrder = 1;
        for (int wall = 0; wall < 6; ++wall) scene.room.absorption[wall].fill(0.1 * (wall + 1));
        const Vec3 offset{0.03, -0.05, 0.02}, source = scene.sources[0].positionM;
        const std::vector<float> response =
            simulate(scene, modelledArray("", {{{"", offset}}, false, 0}), sphericalHead(), {})
                .microphones.channels[0];
        for (const double hz : {300.0, 2345.0, 11'111.0}) {
            ComplexD expected = 0;
            for (int wall = -1; wall < 6; ++wall) {
                Vec3 image = source;
                if (wall >= 0)
                    image[wall / 2] =
                        2 * (wall % 2) * scene.room.sizeM[wall / 2] - source[wall / 2];
                const Vec3 path = image - scene.listenerM;
                // The direct sound is a point source's, and the reflections are plane waves.
                const double wayM =
                    wall < 0 ? length(path - offset) : length(path) - dot(normalised(path), offset);
                const double spreadM = wall < 0 ? wayM : length(path);
                expected += std::polar(std::sqrt(1 - 0.1 * (wall + 1)) / spreadM,
                                       -2 * kPi * hz / 343 * wayM);
            }
            EXPECT_NEAR(std::abs(plain::responseAt(response, 48'000, hz) - expected), 0, 0.01);
        }
    }

    void theSemicircleFollowsTheReferenceInTheLowBand() {
        const DesignPtr made = designOf({});
        const Simulation heard =
            simulate(impulseIn("imagls-room"), made->array, made->hrtf, made->options);
        for (int ear = 0; ear < kEars; ++ear) {
            std::vector<float> rendered(heard.ears.frames());
            for (int m = 0; m < 6; ++m) {
                const std::vector<float> part =
                    convolve(heard.microphones.channels[m], made->filters.at(ear, m));
                for (int n = 0; n < count(rendered); ++n) rendered[n] += part[n + made->latency()];
            }
            const std::vector<float> a = between(rendered, 150, 800);
            const std::vector<float> b = between(heard.ears.channels[ear], 150, 800);
            const double correlation = std::inner_product(a.begin(), a.end(), b.begin(), 0.0) /
                                       std::sqrt(energy(a) * energy(b));
            qInfo("correlation %.4f", correlation);
            EXPECT_ABOVE(correlation, 0.97);
        }
    }

    void eachOctaveDecaysByItsOwnAbsorptionAndAir() {
        Room room{.setBy = Room::SetBy::Absorption, .airAbsorption = false};
        for (ByOctave& wall : room.absorption) wall = {0.25, 0.25, 0.25, 0.25, 0.6, 0.6, 0.6};
        const std::vector<float> response =
            roomField(room, {5, 3.7, 1.7}, {4, 2, 1.5}, 48'000).pressure();
        QVERIFY(plainT30(between(response, 350, 700)) >
                1.8 * plainT30(between(response, 3000, 6000)));

        room.airAbsorption = true;
        const std::vector<float> damped =
            roomField(room, {5, 3.7, 1.7}, {4, 2, 1.5}, 48'000).pressure();
        // After 0.2 s sound has gone 69 m, and air takes 0.105 dB a metre at 8 kHz.
        const auto late = [](const std::vector<float>& taps) {
            return plain::bandEnergy(std::span(taps).subspan(9088, 1024), 48'000, 8000, 12'000);
        };
        EXPECT_NEAR(decibels(late(damped) / late(response)), -7.2, 0.3);
    }

    void aMeasuredArrayHearsTheRoomAtItsOwnGain() {
        const Layout layout = findPreset("semicircle6")->layout;
        Measurements set = plain::measure(layout, fibonacciDirections(800));
        for (float& tap : set.taps) tap *= 40;
        const Scene scene = impulseIn("imagls-room");
        const auto level = [&](const Array& array) {
            return energy(between(
                simulate(scene, array, sphericalHead(), {}).microphones.channels[0], 200, 4000));
        };
        EXPECT_NEAR(decibels(level(measuredArray("", set)) / level(modelledArray("", layout))),
                    decibels(40 * 40), 0.2);
    }

    void impossibleRoomsAreRefused() {
        EXPECT_REFUSED(roomField({}, {11, 1, 1}, {1, 1, 1}, 48'000), "outside the room");
        EXPECT_REFUSED(freeField({1, 1, 1}, {1, 1, 1}, 48'000), "from the listener");
    }
};
EARMATCH_TEST(RoomTest)

}  // namespace earmatch::testing

#include "room_test.moc"
