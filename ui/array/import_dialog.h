#pragma once

#include <QDialog>
#include <QTableWidget>

#include "ui/model/job.h"
#include "ui/plots/plot_view.h"
#include "ui/widgets/form.h"

namespace earmatch {

/// Shows what was understood of an array's file, and lets the user correct it before it is used.
class ImportDialog : public QDialog {
public:
    /// None if the user cancels.
    static std::optional<ArraySpec> run(QWidget* parent, ArraySpec spec);

private:
    ImportDialog(QWidget* parent, ArraySpec spec);
    void preview();
    /// Ticks Fit a head, once, when a rigid body is chosen for a device whose origin is not a head's centre.
    bool offerToFitHead(const Array& array);
    void describe(const Array& array);

    Setup setup_;
    bool offeredFit_;
    std::optional<bool> measured_;  // not known until the file has been looked at
    Form* form_;
    QTableWidget* table_;
    PlotView* plot_;
    Notice* verdict_;
    QPushButton* use_;
    Job loading_;
};

}  // namespace earmatch
