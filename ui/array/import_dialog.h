#pragma once

#include <QDialog>
#include <QPushButton>
#include <QTableWidget>
#include <QWidget>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/screening.h"
#include "core/project/project.h"
#include "ui/array/direction_map.h"
#include "ui/model/job.h"
#include "ui/plots/plot_view.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/form.h"

namespace earmatch {

/// Shows what was understood of an array's or an HRTF's file, and lets the user correct it before
/// it is used.
class ImportDialog : public QDialog {
public:
    /// None if the user cancels.
    static std::optional<ArraySpec> run(QWidget* parent, ArraySpec spec);
    static std::optional<HrtfSpec> run(QWidget* parent, HrtfSpec spec);

private:
    ImportDialog(QWidget* parent, Setup setup, SetUse use);
    void offerOptions();
    void preview();
    void showArray(const Array& array);
    /// Ticks Fit a head, once, when a rigid body is chosen for a device whose origin is not a
    /// head's centre.
    bool offerToFitHead(const Array& array);
    void describe(const std::string& understood, const std::vector<std::string>& warnings,
                  const std::shared_ptr<const DirectionSurvey>& survey);

    Setup setup_;
    SetUse use_;
    bool offeredFit_;
    Form* form_;
    QTableWidget* table_;
    DirectionMap* map_;
    PlotView* plot_;
    Notice* verdict_;
    QPushButton* accept_;
    Job loading_;
};

}  // namespace earmatch
