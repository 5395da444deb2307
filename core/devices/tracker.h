#pragma once

#include <chrono>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>

#include "core/devices/calibration.h"
#include "core/devices/decoders.h"
#include "core/devices/ports.h"
#include "core/listen/tracker_options.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// A connected head tracker. Its port is open for as long as it lives. Any thread may call its
/// methods.
class Tracker {
public:
    struct Status {
        Pose head;
        double rateHz = 0;  // over the last second
        bool everHeard = false;
        bool stalled = true;  // nothing for half a second
        int malformed = 0;
        /// What a calibration starts from: the pose as it was decoded.
        Pose sent;
        bool sentAsAngles = false;
    };

    /// `onPose` is called from the tracker's own thread, with the calibration or flips and the
    /// centre applied.
    Tracker(const TrackerOptions& options, std::function<void(const Pose&)> onPose,
            const std::optional<TrackerCalibration>& calibration = std::nullopt);
    ~Tracker();

    /// Takes the present pose as straight ahead.
    void recentre();
    /// Takes over the flips; the port stays as it is.
    void setFlips(const TrackerOptions& options);
    /// A calibration takes the place of the flips, and its own pose ahead that of the centre.
    void setCalibration(const std::optional<TrackerCalibration>& calibration);
    Status status() const;

private:
    using Clock = std::chrono::steady_clock;

    void take(const Pose& pose, const PoseDecoder::Result& result);
    Rotation corrected(const Pose& sent) const;
    Pose head() const;

    TrackerOptions options_;
    std::function<void(const Pose&)> onPose_;
    std::unique_ptr<PoseDecoder> decoder_;
    mutable std::mutex mutex_;
    std::optional<TrackerCalibration> calibration_;
    Pose sent_;
    std::optional<Pose> centre_;  // as it was sent
    bool sentAsAngles_ = false;
    std::deque<Clock::time_point> arrivals_;
    int malformed_ = 0;
    std::unique_ptr<Port> port_;
};

}  // namespace earmatch
