#pragma once

#include <QDialog>
#include <QLabel>
#include <QPushButton>
#include <QWidget>
#include <vector>

#include "core/sphere/direction.h"
#include "ui/model/tracking.h"
#include "ui/widgets/basics.h"

namespace earmatch {

/// Leads the wearer of the connected tracker through four poses, calibrates it, and shows the
/// result on a moving head.
class CalibrationDialog : public QDialog {
public:
    CalibrationDialog(Tracking& tracking, QWidget* parent);

private:
    void takePose();
    void startAgain();
    void refresh();

    Tracking& tracking_;
    std::vector<Pose> held_;  // as the tracker sent them
    QLabel *step_, *instruction_;
    Notice* trouble_;
    QWidget* heads_;
    QPushButton *take_, *again_, *close_;
};

}  // namespace earmatch
