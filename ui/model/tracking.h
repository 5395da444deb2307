#pragma once

#include <QObject>
#include <QString>
#include <QTimer>
#include <memory>
#include <optional>

#include "core/devices/calibration.h"
#include "core/devices/tracker.h"
#include "core/listen/tracker_options.h"
#include "core/sphere/direction.h"
#include "ui/model/document.h"
#include "ui/model/player.h"

namespace earmatch {

/// What turns the listener's head: a tracker once the user connects one, and the mouse and keys
/// until then.
class Tracking : public QObject {
    Q_OBJECT
public:
    Tracking(Document& document, Player& player);

    bool connected() const { return tracker_ != nullptr; }
    /// With the project's options.
    void setConnected(bool connected);
    const TrackerOptions& options() const { return document_.project().tracker; }
    /// Whether a real head's tracker is connected, and its data is arriving.
    bool followsAHead() const;
    Pose head() const { return player_.head(); }
    /// By hand; it has no effect while a tracker is connected.
    void turnTo(const Pose& head);
    void recentre();

    /// What the tracker last sent, for a calibration. Nothing has been heard while none is
    /// connected.
    Tracker::Status reading() const { return tracker_ ? tracker_->status() : Tracker::Status(); }
    /// Whether the connected tracker has a calibration, which takes the place of the flips.
    bool calibrated() const { return calibrated_; }
    /// Applies a calibration to the connected tracker, or none, and remembers that for every
    /// project.
    void setCalibration(const std::optional<TrackerCalibration>& calibration);

    QString status() const;
    bool hasTrouble() const;

signals:
    void changed();

private:
    Document& document_;
    Player& player_;
    QString problem_;
    bool calibrated_ = false;
    QTimer timer_;
    std::unique_ptr<Tracker> tracker_;
};

}  // namespace earmatch
