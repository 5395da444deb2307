#include "core/audition/cast.h"

#include <utility>

#include "core/dsp/convolver.h"

namespace earmatch {
namespace {

int delayOf(const Part& part) {
    return part.voice ? part.voice->delay() + count(part.shaping) / 2 : 0;
}

}  // namespace

Pose Cast::poseOf(int part, const Pose& head) const {
    const Pose allowed{head.yawDeg, std::clamp(head.pitchDeg, -mostTiltDeg, mostTiltDeg),
                       std::clamp(head.rollDeg, -mostTiltDeg, mostTiltDeg)};
    return (Rotation(parts[part].rest) * Rotation(followsHead ? allowed : Pose())).pose();
}

FilterBank* Cast::bankOf(int part) const {
    return part >= 0 && part < count(parts) && parts[part].voice ? parts[part].voice->bank() : nullptr;
}

int Cast::delay() const {
    int longest = 0;
    for (const Part& part : parts) longest = std::max(longest, delayOf(part));
    return longest;
}

int Cast::length() const {
    int longest = 1;
    for (const Part& part : parts) {
        if (!part.voice) continue;
        const int treatment = count(part.shaping) + (part.equaliser.empty() ? 0 : count(part.equaliser.front()));
        longest = std::max(longest, delay() - delayOf(part) + part.voice->length() + treatment);
    }
    return longest;
}

std::vector<EarFilters> Cast::filters(int index, const Pose& head, Portion portion) const {
    const Part& part = parts[index];
    if (!part.voice || (portion == Portion::Late && !part.voice->hasLatePortion())) return {};
    const Equaliser& equaliser = part.equaliser;
    std::array<std::vector<float>, kEars> after;
    for (int ear = 0; ear < kEars; ++ear) {
        after[ear] = equaliser.empty()      ? part.shaping
                     : part.shaping.empty() ? equaliser[ear]
                                            : convolve(equaliser[ear], part.shaping);
    }
    const int wait = delay() - delayOf(part);
    std::vector<EarFilters> all = part.voice->filters(poseOf(index, head), portion);
    for (EarFilters& plain : all) {
        if (plain.length == 0) continue;
        EarFilters treated(rateHz, plain.inputs, wait + plain.length + std::max(0, count(after[0]) - 1));
        for (int input = 0; input < plain.inputs; ++input) {
            const std::span<float> left = plain.at(0, input), right = plain.at(1, input);
            for (int n = 0; n < plain.length && part.mono; ++n) left[n] = right[n] = (left[n] + right[n]) / 2;
            for (int ear = 0; ear < kEars; ++ear) {
                const std::vector<float> shaped = convolve(plain.at(ear, input), after[ear]);
                std::ranges::transform(shaped.empty() ? std::as_const(plain).at(ear, input) : std::span(shaped),
                                       treated.at(ear, input).begin() + wait,
                                       [g = narrow(part.gain)](float tap) { return g * tap; });
            }
        }
        plain = std::move(treated);
    }
    return all;
}

Signal Cast::render(int part, const Pose& head, int frames) const {
    constexpr int kBlock = 4096;
    const PartitionedFilters partitioned(filters(part, head), kBlock);
    Convolver convolver(kBlock, partitioned.reach());
    const int blocks = (frames + kBlock - 1) / kBlock;
    Signal out{rateHz, std::vector(kEars, std::vector<float>(static_cast<std::size_t>(blocks) * kBlock))};
    std::vector<float> block(kBlock);
    for (int start = 0; start < frames; start += kBlock) {
        for (int input = 0; input < std::min(convolver.inputs(), count(feed.loops)); ++input) {
            feed.loops[input].read(start, block);
            convolver.push(input, block.data());
        }
        convolver.apply(partitioned, &out.channels[0][start], &out.channels[1][start]);
    }
    for (std::vector<float>& ear : out.channels) ear.resize(frames);
    return out;
}

int Cast::excerptFrames() const {
    return std::clamp(feed.frames, rateHz, 10 * rateHz);
}

Pose restPose(const Scene& scene, const Pose& pose) {
    return scene.holdStill && scene.simulated() ? (Rotation(scene.arrayPose).inverse() * Rotation(pose)).pose() : pose;
}

}  // namespace earmatch
