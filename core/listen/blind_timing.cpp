#include "core/listen/blind_timing.h"

#include <algorithm>
#include <functional>
#include <memory>

#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/dsp/convolver.h"
#include "core/dsp/signal.h"
#include "core/listen/filter_bank.h"
#include "core/listen/path_changes.h"
#include "core/listen/scene_filters.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

/// The time that is allowed for making filters: the slowest path's with a margin, and room for
/// waking a thread.
constexpr double kMargin = 1.5;
constexpr double kWakingS = 0.004;
/// Late filters are timed on two cores, but are later made on one, at low priority.
constexpr double kLateMargin = 3;

double secondsFor(const std::function<void()>& work) {
    const auto start = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

double earlySeconds(PathChanges& changes, int path) {
    // Poses off the lattice in every angle cost the most. The median leaves out caches that fill on
    // first use.
    std::vector<double> timesS;
    for (const double yawDeg : {1.0, 2.0, 3.0, 4.0, 1.5}) {
        timesS.push_back(secondsFor([&] { changes.to(path, {yawDeg, 4, 3}, nullptr); }));
    }
    return median(timesS);
}

}  // namespace

LateFilters LateFilters::of(const RenderSet& renderSet, int path, const Pose& head, int block) {
    const FilterBank* bank = renderSet.bankOf(path);
    LateFilters late{.head = head,
                     .made = true,
                     .exact = bank == nullptr || bank->covers(renderSet.poseOf(path, head))};
    const std::vector<EarFilters> filters = renderSet.filters(path, head, Portion::Late);
    if (!filters.empty()) late.filters = std::make_shared<const PartitionedFilters>(filters, block);
    return late;
}

BlindTiming BlindTiming::of(const RenderSet& renderSet, const Pose& head, int block,
                            int burstFrames, const std::stop_token& stop) {
    BlindTiming timing;
    PathChanges changes(renderSet, block, true);
    double earlyS = 0, lateS = 0;
    for (int path = 0; path < count(renderSet.paths); ++path) {
        throwIfStopped(stop);
        lateS = std::max(lateS, secondsFor([&] {
                             timing.late.push_back(LateFilters::of(renderSet, path, head, block));
                         }));
        earlyS = std::max(earlyS, earlySeconds(changes, path));
    }
    const int makingFrames = nearestInt((kMargin * earlyS + kWakingS) * renderSet.rateHz);
    timing.poseFrames = burstFrames + makingFrames;
    // A press may find a pose's filters just begun, and must also let their fade end.
    timing.switchFrames =
        timing.poseFrames + std::max(makingFrames, nearestInt(kFadeS * renderSet.rateHz) + block);
    timing.lateDelay = std::chrono::duration<double>(kLateMargin * lateS);
    return timing;
}

}  // namespace earmatch
