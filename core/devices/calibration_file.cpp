#include "core/devices/calibration_file.h"

#include <fmt/format.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <string>
#include <system_error>

#include "core/base/numbers.h"
#include "core/io/files.h"
#include "core/io/json_file.h"
#include "core/io/text_file.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

constexpr const char* kCalibrationsFormat = "earmatch-trackers";

/// Such as "osc sparta 9000" or "serial /dev/ttyACM0".
std::string keyOfTracker(const TrackerOptions& tracker) {
    using Kind = TrackerOptions::Kind;
    const auto word = [&](const char* key) {
        return std::get<std::string>(findParameter(trackerParameters(), key)->get(tracker));
    };
    if (tracker.kind == Kind::Osc)
        return fmt::format("osc {} {}", word("osc-dialect"), tracker.udpPort());
    if (tracker.kind == Kind::Opentrack) return fmt::format("opentrack {}", tracker.udpPort());
    return word("tracker") + " " + tracker.device;
}

Json checkedCalibrations(std::string_view text) {
    Json document = parseJson(text);
    checkDocument(document, kCalibrationsFormat, kCalibrationsVersion);
    return document;
}

/// A file that is not there holds no calibrations.
std::string textOfCalibrations(const Path& file) {
    std::error_code unreadable;
    if (std::filesystem::exists(file, unreadable)) return readText(file);
    return formatJson(newDocument(kCalibrationsFormat, kCalibrationsVersion));
}

Json anglesOf(const Pose& pose) {
    return {pose.yawDeg, pose.pitchDeg, pose.rollDeg};
}

Pose poseFrom(const Json& angles) {
    const Pose pose{angles.at(0), angles.at(1), angles.at(2)};
    if (std::max({std::abs(pose.yawDeg), std::abs(pose.pitchDeg), std::abs(pose.rollDeg)}) > 360)
        fail("It has an angle past a whole turn. Calibrate the tracker again.");
    return pose;
}

TrackerCalibration calibrationFrom(const Json& stored) {
    const std::array<double, 3> order = stored.at("angle_order");
    if (!std::ranges::is_permutation(order, std::array{0.0, 1.0, 2.0}))
        fail("Its angle_order does not hold 0, 1 and 2. Calibrate the tracker again.");
    return {.angleOrder = {nearestInt(order[0]), nearestInt(order[1]), nearestInt(order[2])},
            .negatePitch = stored.at("negate_pitch"),
            .invert = stored.at("invert"),
            .world = poseFrom(stored.at("world_ypr")),
            .mounting = poseFrom(stored.at("mounting_ypr"))};
}

}  // namespace

Path calibrationsFile() {
    const auto folderIn = [](const char* variable) {
        const char* value = std::getenv(variable);
        return Path(value != nullptr ? value : "");
    };
    Path settings = folderIn("XDG_CONFIG_HOME");
    if (settings.empty()) settings = folderIn("APPDATA");
    if (settings.empty()) settings = folderIn("HOME") / ".config";
    return settings / "Earmatch" / "trackers.json";
}

std::optional<TrackerCalibration> parseCalibration(std::string_view text,
                                                   const TrackerOptions& tracker) {
    return fromJson([&]() -> std::optional<TrackerCalibration> {
        const Json trackers = checkedCalibrations(text).value("trackers", Json::object());
        if (!trackers.contains(keyOfTracker(tracker))) return std::nullopt;
        return calibrationFrom(trackers.at(keyOfTracker(tracker)));
    });
}

std::optional<TrackerCalibration> rememberedCalibration(const TrackerOptions& tracker,
                                                        const Path& file) {
    return reading(file, [&] { return parseCalibration(textOfCalibrations(file), tracker); });
}

void rememberCalibration(const TrackerOptions& tracker,
                         const std::optional<TrackerCalibration>& calibration, const Path& file) {
    const auto changed = [&] {
        Json document = checkedCalibrations(textOfCalibrations(file));
        Json trackers = document.value("trackers", Json::object());
        trackers.erase(keyOfTracker(tracker));
        if (calibration) {
            trackers[keyOfTracker(tracker)] = {{"angle_order", calibration->angleOrder},
                                               {"negate_pitch", calibration->negatePitch},
                                               {"invert", calibration->invert},
                                               {"world_ypr", anglesOf(calibration->world)},
                                               {"mounting_ypr", anglesOf(calibration->mounting)}};
        }
        document["trackers"] = trackers;
        return document;
    };
    const Json document = reading(file, [&] { return fromJson(changed); });
    prepareFolder(file.parent_path());
    writeFile(file, formatJson(document));
}

}  // namespace earmatch
