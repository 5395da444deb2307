#pragma once

#include <QDeadlineTimer>
#include <QObject>
#include <QString>
#include <QTimer>
#include <memory>
#include <mutex>
#include <vector>

#include "core/design/design.h"
#include "core/devices/audio/routing.h"
#include "core/devices/audio_output.h"
#include "core/listen/render_set.h"
#include "core/listen/render_set_builder.h"
#include "core/sphere/direction.h"
#include "ui/model/designs.h"
#include "ui/model/document.h"
#include "ui/model/job.h"

namespace earmatch {

/// The window's sound: the audio device, and a render set that follows the document. Devices are
/// opened and render sets are made on workers.
class Player : public QObject {
    Q_OBJECT
public:
    Player(Document& document, Designs& designs);
    ~Player() override;

    void play();
    void stop();
    /// From the request to play until stop(), or until the device is lost.
    bool playing() const { return wanted_; }
    /// Null unless a stream is open.
    AudioOutput* output() const { return output_.get(); }

    /// Path 0 is the reference, 1 the live design, and the pinned ones follow.
    int path() const { return path_; }
    void select(int path);
    /// Moves on to the next path that can play.
    void selectNext();
    /// Why a path cannot play in this scene; empty if it can, or if that is not yet known.
    QString problemOf(int path) const;

    /// Any thread may call these two.
    void setHead(const Pose& head);
    Pose head() const;

    /// What the transport has to say: trouble if there is any, else the device.
    QString status() const;
    bool hasTrouble() const { return !trouble().isEmpty(); }
    /// How far the limiter turned the sound down since the tick before the last, in dB.
    double limitingDb() const { return limitingDb_; }
    /// How much of the playing design's circle of poses is made, from 0 to 1.
    double bankFilled() const;

    const AudioDeviceList& devices() const { return devices_; }
    void findDevices();

    /// The designs of paths 1 and up. The live design stands in for any that is not made.
    std::vector<DesignPtr> designs() const;
    /// Refuses a path whose design is missing, is a draft, or is not the one that the project
    /// describes.
    void checkFinished(int path) const;

    /// While a blind test has the sound, the document's render set is left out, and the test sets
    /// its own on output().
    void setLent(bool lent);

signals:
    void changed();
    /// Thirty times a second while a stream is open, for meters.
    void ticked();

private:
    QString trouble() const;
    void reopen();
    void close();
    void rebuild();
    void tick();
    void followLimiter();
    std::shared_ptr<AudioOutput> swapOutput(std::shared_ptr<AudioOutput> output);
    int liveInputs() const;

    Document& document_;
    Designs& designs_;
    bool wanted_ = false, lent_ = false, devicesKnown_ = false, renderSetStale_ = false,
         limiterAnnounced_ = false;
    int path_ = 1, askedRateHz_ = 0;
    QString lost_, renderSetProblem_;
    double limitingDb_ = 0;
    QDeadlineTimer limiterNotice_;  // runs while the limiter is announced
    AudioDeviceList devices_;
    std::shared_ptr<const RenderSet> renderSet_;
    mutable std::mutex mutex_;  // guards head_, and output_ against the tracker's thread
    Pose head_;
    std::shared_ptr<AudioOutput> output_;
    RenderSetBuilder builder_;
    QTimer timer_;
    Job finding_, opening_, building_;
};

}  // namespace earmatch
