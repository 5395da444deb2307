#include <fmt/format.h>
#include <memory>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/design/options.h"
#include "core/dsp/convolver.h"
#include "core/listen/processor.h"
#include "core/listen/render_set.h"
#include "core/listen/renderer.h"
#include "core/listen/scene.h"
#include "tests/bench/bench.h"
#include "tests/support/plain.h"
#include "tests/support/rendering.h"

namespace earmatch::bench {
namespace {

using testing::kBlock;
using testing::kRate;

struct Load {
    double ofOneCore;
    double slowBlockOfDeadline;  // the 99th percentile
};

/// Of the whole audio callback, with independent noise at each microphone of a live input.
Load loadOf(const RenderSet& renderSet, int microphones) {
    constexpr int kPath = 1;
    constexpr double kBlockS = 1.0 * kBlock / kRate;
    Renderer renderer(kRate, kBlock);
    const auto filters = std::make_shared<PartitionedFilters>(renderSet.filters(kPath, {}), kBlock);
    renderer.play(renderSet.inputSignals, renderSet.length(),
                  {.processor = renderSet.corrected(kPath, {}, earmatch::convolution(filters),
                                                    renderSet.makeBranch(kPath, kBlock))});
    const std::vector<float> in = plain::noise(5 * kRate * microphones, 1);
    std::vector<float> out(kEars * kBlock);
    std::vector<double> timesS;
    for (int at = 0; at + kBlock * microphones <= count(in); at += kBlock * microphones)
        timesS.push_back(
            secondsOf([&] { renderer.process(&in[at], microphones, out.data(), kBlock); }));
    return {mean(timesS) / kBlockS, quantile(timesS, 0.99) / kBlockS};
}

}  // namespace

void adaptive(const Settings& settings) {
    const auto liveInput = [&](const char* array, const DesignOptions& options) {
        return testing::renderSetOf("", {{{array}, settings.hrtf, options}},
                                    {.kind = Scene::Kind::LiveInput});
    };
    for (const auto& [array, microphones] :
         {std::pair("semicircle6", 6), {"aria", 7}, {"sphere32", 32}}) {
        const Load load = loadOf(liveInput(array, {.adaptive = true}), microphones);
        report(fmt::format("Adaptive rendering, {}", array),
               fmt::format(
                   "{:.1f}% of one core (fixed: {:.1f}%); a slow block takes {:.0f}% of its time",
                   100 * load.ofOneCore, 100 * loadOf(liveInput(array, {}), microphones).ofOneCore,
                   100 * load.slowBlockOfDeadline));
    }
    for (const int taps : {128, 256, 1024}) {
        const int frames = liveInput("semicircle6", {.taps = taps, .adaptive = true}).delay() -
                           liveInput("semicircle6", {.taps = taps}).delay();
        report(fmt::format("The delay that it adds to {} taps", taps),
               fmt::format("{:.1f} ms", 1e3 * frames / kRate));
    }
}

}  // namespace earmatch::bench
