#pragma once

#include <chrono>
#include <deque>
#include <mutex>

#include "core/devices/decoders.h"
#include "core/devices/ports.h"

namespace earmatch {

/// A connected head tracker. Its port is open for as long as it lives. Any thread may call its methods.
class Tracker {
public:
    struct Status {
        Pose head;
        double rateHz = 0;  // over the last second
        bool everHeard = false;
        bool stalled = true;  // nothing for half a second
        int malformed = 0;
    };

    /// `onPose` is called from the tracker's own thread, with the flips and the centre applied.
    Tracker(const TrackerOptions& options, std::function<void(const Pose&)> onPose);
    ~Tracker();

    /// Takes the present pose as straight ahead.
    void recentre();
    /// Takes over the flips; the port stays as it is.
    void setFlips(const TrackerOptions& options);
    Status status() const;

private:
    using Clock = std::chrono::steady_clock;

    void take(const Pose& pose, const PoseDecoder::Result& result);
    Pose head() const;

    TrackerOptions options_;
    std::function<void(const Pose&)> onPose_;
    std::unique_ptr<PoseDecoder> decoder_;
    mutable std::mutex mutex_;
    Pose sent_, centre_;
    std::deque<Clock::time_point> arrivals_;
    int malformed_ = 0;
    std::unique_ptr<Port> port_;
};

}  // namespace earmatch
