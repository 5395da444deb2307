#pragma once

#include <QCheckBox>
#include <QComboBox>
#include <QPushButton>
#include <QTabWidget>
#include <QWidget>
#include <vector>

#include "core/base/error.h"
#include "core/listening_tests/ratings.h"
#include "core/listening_tests/results.h"
#include "ui/model/job.h"
#include "ui/plots/plot_frame.h"
#include "ui/widgets/basics.h"
#include "ui/widgets/job_bar.h"

namespace earmatch {

/// Box plots and tables of a test's ratings.
class ResultsView : public QWidget {
public:
    ResultsView();

    /// Anything that gatherRatings() reads.
    void open(const Path& source);

private:
    void analyse();
    void showResults();
    void showPlot();
    void exportTables();

    Path source_;
    std::vector<Rating> ratings_;
    Results results_;
    QCheckBox* screening_;
    QComboBox *slices_, *marks_;
    PlotFrame* plot_;
    QTabWidget* tables_;
    Notice* notes_;
    QPushButton* export_;
    Job loading_;
};

}  // namespace earmatch
