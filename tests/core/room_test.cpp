#include <numeric>

#include "core/dsp/fir.h"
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

    /// Schroeder's integral, read off at -5 and -35 dB.
    static double plainT30(std::span<const float> response) {
        const double total = energy(response);
        double left = total;
        int from = 0, to = 0;
        for (int n = 0; n < count(response); left -= square(response[n++])) {
            if (left > total * std::pow(10, -0.5)) from = n;
            if (left > total * std::pow(10, -3.5)) to = n;
        }
        return 2.0 * (to - from) / 48'000;
    }

    static std::vector<float> between(std::span<const float> samples, double fromHz, double toHz) {
        return convolve(samples,
                        linearPhase([&](double hz) { return hz >= fromHz && hz <= toHz ? 1 : 0; }, 2401, 48'000));
    }

private slots:
    void bothPapersRoomsDecayInTheirTime() {
        for (const char* preset : {"imagls-room", "bsm-hall"}) {
            const Scene scene = impulseIn(preset);
            const Simulation heard = simulate(scene, loadArray({}), sphericalHead(), {});
            for (const std::vector<float>& response :
                 {heard.microphones.channels[2], heard.ears.channels[0], Stage(scene, 48'000).field(0).pressure()}) {
                EXPECT_NEAR(plainT30(response) / scene.room.t60S, 1, 0.1);
                EXPECT_NEAR(decayTimeS(response, 48'000) / scene.room.t60S, 1, 0.1);
            }
        }
    }

    void earlyArrivalsAreWhereGeometryPutsThem() {
        Scene scene = impulseIn("imagls-room");
        scene.room.setBy = Room::SetBy::Absorption;
        scene.room.airAbsorption = false;
        scene.room.maxOrder = 1;
        for (int wall = 0; wall < 6; ++wall) scene.room.absorption[wall].fill(0.1 * (wall + 1));
        const Vec3 offset{0.03, -0.05, 0.02}, source = scene.sources[0].positionM;
        const std::vector<float> response =
            simulate(scene, modelledArray("", {{{"", offset}}, false, 0}), sphericalHead(), {}).microphones.channels[0];
        for (const double hz : {300.0, 2345.0, 11'111.0}) {
            ComplexD expected = 0;
            for (int wall = -1; wall < 6; ++wall) {
                Vec3 image = source;
                if (wall >= 0) image[wall / 2] = 2 * (wall % 2) * scene.room.sizeM[wall / 2] - source[wall / 2];
                const Vec3 path = image - scene.listenerM;
                expected += std::polar(std::sqrt(1 - 0.1 * (wall + 1)) / length(path),
                                       -2 * kPi * hz / 343 * (length(path) - dot(normalised(path), offset)));
            }
            EXPECT_NEAR(std::abs(plain::responseAt(response, 48'000, hz) - expected), 0, 0.01);
        }
    }

    void theSemicircleFollowsTheReferenceInTheLowBand() {
        const DesignPtr made = designOf({});
        const Simulation heard = simulate(impulseIn("imagls-room"), made->array, made->hrtf, made->options);
        for (int ear = 0; ear < kEars; ++ear) {
            std::vector<float> rendered(heard.ears.frames());
            for (int m = 0; m < 6; ++m) {
                const std::vector<float> part = convolve(heard.microphones.channels[m], made->filters.at(ear, m));
                for (int n = 0; n < count(rendered); ++n) rendered[n] += part[n + made->latency()];
            }
            const std::vector<float> a = between(rendered, 150, 800), b = between(heard.ears.channels[ear], 150, 800);
            const double correlation =
                std::inner_product(a.begin(), a.end(), b.begin(), 0.0) / std::sqrt(energy(a) * energy(b));
            qInfo("correlation %.4f", correlation);
            EXPECT_BELOW(0.97, correlation);
        }
    }

    void eachOctaveDecaysByItsOwnAbsorptionAndAir() {
        Room room{.setBy = Room::SetBy::Absorption, .airAbsorption = false};
        for (ByOctave& wall : room.absorption) wall = {0.25, 0.25, 0.25, 0.25, 0.6, 0.6, 0.6};
        const std::vector<float> response = roomField(room, {5, 3.7, 1.7}, {4, 2, 1.5}, 48'000).pressure();
        QVERIFY(plainT30(between(response, 350, 700)) > 1.8 * plainT30(between(response, 3000, 6000)));

        room.airAbsorption = true;
        const std::vector<float> damped = roomField(room, {5, 3.7, 1.7}, {4, 2, 1.5}, 48'000).pressure();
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
            return energy(between(simulate(scene, array, sphericalHead(), {}).microphones.channels[0], 200, 4000));
        };
        EXPECT_NEAR(decibels(level(measuredArray("", set)) / level(modelledArray("", layout))), decibels(40 * 40), 0.2);
    }

    void impossibleRoomsAreRefused() {
        EXPECT_REFUSED(roomField({}, {11, 1, 1}, {1, 1, 1}, 48'000), "outside the room");
        EXPECT_REFUSED(roomField({.sizeM = {2, 2, 2}, .t60S = 4}, {1.5, 1, 1}, {1, 1, 1}, 48'000), "million images");
        EXPECT_REFUSED(freeField({1, 1, 1}, {1, 1, 1}, 48'000), "from the listener");
    }
};
EARMATCH_TEST(RoomTest)

}  // namespace earmatch::testing

#include "room_test.moc"
