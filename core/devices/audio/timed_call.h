#pragma once

#include <chrono>
#include <functional>
#include <future>
#include <memory>
#include <stdexcept>
#include <utility>

namespace earmatch {

/// A sound system or a driver took too long.
class Unanswered : public std::runtime_error {
public:
    Unanswered() : std::runtime_error("it does not answer") {}
};

/// Runs `work` on a thread that nobody joins. SIGPIPE is blocked there and in the threads that it
/// starts, since libraries write to the sockets of servers that may have died.
void runDetached(std::function<void()> work);

/// A call into a driver or a server, which may never return. It runs on a thread of its own, and is
/// left behind if it is late, so `work` must own all that it uses. A result that comes late is
/// destroyed on that thread.
template <class Result>
class TimedCall {
public:
    TimedCall(std::chrono::milliseconds patience, std::function<Result()> work)
        : deadline_(std::chrono::steady_clock::now() + patience) {
        auto task = std::make_shared<std::packaged_task<Result()>>(std::move(work));
        result_ = task->get_future();
        runDetached([task = std::move(task)] { (*task)(); });
    }

    /// Waits until the deadline at most. Throws Unanswered, or what the work threw.
    Result get() {
        if (result_.wait_until(deadline_) != std::future_status::ready) throw Unanswered();
        return result_.get();
    }

private:
    std::chrono::steady_clock::time_point deadline_;
    std::future<Result> result_;
};

}  // namespace earmatch
