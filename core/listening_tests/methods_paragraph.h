#pragma once

#include <string>

#include "core/listening_tests/test_file.h"

namespace earmatch {

/// A draft of a paper's paragraph on the method, as plain text. It is made from the plan alone, so
/// it says nothing of the listeners, the headphones' make or the place.
std::string methodsParagraph(const SavedTest& test);

}  // namespace earmatch
