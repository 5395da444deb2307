#pragma once

#include <QDeadlineTimer>
#include <QTimer>

#include "core/devices/audio/routing.h"
#include "core/devices/audio_output.h"
#include "ui/model/designs.h"

namespace earmatch {

/// The window's sound: the audio device, and a cast that follows the document. Devices are opened and casts are made
/// on workers.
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

    /// Part 0 is the reference, 1 the live design, and the pinned ones follow.
    int part() const { return part_; }
    void select(int part);
    /// Moves on to the next part that can play.
    void selectNext();
    /// Why a part cannot play in this scene; empty if it can, or if that is not yet known.
    QString problemOf(int part) const;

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

    /// The designs of parts 1 and up. The live design stands in for any that is not made.
    std::vector<DesignPtr> designs() const;
    /// Refuses a part whose design is missing, is a draft, or is not the one that the project describes.
    void checkFinished(int part) const;

    /// While a blind test has the sound, the document's cast is left out, and the test sets its own on output().
    void setLent(bool lent);

signals:
    void changed();
    /// Thirty times a second while a stream is open, for meters.
    void ticked();

private:
    QString trouble() const;
    void reopen();
    void close();
    void recast();
    void tick();
    void followLimiter();
    std::shared_ptr<AudioOutput> swapOutput(std::shared_ptr<AudioOutput> output);
    int liveInputs() const;

    Document& document_;
    Designs& designs_;
    bool wanted_ = false, lent_ = false, devicesKnown_ = false, castStale_ = false, limiterAnnounced_ = false;
    int part_ = 1, askedRateHz_ = 0;
    QString lost_, castProblem_;
    double limitingDb_ = 0;
    QDeadlineTimer limiterNotice_;  // runs while the limiter is announced
    AudioDeviceList devices_;
    std::shared_ptr<const Cast> cast_;
    mutable std::mutex mutex_;  // guards head_, and output_ against the tracker's thread
    Pose head_;
    std::shared_ptr<AudioOutput> output_;
    Audition audition_;
    QTimer timer_;
    Job finding_, opening_, casting_;
};

}  // namespace earmatch
