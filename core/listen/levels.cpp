#include "core/listen/levels.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstdint>
#include <tuple>

#include "core/acoustics/hrtf.h"
#include "core/acoustics/room.h"
#include "core/acoustics/transfer_functions.h"
#include "core/base/cache.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/dsp/fir.h"
#include "core/dsp/signal.h"
#include "core/listen/equaliser.h"
#include "core/listen/filter_bank.h"
#include "core/listen/input_signals.h"
#include "core/listen/scene.h"
#include "core/listen/scene_acoustics.h"
#include "core/listen/scene_filters.h"
#include "core/listen/signals.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

constexpr double kMostMatchingDb = 30;
constexpr double kNominalDistanceM = 2;

struct Level {
    double db = -INFINITY;
    double peak = 0;
};

Level levelOf(const RenderSet& renderSet, int path, const Pose& head, LevelMatch match) {
    const Signal heard = renderSet.render(path, head, renderSet.excerptFrames());
    const double power = energy(heard.channels[0]) + energy(heard.channels[1]);
    if (power == 0) return {};
    return {.db = match == LevelMatch::Rms ? decibels(power) : loudnessLufs(heard),
            .peak = peakOf(heard)};
}

/// The loudness of a dry signal from the front left, 1 m away, as a power.
double dryLoudness(const Samples& signal, const Hrtf& hrtf, const Equaliser& equaliser,
                   int rateHz) {
    static Cache<std::tuple<Samples, std::uint64_t, Equaliser>, double> known(
        {.results = limits::kSources});
    return *known.get({signal, hrtf.planeWaves->id(), equaliser}, [&] {
        const auto excerpt = std::span(*signal).first(std::min(count(*signal), 10 * rateHz));
        const ImpulseResponses ears = impulseResponses(*hrtf.planeWaves, {direction(45)}, rateHz);
        Signal heard{rateHz, {}};
        for (int ear = 0; ear < kEars; ++ear) {
            std::vector<float>& channel =
                heard.channels.emplace_back(convolve(excerpt, ears.at(0, ear)));
            if (!equaliser.empty()) channel = convolve(channel, equaliser[ear]);
        }
        return square(amplitudeFromDb(loudnessLufs(heard)));
    });
}

/// The energy of a source's reflections against an impulse of 1, below 4 kHz, where loudness is
/// decided.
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
    // The shares fall as 4, 3, 2 and 1 sixteenths.
    for (const double yawDeg : {0, 30, -30, 60, -60, 90, -90})
        poses.push_back({.head = {yawDeg, 0, 0}, .share = (4 - std::abs(yawDeg) / 30) / 16});
    return poses;
}

MatchedLevels matchLevels(RenderSet& renderSet, LevelMatch match, std::span<const HeadShare> poses,
                          const std::stop_token& stop) {
    assert(!poses.empty() && poses.front().head == Pose());
    const int paths = count(renderSet.paths);
    MatchedLevels matched{std::vector<LevelResidual>(paths)};
    if (renderSet.inputSignals.loops.empty()) return matched;

    std::vector<std::vector<Level>> levels(paths, std::vector<Level>(poses.size()));
    parallelFor(paths * count(poses), [&](int task) {
        const int path = task / count(poses);
        const int pose = task % count(poses);
        throwIfStopped(stop);
        if (!renderSet.paths[path].sceneFilters) return;
        if (FilterBank* bank = renderSet.bankOf(path))
            bank->cover(renderSet.poseOf(path, poses[pose].head), stop);
        levels[path][pose] = levelOf(renderSet, path, poses[pose].head, match);
    });

    const auto sounds = [](const std::vector<Level>& byPose) {
        return std::ranges::all_of(byPose,
                                   [](const Level& level) { return std::isfinite(level.db); });
    };
    const auto leader = std::ranges::find_if(levels, sounds);
    for (int path = 0; path < paths; ++path) {
        if (!sounds(levels[path])) continue;
        std::vector<double> overDb;
        double meanOverDb = 0;
        for (int pose = 0; pose < count(poses); ++pose) {
            overDb.push_back(levels[path][pose].db - (*leader)[pose].db);
            meanOverDb += poses[pose].share * overDb.back();
        }
        const double gainDb = match == LevelMatch::None
                                  ? 0
                                  : std::clamp(-meanOverDb, -kMostMatchingDb, kMostMatchingDb);
        renderSet.paths[path].gain *= amplitudeFromDb(gainDb);
        matched.residuals[path] = {.aheadDb = overDb.front() + gainDb,
                                   .lowestDb = std::ranges::min(overDb) + gainDb,
                                   .highestDb = std::ranges::max(overDb) + gainDb};
        const double peak = std::ranges::max(levels[path], {}, &Level::peak).peak;
        matched.peak = std::max(matched.peak, peak * amplitudeFromDb(gainDb));
    }
    return matched;
}

double commonLoudnessGain(const SceneAcoustics& acoustics, const InputSignals& inputSignals,
                          const Hrtf& hrtf, const Equaliser& equaliser) {
    const Scene& scene = acoustics.scene();
    if (inputSignals.loops.empty()) return 1;
    const auto gainFor = [](double power) {
        return amplitudeFromDb(std::min(kCommonLufs - decibels(power), kMostMatchingDb));
    };
    // A recording plays as loud as its channels are, and a measured room as a source at the nominal
    // distance.
    if (!scene.hasSources()) {
        const auto energyOf = [](const Loop& loop) { return energy(*loop.samples); };
        return gainFor(dryLoudness(std::ranges::max(inputSignals.loops, {}, energyOf).samples, hrtf,
                                   equaliser, acoustics.rateHz()));
    }
    double power = 0;
    for (int s = 0; s < count(scene.sources); ++s) {
        const double reverberant = scene.kind == Scene::Kind::Room
                                       ? reverberantGain(acoustics.field(s), acoustics.rateHz())
                                       : 0;
        power += dryLoudness(inputSignals.loops[s].samples, hrtf, equaliser, acoustics.rateHz()) *
                 (1 / square(kNominalDistanceM) + reverberant) * square(liftOf(acoustics, s, {}));
    }
    return gainFor(power);
}

}  // namespace earmatch
