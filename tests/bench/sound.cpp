#include <fmt/format.h>
#include <sched.h>
#include <zita-convolver.h>
#include <algorithm>
#include <chrono>
#include <memory>
#include <thread>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/design/design.h"
#include "core/dsp/convolver.h"
#include "core/dsp/limiter.h"
#include "core/dsp/signal.h"
#include "core/listen/blind_timing.h"
#include "core/listen/filter_scheduler.h"
#include "core/listen/render_set.h"
#include "core/listen/render_set_builder.h"
#include "core/listen/scene.h"
#include "core/listen/simulation.h"
#include "core/project/pipeline.h"
#include "core/sphere/direction.h"
#include "tests/bench/bench.h"
#include "tests/support/plain.h"

namespace earmatch::bench {
namespace {

constexpr int kFrames = 128;
constexpr int kRateHz = 48'000;

/// From setHead() until the fade to the new filters has left the limiter, with blocks pulled in
/// real time.
double poseLatencyS(const std::shared_ptr<const RenderSet>& renderSet, int path) {
    FilterScheduler scheduler(kRateHz, kFrames);
    scheduler.setRenderSet(renderSet, path);
    std::vector<float> out(2 * kFrames);
    auto next = std::chrono::steady_clock::now();
    const auto pullBlock = [&] {
        std::this_thread::sleep_until(next +=
                                      std::chrono::microseconds(1'000'000 * kFrames / kRateHz));
        scheduler.renderer().process(nullptr, 0, out.data(), kFrames);
    };
    std::vector<double> times;
    for (int turn = 0; turn < 60; ++turn) {
        for (int i = 0; i < 12; ++i) pullBlock();
        times.push_back(secondsOf([&] {
            scheduler.setHead({37.3 * (turn + 1), 0, 0});
            while (!scheduler.upToDate() || scheduler.renderer().pending()) pullBlock();
        }));
    }
    return quantile(times, 0.95) + 0.005 + 1.0 * Limiter::kDelay / kRateHz;
}

}  // namespace

void convolution(const Settings& /*settings*/) {
    constexpr int kTaps = 1024;
    constexpr int kBlocks = 4000;
    const std::vector<float> block = plain::noise(kFrames, 1);
    for (const int inputs : {6, 32}) {
        EarFilters filters(kRateHz, inputs, kTaps);
        filters.taps = plain::noise(count(filters.taps), 2);
        const PartitionedFilters partitioned(filters, kFrames);
        Convolver ours(kFrames, partitioned.reach());
        std::vector<float> left(kFrames), right(kFrames);
        Convproc zita;
        zita.configure(inputs, kEars, kTaps, kFrames, kFrames, kFrames, 1);
        for (int i = 0; i < kEars * inputs; ++i)
            zita.impdata_create(i / kEars, i % kEars, 1, filters.at(i % kEars, i / kEars).data(), 0,
                                kTaps);
        zita.start_process(0, SCHED_OTHER);

        std::vector<double> oursS, zitaS;
        for (int round = 0; round < 9; ++round) {
            oursS.push_back(secondsOf([&] {
                for (int b = 0; b < kBlocks; ++b) {
                    for (int m = 0; m < inputs; ++m) ours.push(m, block.data());
                    ours.apply(partitioned, left.data(), right.data());
                }
            }));
            zitaS.push_back(secondsOf([&] {
                for (int b = 0; b < kBlocks; ++b) {
                    for (int m = 0; m < inputs; ++m) std::ranges::copy(block, zita.inpdata(m));
                    zita.process(true);
                }
            }));
        }
        report(fmt::format("Convolving {} x 2, 128-frame blocks", inputs),
               fmt::format("{:.1f} us, {:.2f} of zita-convolver; outputs differ by {:.0f} dB",
                           1e6 * median(oursS) / kBlocks, median(oursS) / median(zitaS),
                           plain::differenceDb(left, {zita.outdata(0), kFrames})));
        zita.stop_process();
    }
}

void roomsAndPoses(const Settings& settings) {
    const DesignPtr made = designOf({{}, settings.hrtf, {}});
    Scene scene = presetScene("imagls-room");
    scene.sources[0].signal.clear();
    const double roomS = typicalSeconds(5, [&](int) {
        scene.listenerM.x += 0.01;  // so that nothing is cached
        simulate(scene, made->array, made->hrtf, made->options);
    });
    report("The order-44 room, six microphones and the reference", fmt::format("{:.2f} s", roomS));
    for (const char* preset : {"free-field", "imagls-room", "bsm-hall"}) {
        const auto renderSet = std::make_shared<RenderSet>(
            RenderSetBuilder().build(presetScene(preset), {}, {made}, kRateHz));
        renderSet->paths[1].sceneFilters->bank()->circle();
        report(fmt::format("Pose to output, fade over, 95th percentile, {}", preset),
               fmt::format("design {:.1f} ms, reference {:.1f} ms",
                           1000 * poseLatencyS(renderSet, 1), 1000 * poseLatencyS(renderSet, 0)));
    }
    Scene hall = presetScene("bsm-hall");
    hall.room.t60S = 2;
    for (const double azimuthDeg : {-30, 120, -140})
        hall.sources.push_back({hall.listenerM + direction(azimuthDeg) * 2.5});
    for (const auto& [name, blind] :
         {std::pair("free field", Scene()), {"hall of 2 s with four sources", hall}}) {
        const RenderSet renderSet = RenderSetBuilder().build(blind, {}, {made}, kRateHz);
        renderSet.bankOf(1)->cover({3, 4, 3});
        const BlindTiming timing = BlindTiming::of(renderSet, {}, kFrames, kFrames);
        report(fmt::format("Blind test, {}", name),
               fmt::format("switch {:.0f} ms, pose {:.0f} ms, late reverberation {:.0f} ms",
                           1e3 * timing.switchFrames / kRateHz, 1e3 * timing.poseFrames / kRateHz,
                           1e3 * timing.lateDelay.count()));
    }
}

}  // namespace earmatch::bench
