#include "core/audition/conductor.h"

#include <cassert>
#include <chrono>
#include <cstdint>
#include <utility>

namespace earmatch {

Conductor::Conductor(int rateHz, int block) : renderer_(rateHz, block) {
    threads_.emplace_back([this] { conduct(); });
    threads_.emplace_back([this] { refreshLate(); });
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

void Conductor::startCast(std::shared_ptr<const Cast>& cast, int part) {
    wish_.cast.swap(cast);  // the old one is freed by the caller, after the lock
    wish_.part = part;
    std::exchange(stopFilling_, {}).request_stop();
}

void Conductor::setCast(std::shared_ptr<const Cast> cast, int part) {
    std::unique_lock lock(mutex_);
    late_.assign(cast->parts.size(), {});
    timing_.reset();
    switchDue_.reset();
    startCast(cast, part);
    changed(lock);
}

void Conductor::setBlindCast(std::shared_ptr<const Cast> cast, BlindTiming timing) {
    assert(timing.late.size() == cast->parts.size());
    std::unique_lock lock(mutex_);
    late_ = std::exchange(timing.late, {});
    timing_ = std::move(timing);
    switchDue_ = 0;
    startCast(cast, kSilence);
    changed(lock);
}

void Conductor::select(int part) {
    std::unique_lock lock(mutex_);
    wish_.part = part;
    if (timing_) switchDue_ = renderer_.clock() + timing_->switchFrames;
    changed(lock);
}

void Conductor::setHead(const Pose& head) {
    if (!std::isfinite(head.yawDeg + head.pitchDeg + head.rollDeg)) return;
    std::unique_lock lock(mutex_);
    if (std::exchange(wish_.head, head) != head) changed(lock);
}

bool Conductor::upToDate() const {
    const std::scoped_lock lock(mutex_);
    return answered_ == asked_ && !approximate_;
}

bool Conductor::settled() const {
    const std::scoped_lock lock(mutex_);
    return answered_ == asked_ && !approximate_ && !lateIsStale();
}

std::string Conductor::takeProblem() {
    const std::scoped_lock lock(mutex_);
    return std::exchange(problem_, "");
}

void Conductor::deliver(const Wish& wish, FilterChange change, LateFilters& late) {
    const Cast& cast = *wish.cast;
    std::vector<EarFilters> early;
    if (wish.sounds()) {
        // A new design may have nothing yet for where the head is. The old filters are then the nearer ones.
        const FilterBank* bank = cast.bankOf(wish.part);
        if (bank != nullptr && !bank->reaches(cast.poseOf(wish.part, wish.head))) return;
        if (!late.made) late = LateFilters::of(cast, wish.part, wish.head, renderer_.block());
        early = cast.filters(wish.part, wish.head, Portion::Early);
    }
    change.early = std::make_shared<const PartitionedFilters>(early, renderer_.block());
    change.late = late.filters;
    change.rewind = wish.part == kSilence;
    renderer_.play(cast.feed, cast.length(), std::move(change));
    if (const FilterBank* bank = cast.bankOf(wish.part)) bank->checkExact(cast.poseOf(wish.part, wish.head));
}

void Conductor::conduct() {
    std::unique_lock lock(mutex_);
    while (true) {
        wake_.wait(lock, [&] { return closing_ || (wish_.cast && answered_ != asked_); });
        if (closing_) return;
        const std::uint64_t answering = asked_, banksBefore = banksChanged_;
        const Wish wish = wish_;
        LateFilters late = wish.sounds() ? late_[wish.part] : LateFilters();
        FilterChange change;
        if (switchDue_) {
            change = {.transition = Transition::OutThenIn, .dueFrame = *std::exchange(switchDue_, std::nullopt)};
        } else if (timing_) {
            change.dueFrame = renderer_.clock() + timing_->poseFrames;
        }
        lock.unlock();

        const FilterBank* bank = wish.cast->bankOf(wish.part);
        const bool approximate = bank != nullptr && !bank->covers(wish.cast->poseOf(wish.part, wish.head));
        std::string problem;
        try {
            deliver(wish, change, late);
        } catch (const std::exception& error) {
            problem = error.what();
        }

        lock.lock();
        if (wish.sounds() && wish.cast == wish_.cast && !late_[wish.part].made) late_[wish.part] = late;
        answered_ = answering;
        approximate_ = approximate;
        if (approximate && banksChanged_ != banksBefore) ++asked_;
        if (!problem.empty()) problem_ = problem;
        wake_.notify_all();
        // A part that is quick to make must not follow the head in finer steps either.
        while (timing_ && !closing_ && !switchDue_ && renderer_.clock() <= change.dueFrame)
            wake_.wait_for(lock, std::chrono::milliseconds(1));
    }
}

bool Conductor::lateIsStale() const {
    if (!wish_.sounds() || !late_[wish_.part].filters) return false;
    const LateFilters& late = late_[wish_.part];
    const Cast& cast = *wish_.cast;
    const Pose pose = cast.poseOf(wish_.part, wish_.head);
    return cast.poseOf(wish_.part, late.head) != pose || (!late.exact && cast.bankOf(wish_.part)->covers(pose));
}

void Conductor::refreshLate() {
    moveThreadToBackground();
    std::unique_lock lock(mutex_);
    while (true) {
        wake_.wait(lock, [&] { return closing_ || lateIsStale(); });
        if (closing_) return;
        const Wish wish = wish_;
        const auto due = std::chrono::steady_clock::now() + (timing_ ? timing_->lateDelay : std::chrono::seconds(0));
        lock.unlock();

        LateFilters late;  // if it cannot be made here, conduct() tries again and says why
        try {
            late = LateFilters::of(*wish.cast, wish.part, wish.head, renderer_.block());
        } catch (const std::exception&) {
            late.made = false;
        }

        lock.lock();
        wake_.wait_until(lock, due, [&] { return closing_ || wish.cast != wish_.cast; });
        if (wish.cast != wish_.cast) continue;
        late_[wish.part] = std::move(late);
        ++asked_;
        wake_.notify_all();
    }
}

void Conductor::fill() {
    moveThreadToBackground();
    std::unique_lock lock(mutex_);
    while (!closing_) {
        const std::uint64_t seen = asked_ + banksChanged_;
        Wish wish = wish_;
        const std::stop_token stop = stopFilling_.get_token();
        lock.unlock();

        bool made = false;
        std::string problem;
        try {
            // Banks that lack the present pose come first, and among equals the one that is playing.
            const int parts = wish.cast && !wish.cast->complete ? count(wish.cast->parts) : 0;
            for (int i = 0; i < 2 * parts && !made; ++i) {
                const int part = (std::max(wish.part, 0) + i) % parts;
                FilterBank* bank = wish.cast->bankOf(part);
                const Pose pose = wish.cast->poseOf(part, wish.head);
                made = bank != nullptr && (i >= parts || !bank->covers(pose)) && bank->fillOne(pose, stop);
            }
        } catch (const Cancelled&) {
            made = true;
        } catch (const std::exception& error) {
            problem = error.what();
        }
        wish.cast.reset();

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
