#pragma once

#include <chrono>
#include <utility>

namespace earmatch {

/// Runs from when it is made.
class Stopwatch {
public:
    double elapsedS() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }
    /// The same, and it starts again.
    double lapS() {
        const Clock::time_point before = std::exchange(start_, Clock::now());
        return std::chrono::duration<double>(start_ - before).count();
    }

private:
    using Clock = std::chrono::steady_clock;
    Clock::time_point start_ = Clock::now();
};

}  // namespace earmatch
