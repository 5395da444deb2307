#include "core/project/finished_study.h"

#include <fmt/format.h>
#include <algorithm>
#include <stop_token>

#include "core/analysis/layout_search.h"
#include "core/analysis/report.h"
#include "core/analysis/studies.h"
#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/base/text.h"
#include "core/design/design.h"
#include "core/project/inputs.h"
#include "core/project/parameters.h"
#include "core/project/project.h"
#include "core/project/project_json.h"

namespace earmatch {
namespace {

std::vector<std::pair<double, Summary>> byYawOf(const Design& design, const std::stop_token& stop,
                                                const Progress& progress) {
    // Finer where a head mostly is.
    const std::vector<double> yawsDeg = {-180, -150, -120, -90, -75, -60, -45, -30, -15, 0,
                                         15,   30,   45,   60,  75,  90,  120, 150, 180};
    const std::vector<Summary> figures =
        againstRotation(design.array, design.hrtf, design.options, yawsDeg, stop, progress);
    std::vector<std::pair<double, Summary>> byYaw;
    byYaw.reserve(yawsDeg.size());
    for (int i = 0; i < count(yawsDeg); ++i) byYaw.emplace_back(yawsDeg[i], figures[i]);
    return byYaw;
}

}  // namespace

StudyInputs::StudyInputs(Study kind, Setup design, const Project& project)
    : study(kind), setup(std::move(design)) {
    if (study == Study::Rotation) setup.design.pose.yawDeg = 0;
    if (study == Study::Tolerances) tolerances = project.tolerances;
    if (study == Study::Count) search = project.search;
}

std::string StudyInputs::id(const std::string& filesChecksum) const {
    Setup anywhere = setup;
    forEachFile(anywhere, [](std::string& name) { name = "file"; });
    const Json settings = {toJson(anywhere), toJson(search),
                           toJson(toleranceParameters(), tolerances)};
    return fmt::format("{:016x}", hashOf(filesChecksum, hashOf(formatJson(settings))));
}

FinishedStudy runStudy(const StudyInputs& inputs, const Path& hrtfFolder,
                       const std::stop_token& stop, const Progress& progress) {
    const Setup& setup = inputs.setup;
    FinishedStudy found{.study = inputs.study, .inputsId = inputs.id(checksumOfInputs(setup))};
    switch (inputs.study) {
        case Study::Rotation:
            found.byYaw = byYawOf(*designOf(setup, {stop}), stop, progress);
            break;
        case Study::Hrtfs:
            found.hrtfs = acrossHrtfs(setup, hrtfFilesIn(hrtfFolder), stop, progress);
            break;
        case Study::Tolerances:
            found.tolerances =
                underTolerances(*designOf(setup, {stop}), inputs.tolerances, stop, progress);
            break;
        case Study::Worth:
            found.worth = worthOfMicrophones(*designOf(setup, {stop}), stop, progress);
            break;
        case Study::Distance:
            found.byDistance = againstDistance(*designOf(setup, {stop}), stop, progress);
            break;
        case Study::Count:
            found.scoreByCount =
                scoreByCount(loadArray(setup.array, stop), loadHrtf(setup.ears(), stop),
                             setup.design, inputs.search, stop, progress);
    }
    return found;
}

FinishedStudyPtr findStudy(const Project& project, Study study, const Setup& setup,
                           const std::string& filesChecksum) {
    std::string id;  // most plots ask for a kind of study that was never made, so it is hashed only
                     // if needed
    for (const FinishedStudyPtr& finished : project.studies) {
        if (finished->study != study) continue;
        if (id.empty()) id = StudyInputs(study, setup, project).id(filesChecksum);
        if (finished->inputsId == id) return finished;
    }
    return nullptr;
}

void keepStudy(Project& project, FinishedStudyPtr study) {
    std::erase_if(project.studies, [&](const FinishedStudyPtr& old) {
        return old->study == study->study && old->inputsId == study->inputsId;
    });
    if (count(project.studies) == limits::kKeptStudies)
        project.studies.erase(project.studies.begin());
    project.studies.push_back(std::move(study));
}

}  // namespace earmatch
