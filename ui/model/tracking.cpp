#include "ui/model/tracking.h"

#include <QString>
#include <QTimer>
#include <algorithm>
#include <memory>
#include <optional>
#include <tuple>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/devices/calibration.h"
#include "core/devices/calibration_file.h"
#include "core/listen/tracker_options.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"
#include "ui/model/document.h"

namespace earmatch {

Tracking::Tracking(Document& document, Player& player) : document_(document), player_(player) {
    timer_.setInterval(33);
    connect(&timer_, &QTimer::timeout, this, &Tracking::changed);
    connect(&document, &Document::changed, this, [this](const Project& before) {
        const TrackerOptions& now = document_.project().tracker;
        if (!tracker_ || before.tracker == now) return;
        tracker_->setFlips(now);
        // Another port opens only when the user asks for it.
        const auto port = [](const TrackerOptions& o) {
            return std::tie(o.kind, o.dialect, o.port, o.allowNetwork, o.device);
        };
        if (port(before.tracker) != port(now) || now.kind == TrackerOptions::Kind::Sweep)
            setConnected(port(before.tracker) == port(now));
    });
}

void Tracking::setConnected(bool connected) {
    tracker_.reset();
    timer_.stop();
    problem_.clear();
    calibrated_ = false;
    player_.setHead({});
    try {
        if (connected) {
            const TrackerOptions& options = document_.project().tracker;
            const std::optional<TrackerCalibration> calibration = rememberedCalibration(options);
            const auto onPose = [this](const Pose& head) { player_.setHead(head); };
            tracker_ = std::make_unique<Tracker>(options, onPose, calibration);
            calibrated_ = calibration.has_value();
            timer_.start();
        }
    } catch (const InputError& error) {
        problem_ = QString::fromStdString(error.what());
    }
    emit changed();
}

void Tracking::setCalibration(const std::optional<TrackerCalibration>& calibration) {
    if (!tracker_) return;
    tracker_->setCalibration(calibration);
    calibrated_ = calibration.has_value();
    problem_.clear();
    try {
        rememberCalibration(document_.project().tracker, calibration);
    } catch (const InputError& error) {
        problem_ = tr("This holds only until you disconnect. %1")
                       .arg(QString::fromStdString(error.what()));
    }
    emit changed();
}

void Tracking::turnTo(const Pose& head) {
    if (tracker_) return;
    player_.setHead({wrapDegrees(head.yawDeg), std::clamp(head.pitchDeg, -80.0, 80.0),
                     std::clamp(head.rollDeg, -80.0, 80.0)});
    emit changed();
}

void Tracking::recentre() {
    if (tracker_) tracker_->recentre();
    turnTo({});
}

bool Tracking::followsAHead() const {
    return tracker_ && options().kind != TrackerOptions::Kind::Sweep && !tracker_->status().stalled;
}

bool Tracking::hasTrouble() const {
    return !problem_.isEmpty() || (tracker_ && tracker_->status().stalled);
}

QString Tracking::status() const {
    if (!tracker_)
        return problem_.isEmpty() ? tr("No tracker is connected; the mouse and keys turn the head.")
                                  : problem_;
    const Tracker::Status now = tracker_->status();
    QString text = !now.everHeard ? tr("No data has arrived yet.")
                   : now.stalled  ? tr("The tracker's data has stopped.")
                                  : tr("%1 poses a second.").arg(now.rateHz);
    if (now.malformed > 0) text += tr(" Malformed and dropped: %1.").arg(now.malformed);
    if (calibrated_) text += tr(" Calibrated.");
    if (!problem_.isEmpty()) text += " " + problem_;
    return text;
}

}  // namespace earmatch
