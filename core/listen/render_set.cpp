#include "core/listen/render_set.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cstddef>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "core/adaptive/adaptive_model.h"
#include "core/base/numbers.h"
#include "core/dsp/convolver.h"
#include "core/dsp/rows.h"
#include "core/dsp/signal.h"
#include "core/listen/adaptive_processor.h"
#include "core/listen/filter_bank.h"
#include "core/listen/processor.h"
#include "core/listen/scene.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

int delayOf(const RenderPath& path) {
    return path.sceneFilters ? path.sceneFilters->delay() + count(path.shaping) / 2 : 0;
}

AdaptiveModelPtr adaptiveModelOf(const RenderPath& path) {
    return path.sceneFilters ? path.sceneFilters->adaptiveModel() : nullptr;
}

/// How much sooner a path's correction is ready than its fixed filters' output. It is negative for
/// short filters.
int leadOfCorrection(const RenderPath& path) {
    const AdaptiveModelPtr model = adaptiveModelOf(path);
    return model ? path.sceneFilters->bank()->length() / 2 - model->frameSize() : 0;
}

/// The shaping and the equaliser in one filter; empty if there is neither.
std::vector<float> outputFilterOf(const RenderPath& path, int ear) {
    if (path.equaliser.empty()) return path.shaping;
    return path.shaping.empty() ? path.equaliser[ear] : convolve(path.equaliser[ear], path.shaping);
}

void mixToMono(EarFilters& filters) {
    for (int input = 0; input < filters.inputs; ++input) {
        const std::span<float> left = filters.at(0, input);
        const std::span<float> right = filters.at(1, input);
        for (int n = 0; n < filters.length; ++n) left[n] = right[n] = (left[n] + right[n]) / 2;
    }
}

/// `plain` through each ear's output filter, times `gain`, and `wait` samples later.
EarFilters finishedFilters(const EarFilters& plain,
                           const std::array<std::vector<float>, kEars>& output, float gain,
                           int wait) {
    EarFilters finished(plain.rateHz, plain.inputs,
                        wait + plain.length + std::max(0, count(output[0]) - 1));
    for (int input = 0; input < plain.inputs; ++input) {
        for (int ear = 0; ear < kEars; ++ear) {
            const std::vector<float> filtered = convolve(plain.at(ear, input), output[ear]);
            const std::span<const float> taps =
                output[ear].empty() ? plain.at(ear, input) : filtered;
            std::ranges::transform(taps, finished.at(ear, input).begin() + wait,
                                   [gain](float tap) { return gain * tap; });
        }
    }
    return finished;
}

}  // namespace

Pose RenderSet::poseOf(int path, const Pose& head) const {
    assert(path >= 0 && path < count(paths));
    const Pose allowed{.yawDeg = head.yawDeg,
                       .pitchDeg = std::clamp(head.pitchDeg, -mostTiltDeg, mostTiltDeg),
                       .rollDeg = std::clamp(head.rollDeg, -mostTiltDeg, mostTiltDeg)};
    return (Rotation(paths[path].rest) * Rotation(followsHead ? allowed : Pose())).pose();
}

FilterBank* RenderSet::bankOf(int path) const {
    if (path < 0 || path >= count(paths) || !paths[path].sceneFilters) return nullptr;
    return paths[path].sceneFilters->bank();
}

int RenderSet::delay() const {
    int longest = 0;
    for (const RenderPath& path : paths)
        longest = std::max(longest, delayOf(path) + std::max(0, -leadOfCorrection(path)));
    return longest;
}

int RenderSet::length() const {
    int longest = 1;
    for (const RenderPath& path : paths) {
        if (!path.sceneFilters) continue;
        const int ofOutput =
            count(path.shaping) + (path.equaliser.empty() ? 0 : count(path.equaliser.front()));
        longest =
            std::max(longest, delay() - delayOf(path) + path.sceneFilters->length() + ofOutput);
    }
    return longest;
}

std::vector<EarFilters> RenderSet::filters(int index, const Pose& head, Portion portion) const {
    assert(index >= 0 && index < count(paths));
    const RenderPath& path = paths[index];
    if (!path.sceneFilters || (portion == Portion::Late && !path.sceneFilters->hasLatePortion()))
        return {};
    const std::array output = {outputFilterOf(path, 0), outputFilterOf(path, 1)};
    std::vector<EarFilters> all = path.sceneFilters->at(poseOf(index, head), portion);
    for (EarFilters& ofSomeInputs : all) {
        if (ofSomeInputs.length == 0) continue;
        if (path.mono) mixToMono(ofSomeInputs);
        ofSomeInputs =
            finishedFilters(ofSomeInputs, output, narrow(path.gain), delay() - delayOf(path));
    }
    return all;
}

bool RenderSet::isAdaptive(int path) const {
    return path >= 0 && path < count(paths) && adaptiveModelOf(paths[path]) != nullptr;
}

AdaptiveBranchPtr RenderSet::makeBranch(int index, int block) const {
    if (!isAdaptive(index)) return nullptr;
    const RenderPath& path = paths[index];
    EarFilters toEars = delayFilters(0, rateHz);
    if (path.mono) mixToMono(toEars);
    toEars = finishedFilters(toEars, {outputFilterOf(path, 0), outputFilterOf(path, 1)},
                             narrow(path.gain), delay() - delayOf(path) + leadOfCorrection(path));
    return std::make_shared<AdaptiveBranch>(adaptiveModelOf(path),
                                            path.sceneFilters->toMicrophones(), toEars, block);
}

ProcessorPtr RenderSet::corrected(int index, const Pose& head, ProcessorPtr fixed,
                                  const AdaptiveBranchPtr& branch) const {
    if (!branch) return fixed;
    const FilterBank& bank = *bankOf(index);
    const Pose pose = poseOf(index, head);
    return withCorrection(std::move(fixed), branch,
                          {adaptiveModelOf(paths[index]), *bank.design(), bank.at(pose), pose});
}

Signal RenderSet::render(int path, const Pose& head, int frames) const {
    constexpr int kBlock = 4096;  // offline, latency is free, and long blocks are cheaper
    const ProcessorPtr fixed =
        convolution(std::make_shared<PartitionedFilters>(filters(path, head), kBlock));
    const ProcessorPtr processor = corrected(path, head, fixed, makeBranch(path, kBlock));
    Convolver history(kBlock, processor->reach());
    const int inputs = std::min(history.inputs(), count(inputSignals.loops));
    Signal out{rateHz, std::vector(kEars, std::vector<float>(frames))};
    std::vector<float> block(kBlock);
    Rows ears = earBlocks(kBlock);
    for (int start = 0; start < frames; start += kBlock) {
        for (int input = 0; input < inputs; ++input) {
            inputSignals.loops[input].read(start, block);
            history.push(input, block.data());
        }
        processor->process(history, start / kBlock, ears);
        for (int ear = 0; ear < kEars; ++ear)
            std::copy_n(ears.row(ear), std::min(kBlock, frames - start), &out.channels[ear][start]);
    }
    return out;
}

int RenderSet::excerptFrames() const {
    return std::clamp(inputSignals.frames, rateHz, 10 * rateHz);
}

Pose restPose(const Scene& scene, const Pose& pose) {
    if (!scene.holdStill || !scene.simulated()) return pose;
    return (Rotation(scene.arrayPose).inverse() * Rotation(pose)).pose();
}

}  // namespace earmatch
