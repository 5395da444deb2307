#pragma once

#include <string>
#include <vector>

#include "core/listening_tests/plan.h"

/// What can be said against a plan from reading it. Each gives sentences. Stimuli::findings() adds
/// what must be heard.
namespace earmatch {

/// Each way in which the plan departs from ITU-R BS.1534-3.
std::vector<std::string> departuresFromStandard(const TestPlan& plan);

/// Conditions or scenes that are the same, and cues that tell signals apart without judging them.
std::vector<std::string> planWarnings(const TestPlan& plan);

/// The faults of version 1's stimuli that touch this plan. None unless it is from such a test.
std::vector<std::string> firstEditionFaults(const TestPlan& plan);

/// Whether two scenes give the same trial.
bool soundAlike(const TestScene& a, const TestScene& b);

}  // namespace earmatch
