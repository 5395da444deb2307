#include "core/audition/levels.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstdint>
#include <tuple>

#include "core/base/limits.h"
#include "core/base/memo.h"
#include "core/dsp/fir.h"

namespace earmatch {
namespace {

constexpr double kMostMatchingDb = 30;
constexpr double kNominalDistanceM = 2;

struct Level {
    double db = -INFINITY;
    double peak = 0;
};

Level levelOf(const Cast& cast, int part, const Pose& head, LevelMatch match) {
    const Signal heard = cast.render(part, head, cast.excerptFrames());
    const double power = energy(heard.channels[0]) + energy(heard.channels[1]);
    if (power == 0) return {};
    return {.db = match == LevelMatch::Rms ? decibels(power) : loudnessLufs(heard), .peak = peakOf(heard)};
}

/// The loudness of a dry signal from the front left, 1 m away, as a power.
double dryLoudness(const Samples& signal, const Hrtf& hrtf, const Equaliser& equaliser, int rateHz) {
    static Memo<std::tuple<Samples, std::uint64_t, Equaliser>, double> known(limits::kSources);
    return *known.get({signal, hrtf.planeWaves->id(), equaliser}, [&] {
        const auto excerpt = std::span(*signal).first(std::min(count(*signal), 10 * rateHz));
        const ImpulseResponses ears = impulseResponses(*hrtf.planeWaves, {direction(45)}, rateHz);
        Signal heard{rateHz, {}};
        for (int ear = 0; ear < kEars; ++ear) {
            std::vector<float>& channel = heard.channels.emplace_back(convolve(excerpt, ears.at(0, ear)));
            if (!equaliser.empty()) channel = convolve(channel, equaliser[ear]);
        }
        return square(amplitudeFromDb(loudnessLufs(heard)));
    });
}

/// The energy of a source's reflections against an impulse of 1, below 4 kHz, where loudness is decided.
double reverberantGain(const SoundField& field, int rateHz) {
    std::vector<float> reflections = field.pressure();
    const Arrival& direct = field.arrivals.front();
    for (int n = 0; n < count(direct.taps); ++n) reflections[direct.start + n] -= direct.taps[n];
    const double topHz = std::min(4000.0, 0.3 * rateHz);
    const std::vector<float> band = lowPass(topHz, 1.3 * topHz, rateHz);
    return energy(convolve(reflections, band)) / energy(band);
}

}  // namespace

std::vector<HeadShare> matchingPoses(bool tracked) {
    if (!tracked) return {{}};
    std::vector<HeadShare> poses;
    for (const double yawDeg : {0, 30, -30, 60, -60, 90, -90})
        poses.push_back({.head = {yawDeg, 0, 0}, .share = (4 - std::abs(yawDeg) / 30) / 16});
    return poses;
}

MatchedLevels matchLevels(Cast& cast, LevelMatch match, std::span<const HeadShare> poses, const std::stop_token& stop) {
    assert(!poses.empty() && poses.front().head == Pose());
    const int parts = count(cast.parts);
    MatchedLevels matched{std::vector<LevelResidual>(parts)};
    if (cast.feed.loops.empty()) return matched;

    std::vector<std::vector<Level>> levels(parts, std::vector<Level>(poses.size()));
    parallelFor(parts * count(poses), [&](int task) {
        const int part = task / count(poses), pose = task % count(poses);
        throwIfStopped(stop);
        if (!cast.parts[part].voice) return;
        if (FilterBank* bank = cast.bankOf(part)) bank->cover(cast.poseOf(part, poses[pose].head), stop);
        levels[part][pose] = levelOf(cast, part, poses[pose].head, match);
    });

    const auto sounds = [](const std::vector<Level>& byPose) {
        return std::ranges::all_of(byPose, [](const Level& level) { return std::isfinite(level.db); });
    };
    const auto leader = std::ranges::find_if(levels, sounds);
    for (int part = 0; part < parts; ++part) {
        if (!sounds(levels[part])) continue;
        std::vector<double> overDb;
        double meanOverDb = 0;
        for (int pose = 0; pose < count(poses); ++pose) {
            overDb.push_back(levels[part][pose].db - (*leader)[pose].db);
            meanOverDb += poses[pose].share * overDb.back();
        }
        const double gainDb =
            match == LevelMatch::None ? 0 : std::clamp(-meanOverDb, -kMostMatchingDb, kMostMatchingDb);
        cast.parts[part].gain *= amplitudeFromDb(gainDb);
        matched.residuals[part] = {.aheadDb = overDb.front() + gainDb,
                                   .lowestDb = std::ranges::min(overDb) + gainDb,
                                   .highestDb = std::ranges::max(overDb) + gainDb};
        const double peak = std::ranges::max(levels[part], {}, &Level::peak).peak;
        matched.peak = std::max(matched.peak, peak * amplitudeFromDb(gainDb));
    }
    return matched;
}

double commonLoudnessGain(const Stage& stage, const Feed& feed, const Hrtf& hrtf, const Equaliser& equaliser) {
    const Scene& scene = stage.scene();
    if (feed.loops.empty()) return 1;
    double power = 0;
    // A recording plays as loud as its channels are, and a measured room as a source at the nominal distance.
    if (!scene.hasSources()) {
        const auto energyOf = [](const Loop& loop) { return energy(*loop.samples); };
        power = dryLoudness(std::ranges::max(feed.loops, {}, energyOf).samples, hrtf, equaliser, stage.rateHz());
    }
    for (int s = 0; scene.hasSources() && s < count(scene.sources); ++s) {
        const double reverberant =
            scene.kind == Scene::Kind::Room ? reverberantGain(stage.field(s), stage.rateHz()) : 0;
        power += dryLoudness(feed.loops[s].samples, hrtf, equaliser, stage.rateHz()) *
                 (1 / square(kNominalDistanceM) + reverberant) * square(liftOf(stage, s, {}));
    }
    return amplitudeFromDb(std::min(kCommonLufs - decibels(power), kMostMatchingDb));
}

}  // namespace earmatch
