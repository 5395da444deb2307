#include "core/listening_tests/trial_record.h"

#include <fmt/format.h>
#include <algorithm>
#include <chrono>
#include <cmath>

namespace earmatch {

const Parameters<TrialRecord>& trialRecordFields() {
    const auto named = [](const char* key) {
        return ParameterInfo{.key = key, .range = {-1e9, 1e9}};
    };
    static const Parameters<TrialRecord> all = {
        parameter(EARMATCH_FIELD(TrialRecord, date), named("date")),
        parameter(EARMATCH_FIELD(TrialRecord, version), named("earmatch-version")),
        parameter(EARMATCH_FIELD(TrialRecord, device), named("device")),
        parameter(EARMATCH_FIELD(TrialRecord, rateHz), named("rate-hz")),
        parameter(EARMATCH_FIELD(TrialRecord, tracker), named("tracker")),
        parameter(EARMATCH_FIELD(TrialRecord, trackerStalledS), named("tracker-stalled-s")),
        parameter(EARMATCH_FIELD(TrialRecord, leastYawDeg), named("least-yaw-deg")),
        parameter(EARMATCH_FIELD(TrialRecord, mostYawDeg), named("most-yaw-deg")),
        parameter(EARMATCH_FIELD(TrialRecord, mostTiltDeg), named("most-tilt-deg")),
        parameter(EARMATCH_FIELD(TrialRecord, turnedDeg), named("turned-deg")),
        parameter(EARMATCH_FIELD(TrialRecord, limitingDb), named("limiting-db")),
        parameter(EARMATCH_FIELD(TrialRecord, limitedS), named("limited-s")),
        parameter(EARMATCH_FIELD(TrialRecord, switchMs), named("switch-ms")),
        parameter(EARMATCH_FIELD(TrialRecord, trackingLagMs), named("tracking-lag-ms")),
        parameter(EARMATCH_FIELD(TrialRecord, overdueChanges), named("overdue-changes")),
        parameter(EARMATCH_FIELD(TrialRecord, interruptions), named("interruptions")),
    };
    return all;
}

void HeadMovement::follow(const Pose& head, TrialRecord& record) {
    // A sensor's jitter would add up to a long path, so only steps of this size count.
    constexpr double kLeastStepDeg = 1;
    if (!begun_) {
        begun_ = true;
        counted_ = head;
        if (record.turnedDeg == 0) record.leastYawDeg = record.mostYawDeg = head.yawDeg;
    }
    record.leastYawDeg = std::min(record.leastYawDeg, head.yawDeg);
    record.mostYawDeg = std::max(record.mostYawDeg, head.yawDeg);
    record.mostTiltDeg =
        std::max({record.mostTiltDeg, std::abs(head.pitchDeg), std::abs(head.rollDeg)});
    const double stepDeg =
        length((Rotation(counted_).inverse() * Rotation(head)).axisTimesAngleDeg());
    if (stepDeg < kLeastStepDeg) return;
    record.turnedDeg += stepDeg;
    counted_ = head;
}

std::string dateAndTimeNow() {
    using namespace std::chrono;
    const auto now = floor<seconds>(system_clock::now());
    const year_month_day date(floor<days>(now));
    const hh_mm_ss time(now - floor<days>(now));
    return fmt::format("{}-{:02}-{:02}T{:02}:{:02}:{:02}Z", static_cast<int>(date.year()),
                       static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                       time.hours().count(), time.minutes().count(), time.seconds().count());
}

}  // namespace earmatch
