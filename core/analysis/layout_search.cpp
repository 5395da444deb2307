#include "core/analysis/layout_search.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <functional>
#include <iterator>
#include <memory>
#include <stop_token>
#include <utility>
#include <vector>

#include "core/acoustics/altered_responses.h"
#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/layout.h"
#include "core/acoustics/mesh_model.h"
#include "core/acoustics/source_distance.h"
#include "core/analysis/channel_walk.h"
#include "core/analysis/position_walk.h"
#include "core/analysis/report.h"
#include "core/analysis/site_walk.h"
#include "core/analysis/skin_sites.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/random.h"
#include "core/base/text.h"
#include "core/design/options.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

/// The score has many local minima, so several walks start at random and the best one counts.
constexpr int kStarts = 8;

template <class Walk>
SearchResult anneal(Walk walk, const LayoutScore& score, int steps, Random& random,
                    const std::function<void()>& onStep) {
    double current = score(walk.responses());
    SearchResult best = walk.result();
    best.scoreDb = current;
    for (int step = 0; step < steps; ++step) {
        onStep();
        const double heat = 1 - 1.0 * step / steps;
        if (!walk.step(heat)) continue;
        // Metropolis's rule: a step that is worse by d dB is taken with the probability e^(−d /
        // temperature).
        constexpr double kFirstTemperatureDb = 0.15;
        const double tried = score(walk.responses());
        const double toleranceDb =
            -kFirstTemperatureDb * heat * heat * heat * std::log(1 - random.uniform());
        if (tried > current + toleranceDb) {
            walk.undo();
            continue;
        }
        current = tried;
        if (current >= best.scoreDb) continue;
        best = walk.result();
        best.scoreDb = current;
    }
    return best;
}

/// Runs the walks of a search, and counts their steps for its progress.
class Walks {
public:
    Walks(const LayoutScore& score, int seed, int steps, std::stop_token stop)
        : score_(score), seed_(seed), steps_(steps), stop_(std::move(stop)) {}

    /// The best that each walk finds. `startWith(random)` makes one.
    template <class StartWith>
    std::vector<SearchResult> run(const StartWith& startWith, const Progress& progress) const {
        std::vector<SearchResult> results(kStarts);
        std::atomic<int> done = 0;
        const auto onStep = [&] {
            throwIfStopped(stop_);
            if (const int now = ++done; progress && now % 64 == 0)
                progress(1.0 * now / (kStarts * steps_));
        };
        parallelFor(kStarts, [&](int start) {
            Random random(Random(seed_).next() + start);
            results[start] = anneal(startWith(random), score_, steps_, random, onStep);
        });
        return results;
    }

private:
    const LayoutScore& score_;
    int seed_, steps_;
    std::stop_token stop_;
};

/// First among sites all over the region, and then among closer ones around the best of those. The
/// sites of a path lie close enough from the start.
std::vector<SearchResult> searchOnMesh(const Walks& walks, const LayoutScore& score,
                                       const Array& array, const SearchOptions& search,
                                       const std::stop_token& stop, const Progress& progress) {
    SiteChoice choice{.locked = array.layout};
    choice.locked.microphones.clear();
    for (const int m : search.lockedOf(array)) {
        Layout alone = array.layout;
        alone.microphones = {array.layout.microphones[m]};
        choice.locked.microphones.push_back(array.layout.microphones[m]);
        choice.ofLocked.push_back(score.sample(*modelOf(alone, array.distanceM)));
    }
    const int rounds = search.allowedPaths().empty() ? 2 : 1;
    const auto progressOf = [&](int half) -> Progress {
        return [&, half](double done) {
            if (progress) progress((half + done) / (2 * rounds));
        };
    };
    std::vector<SearchResult> best;
    for (int round = 0; round < rounds; ++round) {
        // On coarse sites the truly best layout may come second or third.
        constexpr int kRefined = 4;
        std::vector<Microphone> around;
        for (int i = 0; i < std::min(kRefined, count(best)); ++i)
            std::ranges::copy(best[i].layout.microphones, std::back_inserter(around));
        choice.sites = sitesOn(*array.layout.mesh->shape, search, array.standOffM, around);
        choice.ofSites = responsesAt(choice.sites, array, score, stop, progressOf(2 * round));
        const auto start = [&](Random& random) { return SiteWalk(score, choice, search, random); };
        try {
            std::ranges::move(walks.run(start, progressOf(2 * round + 1)),
                              std::back_inserter(best));
        } catch (const InputError&) {
            if (round == 0) throw;  // else a wide spacing leaves no other room nearby
        }
        std::ranges::stable_sort(best, {}, &SearchResult::scoreDb);
        best.resize(kStarts);
    }
    return best;
}

/// The objective by the full figures of real designs, as the mean over the search's yaws.
double fullScore(const SearchResult& found, Array array, const Hrtf& hrtf, DesignOptions options,
                 const SearchOptions& search, const std::stop_token& stop) {
    if (found.channels.empty()) {
        array = modelledArray("", found.layout);
    } else {
        std::vector<float> gains(array.microphones());
        for (const int channel : found.channels) gains[channel] = 1;
        array.responses = std::make_shared<AlteredResponses>(array.responses, gains);
    }
    options.solver = Solver::Direct;  // it ends as low as the network, in a tenth of the time
    options.fov = {};                 // a zoom departs from the HRTF on purpose
    const Rotation rest(options.pose);
    Curve scoresDb;
    for (const double yawDeg : search.yawsDeg()) {
        throwIfStopped(stop);
        options.pose = (rest * Rotation({yawDeg, 0, 0})).pose();
        scoresDb.push_back(
            scoreOf(search.objective, measureErrors(design(array, hrtf, options, {stop})).summary));
    }
    return mean(scoresDb);
}

}  // namespace

void failToFit(const SearchOptions& search) {
    fail(
        "No layout of {} microphones fits these limits. Widen the region, or lower the spacing or "
        "the number.",
        search.microphones);
}

std::vector<double> SearchOptions::yawsDeg() const {
    const int side = std::min(3, static_cast<int>(std::ceil(yawRangeDeg / 45)));
    std::vector<double> yaws = {0};
    for (int i = 1; i <= side; ++i)
        yaws.insert(yaws.end(), {yawRangeDeg * i / side, -yawRangeDeg * i / side});
    return yaws;
}

std::vector<int> SearchOptions::lockedOf(const Array& array) const {
    return trimmed(locked).empty() ? std::vector<int>()
                                   : parseIndexList(locked, array.microphones(), "⟦lock⟧");
}

MountingPaths SearchOptions::allowedPaths() const {
    if (region == Region::Glasses) return glassesFrame();
    if (region != Region::Paths) return {};
    return symmetric ? withMirrorImages(paths) : paths;
}

bool SearchOptions::allows(const Vec3& v) const {
    const double azimuth = azimuthDeg(v);
    const double elevation = elevationDeg(v);
    constexpr double kBandHalfWidth = 0.2;  // of the radius: 2 cm on a head
    if (region == Region::Headband && (std::abs(v.x) > kBandHalfWidth || v.z < -kBandHalfWidth))
        return false;
    const auto ahead = [&](double angle) {
        return wrapDegrees(angle - azimuthFromDeg - 180) + 180;
    };
    const bool inAzimuth =
        azimuthToDeg - azimuthFromDeg >= 360 || ahead(azimuth) <= ahead(azimuthToDeg);
    return inAzimuth && elevation >= elevationFromDeg - 1e-6 && elevation <= elevationToDeg + 1e-6;
}

SearchResult searchLayout(const Array& array, const Hrtf& hrtf, const DesignOptions& design,
                          const SearchOptions& search, const std::stop_token& stop,
                          const Progress& progress, double effort) {
    const bool measured = array.kind == Array::Kind::Measured;
    if (array.kind == Array::Kind::Ambisonic)
        fail("An ideal Ambisonic microphone has no layout to search. Choose another method.");
    if (array.takesMeshForSphere) fail("A search needs the body itself. Set ⟦sphere-model off⟧.");
    if (measured && search.microphones > array.microphones()) {
        fail("The array has only {} channels to choose {} from. Lower ⟦mics⟧.", array.microphones(),
             search.microphones);
    }
    if (!measured && array.layout.radiusM <= 0)
        fail("The array has no radius to place microphones at. Give ⟦radius⟧.");
    if (!measured && search.region == SearchOptions::Region::Paths && search.paths.empty())
        fail("The region has no paths yet. Draw some on the head, or load them from a table.");
    if (const int locked = count(search.lockedOf(array)); locked > search.microphones) {
        fail(
            "{} microphones are locked, but the layout is to have only {}. Raise ⟦mics⟧, or lock "
            "fewer.",
            locked, search.microphones);
    }
    checkDistance(array, design.distanceM);
    const Array facingSources = atDistance(array, design.distanceM);
    const LayoutScore score(facingSources, atDistance(hrtf, design.distanceM), design,
                            search.objective, search.yawsDeg());
    // A channel has only so many others to be swapped for. A step that scores the highs costs many
    // of the low band.
    const double perMicrophone = measured                                 ? 4 * array.microphones()
                                 : search.objective == Objective::LowBand ? 1000
                                                                          : 300;
    const int steps = nearestInt(effort * perMicrophone * std::min(search.microphones, 10));

    const Walks walks(score, search.seed, steps, stop);
    const auto amongChannels = [&](Random& random) {
        return ChannelWalk(score, array, search, random);
    };
    const auto overSphere = [&](Random& random) {
        return PositionWalk(score, facingSources, search, random);
    };
    std::vector<SearchResult> results =
        measured ? walks.run(amongChannels, progress)
        : array.layout.mesh == nullptr
            ? walks.run(overSphere, progress)
            : searchOnMesh(walks, score, facingSources, search, stop, progress);
    // The walks knew only MagLS, on a coarse grid. In the low band that is as good as the full
    // figure.
    if (search.objective != Objective::LowBand) {
        for (SearchResult& finalist : results)
            finalist.scoreDb = fullScore(finalist, array, hrtf, design, search, stop);
    }
    return std::ranges::min(results, {}, &SearchResult::scoreDb);
}

std::vector<std::pair<int, double>> scoreByCount(const Array& array, const Hrtf& hrtf,
                                                 const DesignOptions& design,
                                                 const SearchOptions& search,
                                                 const std::stop_token& stop,
                                                 const Progress& progress) {
    std::vector<std::pair<int, double>> scores;
    const int fewest = std::clamp(count(search.lockedOf(array)), 1, search.microphones);
    const int most = search.microphones;
    constexpr double kEffort = 0.25;  // of a full search
    SearchOptions smaller = search;
    for (smaller.microphones = fewest; smaller.microphones <= most; ++smaller.microphones) {
        const auto ofAll = [&](double done) {
            if (progress) progress((count(scores) + done) / (most - fewest + 1));
        };
        scores.emplace_back(
            smaller.microphones,
            searchLayout(array, hrtf, design, smaller, stop, ofAll, kEffort).scoreDb);
    }
    return scores;
}

}  // namespace earmatch
