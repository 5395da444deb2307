#pragma once

#include <functional>
#include <stop_token>

namespace earmatch {

/// Calls body(i) for each i in [0, size) on all cores. Results stay repeatable as long as each call
/// writes only its own part. An exception from any call reaches the caller.
void parallelFor(int size, const std::function<void(int)>& body);

/// Calls body(begin, end) for consecutive runs of `run` items. The runs do not depend on the number
/// of cores.
void parallelRuns(int size, int run, const std::function<void(int, int)>& body);

/// Those that this program may run on, which under a batch system are fewer than the machine has.
int usableCores();

/// From now on the calling thread runs its parallel loops alone, leaving the other cores to the
/// live design.
void keepThreadSerial();

/// Keeps the calling thread serial and lowers its priority.
void moveThreadToBackground();

/// Thrown by long work once its stop token is set.
struct Cancelled {};

inline void throwIfStopped(const std::stop_token& stop) {
    if (stop.stop_requested()) throw Cancelled{};
}

/// Receives the fraction of a long job that is done, from 0 to 1.
using Progress = std::function<void(double)>;

}  // namespace earmatch
