#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <stop_token>
#include <thread>

namespace earmatch {

/// A thread that runs only the newest job. Submitting one drops any that waits and asks the running
/// one to stop. A job may end by throwing Cancelled; it must catch everything else.
class Worker {
public:
    using Job = std::function<void(const std::stop_token&)>;

    Worker();
    /// Asks the running job to stop and waits for it.
    ~Worker();

    void submit(Job job);
    void cancel() { submit(nullptr); }
    bool busy() const;

private:
    void run();

    mutable std::mutex mutex_;
    std::condition_variable wake_;
    Job waiting_;
    std::stop_source stop_;
    bool running_ = false;
    bool closing_ = false;
    std::thread thread_;
};

}  // namespace earmatch
