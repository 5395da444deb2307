#pragma once

#include <QLabel>
#include <QLayout>
#include <QPushButton>
#include <QString>
#include <QWidget>
#include <functional>
#include <memory>
#include <optional>
#include <stop_token>

#include "core/devices/audio_output.h"
#include "core/listen/blind_timing.h"
#include "core/listen/render_set.h"
#include "core/listening_tests/stimuli.h"
#include "ui/listening_tests/trial_monitor.h"
#include "ui/model/job.h"
#include "ui/model/session.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/job_bar.h"

namespace earmatch {

/// What both kinds of blind test share. It takes the whole window's place, and has the sound for as
/// long as it lives.
class BlindView : public QWidget {
    Q_OBJECT
public:
    explicit BlindView(Session& session);
    ~BlindView() override;

    /// Before the test is left or the window is closed: asks if a test is under way, and keeps what
    /// there is of it.
    virtual bool mayStop() = 0;

signals:
    /// The window may go back to its pages.
    void finished();

protected:
    /// One trial's sound, ready for the present device.
    struct TrialSound {
        std::shared_ptr<const RenderSet> renderSet;
        BlindTiming timing;
    };
    /// Returns the work of making one, which a job may do.
    std::function<TrialSound(const std::stop_token&)> soundOf(
        std::shared_ptr<const Stimuli> stimuli, int scene, int attribute) const;

    /// Opens the audio device if need be, then calls soundReady(). If the device is lost, it offers
    /// to try again.
    void startSound();
    virtual void soundReady(int rateHz) = 0;
    /// Starts in silence, and lets the listener work the step's controls.
    void setSound(const TrialSound& sound);
    /// Ends the sound on purpose, as between listeners.
    void stopSound();
    /// FilterScheduler::kSilence is silence.
    void playPath(int path);
    void setVolume(double volumeDb);
    AudioOutput* output() const { return session().player.output(); }

    /// From now on the sound and the controls stop while no head is being tracked.
    void setTrackerRequired(bool required) { trackerRequired_ = required; }
    /// Whether a press would be heard. If not, it must not count, so the step's controls are
    /// disabled.
    bool audible() const { return audible_; }
    /// The sound has stopped against the listener's will.
    virtual void interrupted() {}

    /// Replaces what the view shows under its title. A step that `needsSound` is disabled while
    /// there is none.
    void showStep(const QString& title, const QString& instructions, QLayout* body,
                  bool needsSound = false);
    /// The button that leaves the test.
    QPushButton& leaveButton() { return *leave_; }
    virtual void leave() = 0;
    Session& session() const { return session_; }
    Job& job() { return job_; }
    TrialMonitor& monitor() { return monitor_; }

private:
    void refresh();
    QString troubleWithSound() const;

    Session& session_;
    TrialMonitor monitor_;
    QLabel *title_, *instructions_;
    QWidget* body_;
    Notice *trouble_, *tracker_;
    QPushButton *retry_, *leave_, *recentre_;
    std::optional<TrialSound> sound_;  // on the present device
    bool wantsSound_ = false, waitingForDevice_ = false, needsSound_ = false,
         trackerRequired_ = false, audible_ = false;
    Job job_;
};

}  // namespace earmatch
