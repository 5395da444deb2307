#pragma once

#include <QObject>
#include <array>

#include "core/analysis/layout_score.h"
#include "core/base/error.h"
#include "core/project/finished_study.h"
#include "ui/model/designs.h"
#include "ui/model/document.h"
#include "ui/model/job.h"

namespace earmatch {

/// Runs the studies in the background, and finds the project's finished ones for the designs that
/// are shown.
class Studies : public QObject {
    Q_OBJECT
public:
    Studies(Document& document, Designs& designs);

    /// For every design that is shown, or for the live one if the study is about its microphones.
    void start(Study study, const Path& hrtfFolder = {});
    Job& job(Study study) { return jobs_[static_cast<int>(study)]; }

    /// Null unless one was finished for exactly this design and the present settings of the study.
    FinishedStudyPtr of(Study study, const MadeDesign& design) const;
    Objective objective() const { return document_.project().search.objective; }

    /// The microphone that the editor has selected, and the plots follow.
    int selectedMicrophone() const { return selected_; }
    void selectMicrophone(int microphone);

signals:
    void updated();

private:
    Document& document_;
    int selected_ = 0;
    std::array<Job, kStudies> jobs_;
};

}  // namespace earmatch
