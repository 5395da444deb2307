#pragma once

#include <stop_token>
#include <string>
#include <vector>

#include "core/base/error.h"
#include "core/base/parallel.h"
#include "core/listening_tests/plan.h"

namespace earmatch {

/// Writes config.yaml and every trial's WAV files into a folder, for webMUSHRA's own `configs`
/// folder. The sound is that of a head at rest, without headphone compensation. Returns a sentence
/// for each thing that had to differ from the plan.
std::vector<std::string> exportForWebMushra(TestPlan plan, const std::string& testId,
                                            const Path& folder, const std::stop_token& stop = {},
                                            const Progress& progress = {});

}  // namespace earmatch
