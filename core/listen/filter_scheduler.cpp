#include "core/listen/filter_scheduler.h"

#include <algorithm>
#include <cassert>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <exception>
#include <memory>
#include <mutex>
#include <stop_token>
#include <string>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/dsp/convolver.h"
#include "core/dsp/signal.h"
#include "core/listen/adaptive_processor.h"
#include "core/listen/filter_bank.h"
#include "core/listen/render_set.h"
#include "core/listen/renderer.h"
#include "core/listen/scene_filters.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

/// Makes one more pose. Banks that lack the present pose come first, and among equals the one that
/// is playing. False if there is nothing to do.
bool fillMostNeededBank(const RenderSet* renderSet, int playing, const Pose& head,
                        const std::stop_token& stop) {
    if (renderSet == nullptr || renderSet->complete) return false;
    const int paths = count(renderSet->paths);
    for (const bool onlyIfLacking : {true, false}) {
        for (int i = 0; i < paths; ++i) {
            const int path = (playing + i) % paths;
            FilterBank* bank = renderSet->bankOf(path);
            const Pose pose = renderSet->poseOf(path, head);
            if (bank == nullptr || (onlyIfLacking && bank->covers(pose))) continue;
            if (bank->fillOne(pose, stop)) return true;
        }
    }
    return false;
}

}  // namespace

FilterScheduler::FilterScheduler(int rateHz, int block) : renderer_(rateHz, block) {
    threads_.emplace_back([this] { answerRequests(); });
    threads_.emplace_back([this] { refreshLateFilters(); });
    for (int i = 0; i < 2; ++i) threads_.emplace_back([this] { fillBanks(); });
}

FilterScheduler::~FilterScheduler() {
    std::unique_lock lock(mutex_);
    closing_ = true;
    stopFilling_.request_stop();
    changed(lock);
    for (std::thread& thread : threads_) thread.join();
}

void FilterScheduler::changed(std::unique_lock<std::mutex>& lock) {
    ++asked_;
    lock.unlock();
    wake_.notify_all();
}

void FilterScheduler::startRenderSet(std::shared_ptr<const RenderSet>& renderSet, int path) {
    request_.renderSet.swap(renderSet);  // the old one is freed by the caller, after the lock
    request_.changes =
        std::make_shared<PathChanges>(*request_.renderSet, renderer_.block(), timing_.has_value());
    request_.path = path;
    std::exchange(stopFilling_, {}).request_stop();
}

void FilterScheduler::setRenderSet(std::shared_ptr<const RenderSet> renderSet, int path) {
    std::unique_lock lock(mutex_);
    late_.assign(renderSet->paths.size(), {});
    timing_.reset();
    switchDue_.reset();
    startRenderSet(renderSet, path);
    changed(lock);
}

void FilterScheduler::setBlindRenderSet(std::shared_ptr<const RenderSet> renderSet,
                                        BlindTiming timing) {
    assert(timing.late.size() == renderSet->paths.size());
    std::unique_lock lock(mutex_);
    late_ = std::exchange(timing.late, {});
    timing_ = std::move(timing);
    switchDue_ = 0;
    startRenderSet(renderSet, kSilence);
    changed(lock);
}

void FilterScheduler::select(int path) {
    std::unique_lock lock(mutex_);
    request_.path = path;
    if (timing_) switchDue_ = renderer_.clock() + timing_->switchFrames;
    changed(lock);
}

void FilterScheduler::setHead(const Pose& head) {
    if (!std::isfinite(head.yawDeg + head.pitchDeg + head.rollDeg)) return;
    std::unique_lock lock(mutex_);
    if (std::exchange(request_.head, head) != head) changed(lock);
}

std::vector<FoundSource> FilterScheduler::foundSources() const {
    const std::scoped_lock lock(mutex_);
    return playingBranch_ ? playingBranch_->found() : std::vector<FoundSource>();
}

bool FilterScheduler::upToDate() const {
    const std::scoped_lock lock(mutex_);
    return answered_ == asked_ && !approximate_;
}

bool FilterScheduler::settled() const {
    const std::scoped_lock lock(mutex_);
    return answered_ == asked_ && !approximate_ && !lateIsStale();
}

std::string FilterScheduler::takeProblem() {
    const std::scoped_lock lock(mutex_);
    return std::exchange(problem_, "");
}

void FilterScheduler::deliver(const Request& request, Transition transition, std::int64_t dueFrame,
                              LateFilters& late) {
    const RenderSet& renderSet = *request.renderSet;
    if (request.sounds()) {
        // A new design may have nothing yet for where the head is. The old filters are then the
        // nearer ones.
        const FilterBank* bank = renderSet.bankOf(request.path);
        if (bank != nullptr && !bank->reaches(renderSet.poseOf(request.path, request.head))) return;
        if (!late.made)
            late = LateFilters::of(renderSet, request.path, request.head, renderer_.block());
    }
    FilterChange change = request.changes->to(request.path, request.head, late.filters);
    change.transition = transition;
    change.dueFrame = dueFrame;
    change.rewind = request.path == kSilence;
    renderer_.play(renderSet.inputSignals, renderSet.length(), std::move(change));
    if (const FilterBank* bank = renderSet.bankOf(request.path))
        bank->checkExact(renderSet.poseOf(request.path, request.head));
}

void FilterScheduler::answerRequests() {
    std::unique_lock lock(mutex_);
    while (true) {
        wake_.wait(lock, [&] { return closing_ || (request_.renderSet && answered_ != asked_); });
        if (closing_) return;
        const std::uint64_t answering = asked_;
        const std::uint64_t banksBefore = banksChanged_;
        const Request request = request_;
        LateFilters late = request.sounds() ? late_[request.path] : LateFilters();
        const Transition transition = switchDue_ ? Transition::OutThenIn : Transition::CrossFade;
        std::int64_t dueFrame = timing_ ? renderer_.clock() + timing_->poseFrames : 0;
        if (switchDue_) dueFrame = *std::exchange(switchDue_, std::nullopt);
        lock.unlock();

        const FilterBank* bank = request.renderSet->bankOf(request.path);
        const bool approximate =
            bank != nullptr && !bank->covers(request.renderSet->poseOf(request.path, request.head));
        std::string problem;
        AdaptiveBranchPtr branch;
        try {
            deliver(request, transition, dueFrame, late);
            branch = request.changes->branchOf(request.path);
        } catch (const std::exception& error) {
            problem = error.what();
        }

        lock.lock();
        if (request.sounds() && request.renderSet == request_.renderSet &&
            !late_[request.path].made)
            late_[request.path] = late;
        answered_ = answering;
        playingBranch_ = branch;
        approximate_ = approximate;
        // A bank that grew meanwhile may now have what was missing.
        if (approximate && banksChanged_ != banksBefore) ++asked_;
        if (!problem.empty()) problem_ = problem;
        wake_.notify_all();
        // A path that is quick to make must not follow the head in finer steps either.
        while (timing_ && !closing_ && !switchDue_ && renderer_.clock() <= dueFrame)
            wake_.wait_for(lock, std::chrono::milliseconds(1));
    }
}

bool FilterScheduler::lateIsStale() const {
    if (!request_.sounds() || !late_[request_.path].filters) return false;
    const LateFilters& late = late_[request_.path];
    const RenderSet& renderSet = *request_.renderSet;
    const Pose pose = renderSet.poseOf(request_.path, request_.head);
    return renderSet.poseOf(request_.path, late.head) != pose ||
           (!late.exact && renderSet.bankOf(request_.path)->covers(pose));
}

void FilterScheduler::refreshLateFilters() {
    moveThreadToBackground();
    std::unique_lock lock(mutex_);
    while (true) {
        wake_.wait(lock, [&] { return closing_ || lateIsStale(); });
        if (closing_) return;
        const Request request = request_;
        const auto due = std::chrono::steady_clock::now() +
                         (timing_ ? timing_->lateDelay : std::chrono::seconds(0));
        lock.unlock();

        LateFilters late;  // if it cannot be made here, answerRequests() tries again and says why
        try {
            late =
                LateFilters::of(*request.renderSet, request.path, request.head, renderer_.block());
        } catch (const std::exception&) {
            late.made = false;
        }

        lock.lock();
        wake_.wait_until(lock, due,
                         [&] { return closing_ || request.renderSet != request_.renderSet; });
        if (request.renderSet != request_.renderSet) continue;
        late_[request.path] = std::move(late);
        ++asked_;
        wake_.notify_all();
    }
}

void FilterScheduler::fillBanks() {
    moveThreadToBackground();
    std::unique_lock lock(mutex_);
    while (!closing_) {
        const std::uint64_t seen = asked_ + banksChanged_;
        Request request = request_;
        const std::stop_token stop = stopFilling_.get_token();
        lock.unlock();

        bool made = false;
        std::string problem;
        try {
            made = fillMostNeededBank(request.renderSet.get(), std::max(request.path, 0),
                                      request.head, stop);
        } catch (const Cancelled&) {
            made = true;
        } catch (const std::exception& error) {
            problem = error.what();
        }
        request = {};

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
