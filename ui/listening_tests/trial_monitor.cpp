#include "ui/listening_tests/trial_monitor.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "core/devices/audio_output.h"
#include "core/listen/blind_timing.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "ui/model/player.h"

namespace earmatch {

TrialMonitor::TrialMonitor(Session& session) : session_(session) {
    connect(&session.player, &Player::ticked, this, &TrialMonitor::sample);
}

void TrialMonitor::begin(const TrialRecord& soFar, int underruns, double timeMs) {
    record_ = soFar;
    movement_ = {};
    underruns_ = underruns;
    timeMs_ = timeMs;
    sinceSample_.invalidate();
}

void TrialMonitor::resume(const BlindTiming& timing, bool tracked) {
    AudioOutput& output = *session_.player.output();
    const double msPerFrame = 1000.0 / output.rateHz();
    const Value trackerKind =
        findParameter(trackerParameters(), "tracker")->get(session_.tracking.options());
    tracked_ = tracked;
    record_.device = output.deviceName();
    record_.rateHz = output.rateHz();
    record_.tracker = tracked ? std::get<std::string>(trackerKind) : "none";
    record_.switchMs = std::round(timing.switchFrames * msPerFrame);
    record_.trackingLagMs = tracked ? std::round(timing.poseFrames * msPerFrame) : 0;
    underrunsSeen_ = output.underruns();
    overdueSeen_ = output.scheduler().renderer().overdueChanges();
    sinceSample_.start();
}

void TrialMonitor::interrupt() {
    if (!sinceSample_.isValid()) return;
    ++record_.interruptions;
    sinceSample_.invalidate();
}

void TrialMonitor::sample() {
    AudioOutput* output = session_.player.output();
    if (!sinceSample_.isValid() || output == nullptr) return;
    const auto passedMs = static_cast<double>(sinceSample_.restart());
    timeMs_ += passedMs;
    const auto newSince = [](int& seen, int now) { return now - std::exchange(seen, now); };
    underruns_ += newSince(underrunsSeen_, output->underruns());
    record_.overdueChanges +=
        newSince(overdueSeen_, output->scheduler().renderer().overdueChanges());
    record_.limitingDb = std::max(record_.limitingDb, session_.player.limitingDb());
    if (session_.player.limitingDb() > 0) record_.limitedS += passedMs / 1000;
    if (!tracked_) return;
    movement_.follow(session_.tracking.head(), record_);
    if (session_.tracking.reading().stalled) record_.trackerStalledS += passedMs / 1000;
}

TrialRecord TrialMonitor::record() const {
    TrialRecord record = record_;
    record.date = dateAndTimeNow();
    record.version = EARMATCH_VERSION;
    for (double* figure :
         {&record.trackerStalledS, &record.leastYawDeg, &record.mostYawDeg, &record.mostTiltDeg,
          &record.turnedDeg, &record.limitingDb, &record.limitedS})
        *figure = std::round(100 * *figure) / 100;
    return record;
}

}  // namespace earmatch
