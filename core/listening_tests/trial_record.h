#pragma once

#include <string>

#include "core/project/parameter.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// The circumstances of one trial, for whoever reports the test.
struct TrialRecord {
    std::string date;     // when it ended, in UTC, as ISO 8601
    std::string version;  // Earmatch's
    std::string device;
    int rateHz = 0;
    /// "none", or the kind of tracker.
    std::string tracker;
    double trackerStalledS = 0;
    double leastYawDeg = 0, mostYawDeg = 0, mostTiltDeg = 0;
    double turnedDeg = 0;   // the length of the head's path
    double limitingDb = 0;  // the most that the limiter turned down
    double limitedS = 0;
    /// From a press and from a pose to the start of the fade, without the device's latency.
    double switchMs = 0, trackingLagMs = 0;
    int overdueChanges = 0;  // those that came later than that
    int interruptions = 0;   // by a lost device, a stalled tracker or a restart

    bool operator==(const TrialRecord&) const = default;
};

/// The keys of its fields in a listener's file, which are also their columns among the ratings.
const Parameters<TrialRecord>& trialRecordFields();

/// Gathers the head's movement into a record.
class HeadMovement {
public:
    void follow(const Pose& head, TrialRecord& record);

private:
    bool begun_ = false;
    Pose counted_;  // where the path has been counted to
};

/// The present time, as TrialRecord::date has it.
std::string dateAndTimeNow();

}  // namespace earmatch
