#include "ui/listen/calibration_dialog.h"

#include <QPushButton>
#include <QString>
#include <QWidget>
#include <array>

#include "core/base/error.h"
#include "core/devices/calibration.h"
#include "ui/widgets/head_dial.h"

namespace earmatch {
namespace {

constexpr std::array kCalibrationSteps = {
    "Look straight ahead, with your head level.",
    "Turn your head to the left, by about 45°, and keep it level.",
    "Face ahead again, then nod down by about 30°.",
    "Face ahead again, then tilt your right ear towards your shoulder.",
};

}  // namespace

CalibrationDialog::CalibrationDialog(Tracking& tracking, QWidget* parent)
    : QDialog(parent),
      tracking_(tracking),
      step_(heading({})),
      instruction_(plainLabel()),
      trouble_(new Notice("calibrationTrouble")),
      heads_(panel(row({nullptr, new HeadDial(tracking, HeadDial::From::Above, 110),
                        new HeadDial(tracking, HeadDial::From::Front, 110), nullptr}))),
      take_(button("takePose", tr("Take this pose"), {}, [this] { takePose(); })),
      again_(button("startAgain", tr("Start again"), {}, [this] { startAgain(); })),
      close_(button("closeCalibration", {}, {}, [this] { accept(); })) {
    setWindowTitle(tr("Calibrate the tracker"));
    step_->setObjectName("calibrationStep");
    instruction_->setWordWrap(true);
    setLayout(column(
        {step_, instruction_, heads_, trouble_, nullptr, row({again_, nullptr, close_, take_})}));
    layout()->setContentsMargins(16, 16, 16, 16);
    resize(460, 280);
    refresh();
}

void CalibrationDialog::takePose() {
    const Tracker::Status reading = tracking_.reading();
    // Some trackers send only while they move, so a pose that has stood for a while is still good.
    if (!reading.everHeard)
        return trouble_->say(tr("No data has arrived from the tracker yet."), true);
    trouble_->say({});
    held_.push_back(reading.sent);
    if (held_.size() == kCalibrationSteps.size()) {
        try {
            tracking_.setCalibration(calibrate({.ahead = held_[0],
                                                .turnedLeft = held_[1],
                                                .noddedDown = held_[2],
                                                .tiltedRight = held_[3],
                                                .sentAsAngles = reading.sentAsAngles}));
        } catch (const InputError& error) {
            held_.clear();
            trouble_->say(QString::fromStdString(error.what()), true);
        }
    }
    refresh();
}

void CalibrationDialog::startAgain() {
    held_.clear();
    trouble_->say({});
    refresh();
}

void CalibrationDialog::refresh() {
    const bool done = held_.size() == kCalibrationSteps.size();
    if (done) {
        step_->setText(tr("Calibrated"));
        instruction_->setText(tr(
            "These heads should now move as yours does. Earmatch remembers this for the tracker."));
    } else {
        step_->setText(tr("Pose %1 of %2").arg(held_.size() + 1).arg(kCalibrationSteps.size()));
        instruction_->setText(tr(kCalibrationSteps[held_.size()]) +
                              tr(" Hold still, and press Space."));
    }
    heads_->setVisible(done);
    take_->setVisible(!done);
    again_->setEnabled(!held_.empty());
    close_->setText(done ? tr("Close") : tr("Cancel"));
    // The wearer is looking away, so Space and Enter must both do the expected thing.
    QPushButton* expected = done ? close_ : take_;
    expected->setDefault(true);
    expected->setFocus();
}

}  // namespace earmatch
