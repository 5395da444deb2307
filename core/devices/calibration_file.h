#pragma once

#include <optional>
#include <string_view>

#include "core/base/error.h"
#include "core/devices/calibration.h"
#include "core/listen/tracker_options.h"

/// A calibration belongs to a tracker and the way that it is worn, not to a project. So each user
/// has one file of them, which the window and the command line share. A tracker is known by its
/// kind, dialect and port.
namespace earmatch {

constexpr int kCalibrationsVersion = 1;

/// In the user's folder of settings. It need not exist.
Path calibrationsFile();

/// From the text of such a file.
std::optional<TrackerCalibration> parseCalibration(std::string_view text,
                                                   const TrackerOptions& tracker);
/// Refuses a damaged file.
std::optional<TrackerCalibration> rememberedCalibration(const TrackerOptions& tracker,
                                                        const Path& file = calibrationsFile());
/// None forgets this tracker's. Other trackers' stay, so a file that cannot be read is refused and
/// left as it is.
void rememberCalibration(const TrackerOptions& tracker,
                         const std::optional<TrackerCalibration>& calibration,
                         const Path& file = calibrationsFile());

}  // namespace earmatch
