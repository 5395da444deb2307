#include "core/design/design.h"

#include <algorithm>
#include <chrono>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/source_distance.h"
#include "core/base/error.h"
#include "core/design/mixing.h"
#include "core/design/options.h"
#include "core/design/problem.h"
#include "core/dsp/signal.h"

namespace earmatch {
namespace {

/// From a method's W to taps: the field of view, the array's usable band, and its gain.
Design finished(const Array& array, const Problem& problem, Mixing solved) {
    Design result{.array = array, .hrtf = problem.hrtf, .options = problem.options};
    result.mixing = std::move(solved);
    if ((findMethod(problem.options.method).reads & Method::kFieldOfView) != 0 &&
        problem.options.fov.gamma != 0) {
        result.unfavoured = result.mixing;
        emphasise(problem, result.mixing);
    }
    limitToBand(result.mixing, problem.bins, problem.array.band);
    result.filters = toFilters(result.mixing, problem.options.taps, problem.options.rateHz,
                               1 / problem.array.gain);
    if (!allFinite(result.filters.taps)) {
        fail(
            "The design gave numbers that are not finite. Lower the SNR, or check the levels of "
            "the array and the HRTF.");
    }
    return result;
}

}  // namespace

Design design(const Array& array, const Hrtf& hrtf, const DesignOptions& options,
              const DesignControl& control) {
    using Clock = std::chrono::steady_clock;
    constexpr auto kDraftInterval = std::chrono::milliseconds(40);  // 25 pictures a second

    const Method& method = findMethod(options.method);
    // A warm start takes so few steps that sampling the whole grid would be much of its time. A
    // cone needs that grid.
    const bool brief = control.warmStart != nullptr && options.fov.gamma == 0;
    checkDistance(array, options.distanceM);
    const Array real = atDistance(array, options.distanceM);
    const Problem problem(real.asDesignedFor(), atDistance(hrtf, options.distanceM), options,
                          brief ? thinnedSources : designSources);
    std::vector<LossTerms> learning;
    Clock::time_point nextDraft;
    const auto offerDraft = [&](const std::function<Mixing()>& current) {
        const Clock::time_point began = Clock::now();
        if (!control.onDraft || began < nextDraft) return;
        auto draft = std::make_shared<Design>(finished(real, problem, current()));
        draft->learning = learning;
        draft->settled = false;
        control.onDraft(std::move(draft));
        // Drafts may take a fifth of the time at most. The first also fills caches, so it does not
        // count.
        const Clock::duration pause =
            learning.empty() ? Clock::duration() : 4 * (Clock::now() - began);
        nextDraft = Clock::now() + std::max<Clock::duration>(kDraftInterval, pause);
    };
    const auto onStart = [&](const Mixing& start) { offerDraft([&] { return start; }); };
    const auto onStep = [&](const LossTerms& terms, const std::function<Mixing()>& current) {
        learning.push_back(terms);
        offerDraft(current);
    };
    const Run run{
        .stop = control.stop, .onStart = onStart, .onStep = onStep, .warmStart = control.warmStart};
    Design result = finished(real, problem, method.solve(problem, run));
    result.learning = std::move(learning);
    return result;
}

}  // namespace earmatch
