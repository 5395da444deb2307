#include "core/audition/cast.h"

#include <cstdint>
#include <utility>

#include "core/base/memo.h"
#include "core/dsp/convolver.h"
#include "core/dsp/fir.h"
#include "core/io/audio_file.h"

namespace earmatch {
namespace {

int delayOf(const Part& part) {
    return part.voice ? part.voice->delay() + count(part.shaping) / 2 : 0;
}

std::vector<float> diffuseFieldInverse(const Hrtf& hrtf, int rateHz) {
    const Grid grid = sphereGrid(200);
    const Frequencies frequencies{0, 20, rateHz / 40 + 1};
    const Field field = hrtf.responses->sample(grid.directions, frequencies);
    std::vector<double> power(frequencies.size);
    for (int k = 0; k < frequencies.size; ++k) {
        for (int q = 0; q < grid.size(); ++q)
            power[k] += grid.weights[q] * (std::norm(field.at(k, 0, q)) + std::norm(field.at(k, 1, q))) / kEars;
    }
    const std::vector<double> hz = frequencies.list(), smooth = smoothedByThirdOctave(power);
    // Beyond these frequencies a measurement's roll-off is its loudspeaker's, and is not to be boosted.
    const double highestHz = std::min({16'000.0, 0.8 * hrtf.topHz, 0.4 * rateHz});
    const double floor = 1e-3 * std::ranges::max(smooth);
    const auto gain = [&](double f) {
        return 1 / std::sqrt(std::max(interpolate(hz, smooth, std::clamp(f, 150.0, highestHz)), floor));
    };
    return minimumPhase(gain, rateHz / 100, rateHz);
}

/// At a mean gain of 1 from 200 Hz to 2 kHz, so that switching it on changes the colour and not the level.
std::vector<std::vector<float>> headphoneFilters(const std::string& file, int rateHz) {
    const Signal stored = readHeadphoneFilter(file);
    std::vector<std::vector<float>> ears;
    double power = 1e-60;
    for (const std::vector<float>* channel : {&stored.channels.front(), &stored.channels.back()}) {
        ears.push_back(resampledCausal(*channel, stored.rateHz, rateHz));
        SpectrumSampler sampler(count(ears.back()), rateHz, {200, 100, 19});
        for (const Complex value : sampler(ears.back())) power += std::norm(ComplexD(value)) / (19 * kEars);
    }
    for (std::vector<float>& ear : ears) {
        for (float& tap : ear) tap = narrow(tap / std::sqrt(power));
    }
    return ears;
}

}  // namespace

int Cast::delay() const {
    int longest = 0;
    for (const Part& part : parts) longest = std::max(longest, delayOf(part));
    return longest;
}

int Cast::length() const {
    int longest = 1;
    for (const Part& part : parts) {
        if (part.voice)
            longest = std::max(longest, delay() - delayOf(part) + part.voice->length() + count(part.shaping));
    }
    return longest + (equaliser.empty() ? 0 : count(equaliser.front()));
}

std::vector<EarFilters> Cast::filters(int index, const Pose& head) const {
    const Part& part = parts[index];
    if (!part.voice) return {};
    std::array<std::vector<float>, kEars> after;
    for (int ear = 0; ear < kEars; ++ear) {
        after[ear] = equaliser.empty()      ? part.shaping
                     : part.shaping.empty() ? equaliser[ear]
                                            : convolve(equaliser[ear], part.shaping);
    }
    const int wait = delay() - delayOf(part);
    std::vector<EarFilters> all = part.voice->filters(poseOf(head));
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

void matchLevels(Cast& cast, LevelMatch match) {
    if (match == LevelMatch::None || cast.feed.loops.empty()) return;
    std::vector<double> levelsDb(cast.parts.size(), -INFINITY);
    parallelFor(count(cast.parts), [&](int part) {
        if (!cast.parts[part].voice) return;
        const Signal heard = cast.render(part, {}, cast.excerptFrames());
        const double power = energy(heard.channels[0]) + energy(heard.channels[1]);
        if (power > 0) levelsDb[part] = match == LevelMatch::Rms ? decibels(power) : loudnessLufs(heard);
    });
    const auto first = std::ranges::find_if(levelsDb, [](double db) { return std::isfinite(db); });
    for (int part = 0; part < count(cast.parts); ++part) {
        if (std::isfinite(levelsDb[part]))
            cast.parts[part].gain *= amplitudeFromDb(std::clamp(*first - levelsDb[part], -30.0, 30.0));
    }
}

std::vector<std::vector<float>> outputEqualiser(const Hrtf& hrtf, const Playback& playback, int rateHz) {
    const bool diffuseField = playback.diffuseField == Playback::DiffuseField::Auto
                                  ? hrtf.needsEqualising
                                  : playback.diffuseField == Playback::DiffuseField::On;
    static Memo<std::tuple<std::uint64_t, FileStamp, int>, std::vector<std::vector<float>>> known(4);
    return *known.get({diffuseField ? hrtf.responses->id() : 0, FileStamp(playback.headphones), rateHz}, [&] {
        std::vector<std::vector<float>> ears;
        if (!playback.headphones.empty()) ears = headphoneFilters(playback.headphones, rateHz);
        if (!diffuseField) return ears;
        const std::vector<float> inverse = diffuseFieldInverse(hrtf, rateHz);
        if (ears.empty()) return std::vector(kEars, inverse);
        for (std::vector<float>& ear : ears) ear = convolve(ear, inverse);
        return ears;
    });
}

}  // namespace earmatch
