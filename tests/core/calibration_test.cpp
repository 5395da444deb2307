#include <Eigen/Geometry>
#include <QObject>
#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/random.h"
#include "core/devices/calibration.h"
#include "core/devices/calibration_file.h"
#include "core/devices/decoders.h"
#include "core/devices/tracker.h"
#include "core/listen/tracker_options.h"
#include "core/sphere/direction.h"
#include "tests/support/packets.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

/// Senders are simulated with Eigen's rotations, which share nothing with the product's.
class CalibrationTest : public QObject {
    Q_OBJECT

    using Turn = Eigen::Quaterniond;
    /// The packet for a head that is turned so.
    using Sender = std::function<std::string(const Turn&)>;

    static Turn about(const Eigen::Vector3d& axis, double angleDeg) {
        return Turn(Eigen::AngleAxisd(radians(angleDeg), axis));
    }
    static Turn turnOf(const Pose& pose) {
        return about({0, 0, 1}, pose.yawDeg) * about({0, 1, 0}, pose.pitchDeg) *
               about({1, 0, 0}, pose.rollDeg);
    }
    static std::vector<double> anglesOf(const Turn& turn) {
        const Eigen::Matrix3d m = turn.matrix();
        return {degrees(std::atan2(m(1, 0), m(0, 0))), degrees(-std::asin(m(2, 0))),
                degrees(std::atan2(m(2, 1), m(2, 2)))};
    }
    static double missDeg(const Pose& a, const Pose& b) {
        return degrees(turnOf(a).angularDistance(turnOf(b)));
    }

    static Pose decoded(const Sender& sender, const Pose& head, bool* asAngles = nullptr) {
        const auto decoder = makeDecoder({});
        decoder->take(sender(turnOf(head)));
        if (asAngles != nullptr) *asAngles = decoder->sentAsAngles();
        return decoder->pose();
    }

    static TrackerCalibration calibrated(const Sender& sender, const Pose& turn = {40, 0, 0},
                                         const Pose& nod = {0, 25, 0},
                                         const Pose& tilt = {0, 0, 20}) {
        CalibrationPoses poses{
            {}, decoded(sender, turn), decoded(sender, nod), decoded(sender, tilt)};
        poses.ahead = decoded(sender, {}, &poses.sentAsAngles);
        return calibrate(poses);
    }

    /// Over poses that mix all three angles, where a wrong order of turns would show.
    static double worstMissDeg(const Sender& sender, const TrackerCalibration& calibration) {
        double worst = 0;
        for (const Pose& head : {Pose{}, {90, 30, 0}, {-130, -20, 25}, {170, 35, -30}})
            worst = std::max(worst, missDeg(calibration.headOf(decoded(sender, head)), head));
        return worst;
    }

    static std::string plainQuaternion(const Turn& q) {
        return oscMessage("/quaternion", {q.w(), q.x(), q.y(), q.z()});
    }

private slots:
    void anyQuaternionSenderIsUnderstood() {
        // Every order and sign of x, y and z, from a sensor that is worn anyhow, in a world that is
        // turned anyhow.
        Random random(1);
        const auto anyhow = [&] {
            return Turn(random.normal(), random.normal(), random.normal(), random.normal())
                .normalized();
        };
        std::array order = {0, 1, 2};
        do {
            for (int signs = 0; signs < 8; ++signs) {
                const Sender sender = [order, signs, world = anyhow(),
                                       mounting = anyhow()](const Turn& head) {
                    const Turn q = world * head * mounting;
                    std::vector<double> values = {q.w()};
                    for (int i = 0; i < 3; ++i)
                        values.push_back((signs >> i & 1) != 0 ? -q.vec()[order[i]]
                                                               : q.vec()[order[i]]);
                    return oscMessage("/quaternion", values);
                };
                EXPECT_BELOW(worstMissDeg(sender, calibrated(sender)), 0.01);
            }
        } while (std::ranges::next_permutation(order).found);
    }

    void anglesInAnySenseAreUnderstoodHoweverTheSensorIsWorn() {
        for (const Pose& mounting :
             {Pose{}, {90, 0, 0}, {180, 10, 0}, {20, -15, 90}, {0, 0, 180}}) {
            for (int signs = 0; signs < 8; ++signs) {
                const Sender sender = [&](const Turn& head) {
                    std::vector<double> angles =
                        anglesOf(about({0, 0, 1}, 165) * head * turnOf(mounting));
                    for (int i = 0; i < 3; ++i) angles[i] *= (signs >> i & 1) != 0 ? -1 : 1;
                    return oscMessage("/ypr", angles);
                };
                EXPECT_BELOW(worstMissDeg(sender, calibrated(sender)), 0.01);
            }
        }
    }

    void anglesInAnotherOrderAreUnderstood() {
        for (const std::array<int, 3> order :
             {std::array{2, 1, 0}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}}) {
            const Sender sender = [&](const Turn& head) {
                const std::vector<double> angles = anglesOf(about({0, 0, 1}, -20) * head);
                return oscMessage("/ypr", {angles[order[0]], -angles[order[1]], angles[order[2]]});
            };
            EXPECT_BELOW(worstMissDeg(sender, calibrated(sender)), 0.01);
        }
    }

    void aRealHeadsSloppyMovementsStillServe() {
        const TrackerCalibration found =
            calibrated(plainQuaternion, {48, 2, -2}, {4, 27, 2}, {9, 6, 18});
        EXPECT_BELOW(missDeg(found.headOf(decoded(plainQuaternion, {60, 0, 0})), {60, 0, 0}), 5);
        EXPECT_BELOW(missDeg(found.headOf(decoded(plainQuaternion, {0, 20, 0})), {0, 20, 0}), 2);
    }

    void movementsThatTellNothingAreRefused() {
        EXPECT_REFUSED(calibrated(plainQuaternion, {4, 0, 0}), "The turn was only 4°");
        EXPECT_REFUSED(calibrated(plainQuaternion, {40, 0, 0}, {40, 20, 0}),
                       "face ahead before you nod");
        EXPECT_REFUSED(calibrated(plainQuaternion, {40, 0, 0}, {0, 25, 0}, {0, 25, 10}),
                       "face ahead before you tilt");
    }

    void recentringWorksOnTopAfterTheSensorRestarts() {
        double northDeg = 70;
        const Sender sender = [&](const Turn& head) {
            return plainQuaternion(
                (about({0, 0, 1}, northDeg) * head * turnOf({90, 0, 90})).inverse());
        };
        const TrackerOptions options{.port = freeUdpPort(), .flipYaw = true};
        Tracker tracker(
            options, [](const Pose&) {}, calibrated(sender));
        northDeg = -100;
        sendToLoopback(options.port, sender(turnOf({})));
        QTRY_VERIFY(tracker.status().everHeard);
        tracker.recentre();
        sendToLoopback(options.port, sender(turnOf({50, 20, -10})));
        QTRY_VERIFY(missDeg(tracker.status().head, {50, 20, -10}) < 0.01);
    }

    void eachTrackerRemembersItsOwn() {
        const Scratch scratch;
        const Path file = scratch / "settings" / "trackers.json";
        const TrackerOptions osc,
            serial{.kind = TrackerOptions::Kind::Serial, .device = "/dev/ttyACM0"};
        const TrackerCalibration first{{2, 1, 0}, true, false, {10, 20, 30}, {-40, 50, 60}},
            second{.invert = true};
        QVERIFY(!rememberedCalibration(osc, file));
        rememberCalibration(osc, first, file);
        rememberCalibration(serial, second, file);
        QVERIFY(rememberedCalibration({.port = 9000}, file) == first);
        QVERIFY(!rememberedCalibration({.port = 9001}, file));
        rememberCalibration(osc, std::nullopt, file);
        QVERIFY(!rememberedCalibration(osc, file));
        QVERIFY(rememberedCalibration(serial, file) == second);
        QVERIFY(rememberedCalibration(osc, sample("trackers-v1.json")) == first);

        const Path damaged = scratch.write("damaged.json", "{\"format\": ");
        EXPECT_REFUSED(rememberCalibration(osc, first, damaged),
                       "damaged.json: It is not valid JSON");
        QCOMPARE(contents(damaged), "{\"format\": ");
    }
};
EARMATCH_TEST(CalibrationTest)

}  // namespace earmatch::testing

#include "calibration_test.moc"
