#include "ui/model/studies.h"

#include <memory>
#include <stop_token>
#include <tuple>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/project/project.h"
#include "ui/model/document.h"

namespace earmatch {

Studies::Studies(Document& document, Designs& designs) : document_(document) {
    for (int index = 0; index < kStudies; ++index) {
        const auto inputsOf = [index](const Project& project) {
            return StudyInputs(static_cast<Study>(index), project.setup, project);
        };
        whenInputsChange(document, designs, this, inputsOf, [this, index] {
            if (jobs_[index].running() || !jobs_[index].problem().isEmpty()) jobs_[index].cancel();
        });
    }
    // A change of design reaches the plots with that design.
    const auto settingsOf = [](const Project& project) {
        return std::tie(project.search, project.tolerances);
    };
    whenInputsChange(document, designs, this, settingsOf, [this] { emit updated(); });
}

FinishedStudyPtr Studies::of(Study study, const MadeDesign& design) const {
    return design.outcome
               ? findStudy(document_.project(), study, design.setup, design.filesChecksum)
               : nullptr;
}

void Studies::selectMicrophone(int microphone) {
    if (std::exchange(selected_, microphone) != microphone) emit updated();
}

void Studies::start(Study study, const Path& hrtfFolder) {
    const Project& project = document_.project();
    std::vector<StudyInputs> subjects = {{study, project.setup, project}};
    if (study != Study::Worth && study != Study::Count) {
        for (const Pinned& pinned : project.pinned)
            subjects.emplace_back(study, pinned.setup, project);
    }
    job(study).start([this, hrtfFolder, subjects](const std::stop_token& stop,
                                                  const Progress& progress) {
        std::vector<FinishedStudyPtr> finished;
        for (int i = 0; i < count(subjects); ++i) {
            const Progress part = [&](double done) { progress((i + done) / count(subjects)); };
            try {
                finished.push_back(
                    std::make_shared<FinishedStudy>(runStudy(subjects[i], hrtfFolder, stop, part)));
            } catch (const InputError&) {
                if (i == 0) throw;  // a pinned design that fails only lacks its curve
            }
        }
        return [this, finished] {
            for (const FinishedStudyPtr& one : finished) document_.keepStudy(one);
            emit updated();
        };
    });
}

}  // namespace earmatch
