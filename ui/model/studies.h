#pragma once

#include <map>

#include "core/project/pipeline.h"
#include "ui/model/designs.h"

namespace earmatch {

enum class Study { Rotation, Hrtfs, Tolerances, Worth, Count };

/// What has been found out about one design beyond its report.
struct Findings {
    static const std::vector<double>& yawsDeg();

    std::vector<Summary> byYaw;
    std::optional<AcrossHrtfs> hrtfs;
    std::optional<Ensemble> tolerances;
    std::vector<MicrophoneWorth> worth;
};

/// Runs the studies in the background, and keeps their findings for as long as their designs are shown.
class Studies : public QObject {
    Q_OBJECT
public:
    Studies(Document& document, Designs& designs);

    /// For every design that is shown, or for the live one if the study is about its microphones.
    void start(Study study, const Path& hrtfFolder = {});
    Job& job(Study study) { return jobs_[static_cast<int>(study)]; }

    const Findings& of(const OutcomePtr& outcome) const;
    /// The best score for each number of microphones, and the objective that it is of.
    const std::vector<std::pair<int, double>>& scoreByCount() const { return scoreByCount_; }
    Objective countedObjective() const { return countedObjective_; }

    /// The microphone that the editor has selected, and the plots follow.
    int selectedMicrophone() const { return selected_; }
    void selectMicrophone(int microphone);

signals:
    void updated();

private:
    void startCount();

    Document& document_;
    Designs& designs_;
    std::map<OutcomePtr, Findings> findings_;
    std::vector<std::pair<int, double>> scoreByCount_;
    Objective countedObjective_ = Objective::LowBand;
    int selected_ = 0;
    std::array<Job, 5> jobs_;
};

}  // namespace earmatch
