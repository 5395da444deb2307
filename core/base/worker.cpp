#include "core/base/worker.h"

#include <utility>

#include "core/base/parallel.h"

namespace earmatch {

Worker::Worker() : thread_([this] { run(); }) {}

Worker::~Worker() {
    {
        const std::scoped_lock lock(mutex_);
        closing_ = true;
        stop_.request_stop();
    }
    wake_.notify_one();
    thread_.join();
}

void Worker::submit(Job job) {
    {
        const std::scoped_lock lock(mutex_);
        waiting_ = std::move(job);
        stop_.request_stop();
    }
    wake_.notify_one();
}

bool Worker::busy() const {
    const std::scoped_lock lock(mutex_);
    return running_ || waiting_;
}

void Worker::run() {
    std::unique_lock lock(mutex_);
    while (true) {
        wake_.wait(lock, [this] { return closing_ || waiting_; });
        if (closing_) return;
        Job job = std::exchange(waiting_, nullptr);
        stop_ = std::stop_source();
        const std::stop_token token = stop_.get_token();
        running_ = true;
        lock.unlock();
        try {
            job(token);
        } catch (const Cancelled&) {
            // A newer job is waiting.
        }
        job = nullptr;
        lock.lock();
        running_ = false;
    }
}

}  // namespace earmatch
