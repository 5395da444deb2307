#pragma once

#include <functional>

namespace earmatch::testing {

/// A sanitiser owns the functions that would be watched, and only glibc lets them be wrapped.
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__) || !defined(__GLIBC__)
constexpr bool kCanWatchCalls = false;
#else
constexpr bool kCanWatchCalls = true;
#endif

/// How often the calling thread allocates, frees or locks a mutex during `work`; always 0 unless
/// kCanWatchCalls.
int forbiddenCallsIn(const std::function<void()>& work);

}  // namespace earmatch::testing
