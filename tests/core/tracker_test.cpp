#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>
#include <Eigen/Geometry>
#include <QFile>
#include <QIODevice>
#include <QObject>
#include <QString>
#include <array>
#include <cmath>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/numbers.h"
#include "core/devices/decoders.h"
#include "core/devices/tracker.h"
#include "core/listen/tracker_options.h"
#include "core/sphere/direction.h"
#include "tests/support/packets.h"
#include "tests/support/testing.h"

namespace earmatch::testing {

class TrackerTest : public QObject {
    Q_OBJECT

    using Kind = TrackerOptions::Kind;

    static double missDeg(const Pose& a, const Pose& b) {
        return angleBetweenDeg(Rotation(a) * Vec3{1, 0, 0}, Rotation(b) * Vec3{1, 0, 0}) +
               angleBetweenDeg(Rotation(a) * Vec3{0, 1, 0}, Rotation(b) * Vec3{0, 1, 0});
    }

    static Pose decoded(const TrackerOptions& options, const std::vector<std::string>& packets) {
        const auto decoder = makeDecoder(options);
        for (const std::string& packet : packets) decoder->take(packet);
        return decoder->pose();
    }

private slots:
    void everyOscDialectGivesOurPose() {
        const double c = std::cos(radians(20));
        const double s = std::sin(radians(20));
        const TrackerOptions supperware{.dialect = TrackerOptions::Dialect::Supperware};
        EXPECT_BELOW(missDeg(decoded({}, {oscMessage("/ypr", {30, 10, -5})}), {30, 10, -5}), 1e-3);
        EXPECT_BELOW(missDeg(decoded({}, {oscBundle({oscMessage("/yaw", {30}, "i"),
                                                     oscBundle({oscMessage("/pitch", {10})})}),
                                          oscMessage("/roll", {-5})}),
                             {30, 10, -5}),
                     1e-3);
        EXPECT_BELOW(missDeg(decoded({}, {oscMessage("/quaternion", {c, 0, 0, s})}), {40, 0, 0}),
                     1e-3);
        EXPECT_BELOW(
            missDeg(decoded(supperware, {oscMessage("/ypr", {30, 10, -5})}), {30, -10, -5}), 1e-3);
        EXPECT_BELOW(
            missDeg(decoded({}, {oscMessage("/adm/lis/ypr", {30, 10, -5})}), {30, -10, -5}), 1e-3);
        EXPECT_BELOW(missDeg(decoded({}, {oscMessage("/SceneRotator/quaternions", {c, 0, s, 0})}),
                             {0, -40, 0}),
                     1e-3);
        const Pose undone =
            (Rotation(decoded({}, {oscMessage("/SceneRotator/ypr", {70, 30, 20}, "iii")})) *
             Rotation({70, 30, 20}))
                .pose();
        EXPECT_BELOW(missDeg(undone, {}), 1e-3);
    }

    void nvsonicsBridgeAgreesWithItsSerialPort() {
        // For the sensor's (w, x, y, z), its presets for SPARTA and for IEM both send (w, -y, x,
        // -z).
        const TrackerOptions nvsonic{.dialect = TrackerOptions::Dialect::Nvsonic};
        const Pose direct = decoded({.kind = Kind::Serial}, {"0.8,0.1,-0.3,0.5;"});
        for (const char* address : {"/quaternion", "/SceneRotator/quaternions"})
            EXPECT_BELOW(
                missDeg(decoded(nvsonic, {oscMessage(address, {0.8, 0.3, 0.1, -0.5})}), direct),
                1e-3);
        EXPECT_BELOW(missDeg(decoded(nvsonic, {oscMessage("/ypr", {30, 10, -5})}), {30, 10, -5}),
                     1e-3);
    }

    void opentracksOscAgreesWithItsUdp() {
        // Yaw 70, pitch 25 and roll -15, as Ry(yaw) Rx(pitch) Rz(-roll).
        const Eigen::Quaterniond q = Eigen::AngleAxisd(radians(70), Eigen::Vector3d::UnitY()) *
                                     Eigen::AngleAxisd(radians(25), Eigen::Vector3d::UnitX()) *
                                     Eigen::AngleAxisd(radians(15), Eigen::Vector3d::UnitZ());
        const std::string packet = oscMessage("/bridge/quat", {q.w(), q.x(), q.y(), q.z()});
        const TrackerOptions opentrack{.dialect = TrackerOptions::Dialect::Opentrack};
        QCOMPARE(opentrack.udpPort(), 53'101);
        EXPECT_BELOW(missDeg(decoded(opentrack, {packet}), {-70, -25, -15}), 1e-3);
        EXPECT_BELOW(missDeg(decoded({}, {packet}), {-70, -25, -15}), 1e-3);
        EXPECT_BELOW(missDeg(decoded({}, {oscMessage("/ypr", {30, 0, 0}), packet}), {30, 0, 0}),
                     1e-3);
    }

    void opentrackAndMidiGiveOurPose() {
        const std::array<double, 6> packet = {1, 2, 3, 30, 10, -5};
        EXPECT_BELOW(missDeg(decoded({.kind = Kind::Opentrack},
                                     {{reinterpret_cast<const char*>(packet.data()), 48}}),
                             {-30, -10, -5}),
                     1e-6);
        const auto controllers = [](const std::vector<double>& values) {
            std::vector<std::string> messages;
            for (int i = 0; i < count(values); ++i) {
                const int bits = nearestInt(values[i] * 16'384);
                messages.push_back(
                    {'\xB0', static_cast<char>(48 + i), static_cast<char>(bits & 127)});
                messages.push_back(
                    {'\xB0', static_cast<char>(16 + i), static_cast<char>(bits >> 7)});
            }
            return messages;
        };
        EXPECT_BELOW(missDeg(decoded({.kind = Kind::Midi},
                                     controllers({210 / 360.0, 190 / 360.0, 175 / 360.0})),
                             {30, 10, -5}),
                     0.05);
        EXPECT_BELOW(missDeg(decoded({.kind = Kind::Midi},
                                     controllers({(std::cos(radians(20)) + 1) / 2, 0.5, 0.5,
                                                  (std::sin(radians(20)) + 1) / 2})),
                             {40, 0, 0}),
                     0.05);
    }

    void malformedPacketsAreCountedAndDropped() {
        const TrackerOptions options{.port = freeUdpPort()};
        Tracker tracker(options, [](const Pose&) {});
        QVERIFY(!tracker.status().everHeard);
        const std::string good = oscMessage("/ypr", {30, 0, 0});
        for (const std::string& packet :
             {good, std::string("hello"), good.substr(0, 18), oscMessage("/ypr", {NAN, 0, 0}),
              oscMessage("/ypr", {1, 2}), oscMessage("/quaternion", {0, 0, 0, 0}),
              oscMessage("/battery", {1}), oscBundle({good}).substr(0, 30)}) {
            sendToLoopback(options.port, packet);
        }
        QTRY_COMPARE(tracker.status().malformed, 6);
        EXPECT_NEAR(tracker.status().head.yawDeg, 30, 1e-3);
        QTRY_VERIFY(tracker.status().stalled && tracker.status().everHeard);
        EXPECT_REFUSED(Tracker(options, [](const Pose&) {}), "cannot be opened");

        QFile sockets("/proc/net/udp");
        QVERIFY(sockets.open(QIODevice::ReadOnly));
        EXPECT_SAYS(sockets.readAll(),
                    QString::fromStdString(fmt::format("0100007F:{:04X}", options.port)));
    }

    void recentringAndFlipsApply() {
        TrackerOptions options{.port = freeUdpPort()};
        Tracker tracker(options, [](const Pose&) {});
        const auto send = [&](const Pose& pose) {
            sendToLoopback(options.port,
                           oscMessage("/ypr", {pose.yawDeg, pose.pitchDeg, pose.rollDeg}));
        };
        send({100, 15, 0});
        QTRY_VERIFY(tracker.status().everHeard);
        tracker.recentre();
        EXPECT_BELOW(missDeg(tracker.status().head, {}), 1e-3);
        // A sensor worn with a tilt still reads a level turn as yaw alone.
        send({160, 15, 0});
        QTRY_VERIFY(missDeg(tracker.status().head, {60, 0, 0}) < 1e-3);
        options.flipYaw = true;
        tracker.setFlips(options);
        EXPECT_BELOW(missDeg(tracker.status().head, {-60, 0, 0}), 1e-3);
    }

    void theSerialTrackerWorksOnAPseudoTerminal() {
        const int master = posix_openpt(O_RDWR | O_NOCTTY);
        QVERIFY(master >= 0);
        QVERIFY(grantpt(master) == 0);
        QVERIFY(unlockpt(master) == 0);
        const Tracker tracker({.kind = Kind::Serial, .device = ptsname(master)},
                              [](const Pose&) {});
        for (const std::string_view piece : {"0.12;  0.9397, 0.34", "20, 0.0000,-0.0000;"})
            QCOMPARE(write(master, piece.data(), piece.size()), count(piece));
        QTRY_VERIFY(tracker.status().everHeard);
        EXPECT_BELOW(missDeg(tracker.status().head, {0, -40, 0}), 0.01);
        QCOMPARE(tracker.status().malformed, 1);
        close(master);
        EXPECT_REFUSED(
            Tracker({.kind = Kind::Serial, .device = "/nonexistent/tty"}, [](const Pose&) {}),
            "/nonexistent/tty");
    }

    void theSweepTurnsBothWays() {
        const Tracker tracker({.kind = Kind::Sweep, .sweepPeriodS = 0.7, .sweepDeg = 50},
                              [](const Pose&) {});
        QTRY_VERIFY(tracker.status().head.yawDeg > 25);
        QTRY_VERIFY(tracker.status().head.yawDeg < -25);
    }
};
EARMATCH_TEST(TrackerTest)

}  // namespace earmatch::testing

#include "tracker_test.moc"
