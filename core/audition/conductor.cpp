#include "core/audition/conductor.h"

#include <cstdint>
#include <utility>

namespace earmatch {
namespace {

constexpr auto kBlindWait = std::chrono::milliseconds(60);

FilterBank* bankOf(const Cast& cast, int part) {
    return part >= 0 && part < count(cast.parts) && cast.parts[part].voice ? cast.parts[part].voice->bank() : nullptr;
}

}  // namespace

Conductor::Conductor(int rateHz, int block) : renderer_(rateHz, block) {
    threads_.emplace_back([this] { conduct(); });
    for (int i = 0; i < 2; ++i) threads_.emplace_back([this] { fill(); });
}

Conductor::~Conductor() {
    std::unique_lock lock(mutex_);
    closing_ = true;
    stopFilling_.request_stop();
    changed(lock);
    for (std::thread& thread : threads_) thread.join();
}

void Conductor::changed(std::unique_lock<std::mutex>& lock) {
    ++asked_;
    lock.unlock();
    wake_.notify_all();
}

void Conductor::setCast(std::shared_ptr<const Cast> cast, int part) {
    std::unique_lock lock(mutex_);
    cast_.swap(cast);
    part_ = part;
    std::exchange(stopFilling_, {}).request_stop();
    changed(lock);
}

void Conductor::select(int part, Transition transition) {
    std::unique_lock lock(mutex_);
    part_ = part;
    transition_ = transition;
    due_ = Clock::now() + kBlindWait;
    changed(lock);
}

void Conductor::setHead(const Pose& head) {
    if (!std::isfinite(head.yawDeg + head.pitchDeg + head.rollDeg)) return;
    std::unique_lock lock(mutex_);
    if (std::exchange(head_, head) != head) changed(lock);
}

bool Conductor::upToDate() const {
    const std::scoped_lock lock(mutex_);
    return answered_ == asked_ && !approximate_;
}

std::string Conductor::takeProblem() {
    const std::scoped_lock lock(mutex_);
    return std::exchange(problem_, "");
}

void Conductor::conduct() {
    std::unique_lock lock(mutex_);
    while (true) {
        wake_.wait(lock, [&] { return closing_ || (cast_ && answered_ != asked_); });
        if (closing_) return;
        const std::uint64_t answering = asked_, banksBefore = banksChanged_;
        std::shared_ptr<const Cast> cast = cast_;
        const int part = part_;
        const Pose head = head_;
        const Transition transition = std::exchange(transition_, Transition::CrossFade);
        const Clock::time_point due = due_;
        lock.unlock();

        const FilterBank* bank = bankOf(*cast, part);
        const bool approximate = bank != nullptr && !bank->covers(cast->poseOf(head));
        std::string problem;
        try {
            // A new design may have nothing yet for where the head is. The old filters are then the nearer ones.
            if (bank == nullptr || bank->reaches(cast->poseOf(head))) {
                const auto filters =
                    part >= 0 && part < count(cast->parts) ? cast->filters(part, head) : std::vector<EarFilters>();
                if (transition == Transition::OutThenIn) std::this_thread::sleep_until(due);
                renderer_.play(cast->feed, cast->length(), filters, transition);
            }
        } catch (const std::exception& error) {
            problem = error.what();
        }
        cast.reset();

        lock.lock();
        answered_ = answering;
        approximate_ = approximate;
        if (approximate && banksChanged_ != banksBefore) ++asked_;
        if (!problem.empty()) problem_ = problem;
    }
}

void Conductor::fill() {
    moveThreadToBackground();
    std::unique_lock lock(mutex_);
    while (!closing_) {
        const std::uint64_t seen = asked_ + banksChanged_;
        std::shared_ptr<const Cast> cast = cast_;
        const int playing = part_;
        const Pose head = head_;
        const std::stop_token stop = stopFilling_.get_token();
        lock.unlock();

        bool made = false;
        std::string problem;
        try {
            // Banks that lack the present pose come first, and among equals the one that is playing.
            for (int i = 0, size = cast ? count(cast->parts) : 0; i < 2 * size && !made; ++i) {
                FilterBank* bank = bankOf(*cast, (std::max(playing, 0) + i) % size);
                const Pose pose = cast->poseOf(head);
                made = bank != nullptr && (i >= size || !bank->covers(pose)) && bank->fillOne(pose, stop);
            }
        } catch (const Cancelled&) {
            made = true;
        } catch (const std::exception& error) {
            problem = error.what();
        }
        cast.reset();

        lock.lock();
        if (!problem.empty()) problem_ = problem;
        if (made) {
            ++banksChanged_;
            if (approximate_) ++asked_;
            wake_.notify_all();
        } else {
            wake_.wait(lock, [&] { return closing_ || asked_ + banksChanged_ != seen; });
        }
    }
}

}  // namespace earmatch
