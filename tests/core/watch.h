#pragma once

#include <functional>

namespace earmatch::testing {

/// How often the calling thread allocates, frees or locks a mutex during `work`; -1 under a sanitiser, which owns
/// those functions itself.
int forbiddenCallsIn(const std::function<void()>& work);

}  // namespace earmatch::testing
