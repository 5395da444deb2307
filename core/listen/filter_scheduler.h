#pragma once

#include <condition_variable>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <stop_token>
#include <string>
#include <thread>
#include <vector>

#include "core/base/numbers.h"
#include "core/listen/adaptive_processor.h"
#include "core/listen/blind_timing.h"
#include "core/listen/path_changes.h"
#include "core/listen/render_set.h"
#include "core/listen/renderer.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// Keeps a renderer supplied with the right filters. One thread of its own answers every change of
/// render set, path or pose with the early filters. At low priority, another brings the late ones
/// up to date, and two fill the paths' banks. Any thread may call any method, and none of them
/// waits.
class FilterScheduler {
public:
    static constexpr int kSilence = -1;

    FilterScheduler(int rateHz, int block);
    ~FilterScheduler();

    Renderer& renderer() { return renderer_; }

    /// The render set must be at the renderer's rate.
    void setRenderSet(std::shared_ptr<const RenderSet> renderSet, int path);
    /// For a blind test. It starts in silence. Switches then fade out and in, and they and the
    /// head's turns are heard at the pace of `timing`, whichever path plays.
    void setBlindRenderSet(std::shared_ptr<const RenderSet> renderSet, BlindTiming timing);
    /// After kSilence the signals start from their beginning.
    void select(int path);
    void setHead(const Pose& head);

    /// What the playing path finds, if it is adaptive.
    std::vector<FoundSource> foundSources() const;

    /// Whether the renderer has been given the early filters for everything that was asked.
    bool upToDate() const;
    /// The same, with the late filters too.
    bool settled() const;
    /// Why the last filters could not be made, once; else empty.
    std::string takeProblem();

private:
    /// What is to be heard.
    struct Request {
        std::shared_ptr<const RenderSet> renderSet;
        int path = kSilence;
        Pose head;
        std::shared_ptr<PathChanges> changes;  // of the render set; only answerRequests() uses them

        bool sounds() const { return renderSet && path >= 0 && path < count(renderSet->paths); }
    };

    void answerRequests();
    /// Gives the renderer the filters for `request`, making `late` first if it is not made.
    void deliver(const Request& request, Transition transition, std::int64_t dueFrame,
                 LateFilters& late);
    void refreshLateFilters();
    bool lateIsStale() const;
    void fillBanks();
    void startRenderSet(std::shared_ptr<const RenderSet>& renderSet, int path);
    void changed(std::unique_lock<std::mutex>& lock);

    Renderer renderer_;
    mutable std::mutex mutex_;
    std::condition_variable wake_;
    Request request_;
    std::vector<LateFilters> late_;      // by path
    std::optional<BlindTiming> timing_;  // without its late filters, which are in late_
    /// In a blind test, when the newest switch is to be heard, until it is delivered.
    std::optional<std::int64_t> switchDue_;
    /// Every change counts as asked. The renderer is up to date when as many are answered.
    std::uint64_t asked_ = 0, answered_ = 0;
    std::uint64_t banksChanged_ = 0;
    bool approximate_ = false;  // whether neighbours stood in for the pose of the last answer
    bool closing_ = false;
    AdaptiveBranchPtr playingBranch_;
    std::string problem_;
    std::stop_source stopFilling_;
    std::vector<std::thread> threads_;
};

}  // namespace earmatch
