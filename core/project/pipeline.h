#pragma once

#include <functional>
#include <stop_token>
#include <string>
#include <utility>
#include <vector>

#include "core/acoustics/array.h"
#include "core/analysis/report.h"
#include "core/analysis/scene_errors.h"
#include "core/analysis/studies.h"
#include "core/base/error.h"
#include "core/base/parallel.h"
#include "core/base/wording.h"
#include "core/design/design.h"
#include "core/project/inputs.h"
#include "core/project/project.h"

/// From a Setup to its results. Each stage is cached on the part of the setup that it reads, and on
/// its files' sizes and times. Any thread may call these.
namespace earmatch {

/// The array that the setup's method designs for: its own, or an ideal Ambisonic microphone.
Array arrayOf(const Setup& setup, const std::stop_token& stop = {});

DesignPtr designOf(const Setup& setup, const DesignControl& control = {});

/// `onDraft` gets an iterative method's drafts, with their reports.
OutcomePtr outcomeOf(const Setup& setup, const std::stop_token& stop = {},
                     const std::function<void(OutcomePtr)>& onDraft = {});

/// The SOFA files in a folder, by name. Refuses a folder that has none.
std::vector<Path> hrtfFilesIn(const Path& folder);

struct AcrossHrtfs {
    Ensemble ensemble;
    std::vector<std::string> skipped;  // a sentence for each file that could not be used
    std::string folder;                // its name alone
};
/// The mean and spread of a setup's errors over many HRTFs. Refuses only if none can be used.
AcrossHrtfs acrossHrtfs(const Setup& setup, const std::vector<Path>& files,
                        const std::stop_token& stop = {}, const Progress& progress = {});

/// The report of the `analyse` command, with the figures of againstDistance() if there are any.
std::string reportJson(const Outcome& outcome, const Wording& wording,
                       const std::vector<std::pair<double, Summary>>& byDistance = {});

/// The report of the `compare` command.
std::string reportJson(const SceneErrors& errors);

}  // namespace earmatch
