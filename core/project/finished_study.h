#pragma once

#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <utility>
#include <vector>

#include "core/analysis/layout_search.h"
#include "core/analysis/report.h"
#include "core/analysis/studies.h"
#include "core/base/error.h"
#include "core/base/parallel.h"
#include "core/io/json_file.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"

/// Studies take many designs, so they are started by hand and kept in the project. Each belongs to
/// the inputs that it was computed from, and is found again only by those.
namespace earmatch {

enum class Study { Rotation, Hrtfs, Tolerances, Worth, Count, Distance };
constexpr int kStudies = 6;

/// The settings that a study reads. Those that it does not read have their defaults.
struct StudyInputs {
    StudyInputs(Study kind, Setup design, const Project& project);

    /// A hash of the settings and of `filesChecksum`, which checksumOfInputs() gives. Where the
    /// files are does not count.
    std::string id(const std::string& filesChecksum) const;
    bool operator==(const StudyInputs&) const = default;

    Study study;
    Setup setup;
    SearchOptions search;
    Tolerances tolerances;
};

/// Only the member of its own kind is filled.
struct FinishedStudy {
    Study study = Study::Rotation;
    std::string inputsId;

    std::vector<std::pair<double, Summary>> byYaw;  // in degrees, of the head against the array
    std::vector<std::pair<double, Summary>> byDistance;  // in metres
    AcrossHrtfs hrtfs;
    Ensemble tolerances;
    std::vector<MicrophoneWorth> worth;
    std::vector<std::pair<int, double>> scoreByCount;
};
using FinishedStudyPtr = std::shared_ptr<const FinishedStudy>;

/// Only Study::Hrtfs reads `hrtfFolder`.
FinishedStudy runStudy(const StudyInputs& inputs, const Path& hrtfFolder = {},
                       const std::stop_token& stop = {}, const Progress& progress = {});

/// The project's study of a design, with its present search and tolerance settings; null if it has
/// none.
FinishedStudyPtr findStudy(const Project& project, Study study, const Setup& setup,
                           const std::string& filesChecksum);

/// Puts it in place of any for the same inputs. Past limits::kKeptStudies the oldest goes.
void keepStudy(Project& project, FinishedStudyPtr study);

Json toJson(const FinishedStudy& study);
/// Refuses curves whose lengths do not agree.
FinishedStudy studyFrom(const Json& object);

}  // namespace earmatch
