#pragma once

#include <QElapsedTimer>
#include <QObject>

#include "core/listen/blind_timing.h"
#include "core/listening_tests/trial_record.h"
#include "ui/model/session.h"

namespace earmatch {

/// Watches the device, the limiter and the head while a trial is on, and keeps its record. The
/// record may span several devices and runs of the program.
class TrialMonitor : public QObject {
public:
    explicit TrialMonitor(Session& session);

    /// Starts afresh, or from what an interrupted trial had gathered.
    void begin(const TrialRecord& soFar = {}, int underruns = 0, double timeMs = 0);
    /// The sound is ready on the present device at this pace, and the time counts from now on.
    void resume(const BlindTiming& timing, bool tracked);
    /// The sound has stopped against the listener's will.
    void interrupt();

    TrialRecord record() const;
    int underruns() const { return underruns_; }
    double timeMs() const { return timeMs_; }

private:
    void sample();

    Session& session_;
    TrialRecord record_;
    HeadMovement movement_;
    QElapsedTimer sinceSample_;  // valid only while the trial is on
    bool tracked_ = false;
    double timeMs_ = 0;
    int underruns_ = 0, underrunsSeen_ = 0, overdueSeen_ = 0;
};

}  // namespace earmatch
