#include "core/analysis/layout_search.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <functional>
#include <memory>
#include <stop_token>
#include <utility>
#include <vector>

#include "core/acoustics/altered_responses.h"
#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/layout.h"
#include "core/acoustics/source_distance.h"
#include "core/acoustics/sphere_model.h"
#include "core/analysis/report.h"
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

Vec3 mirrored(const Vec3& v) {
    return {v.x, -v.y, v.z};
}

/// The front, and up to three yaws to either side, about 45° apart.
std::vector<double> yawsOf(const SearchOptions& search) {
    const int side = std::min(3, static_cast<int>(std::ceil(search.yawRangeDeg / 45)));
    std::vector<double> yaws = {0};
    for (int i = 1; i <= side; ++i)
        yaws.insert(yaws.end(), {search.yawRangeDeg * i / side, -search.yawRangeDeg * i / side});
    return yaws;
}

std::vector<int> lockedOf(const Array& array, const SearchOptions& search) {
    return trimmed(search.locked).empty()
               ? std::vector<int>()
               : parseIndexList(search.locked, array.microphones(), "⟦lock⟧");
}

/// The places that a region offers on one body.
class Mounts {
public:
    Mounts(const SearchOptions& search, const Layout& body) : radiusM_(body.radiusM) {
        for (const MountingPath& path : search.allowedPaths()) {
            for (const Vec3& positionM : traced(path, body.radiusM, body.rigid)) {
                positionsM_.push_back(positionM);
                directions_.push_back(normalised(positionM));
            }
        }
    }

    Vec3 nearestTo(const Vec3& towards) const {
        return positionsM_.empty() ? towards * radiusM_
                                   : positionsM_[nearestIndex(directions_, towards)];
    }

private:
    double radiusM_;
    std::vector<Vec3> positionsM_;
    Directions directions_;
};

/// The positions of the microphones that are free to move, one step of the search at a time.
class PositionWalk {
public:
    PositionWalk(const LayoutScore& score, const Array& array, const SearchOptions& search,
                 Random& random)
        : score_(score),
          search_(search),
          mounts_(search, array.layout),
          random_(random),
          layout_{{}, array.layout.rigid, array.layout.radiusM},
          responses_(score.blank(search.microphones)),
          distanceM_(array.distanceM) {
        for (const int m : lockedOf(array, search))
            layout_.microphones.push_back(array.layout.microphones[m]);
        locked_ = count(layout_.microphones);
        // The first microphones may leave no room for the last, so it starts afresh now and then.
        constexpr int kAttemptsPerStart = 4000;
        constexpr int kMostAttempts = 100 * kAttemptsPerStart;
        for (int attempt = 0; count(layout_.microphones) < search.microphones; ++attempt) {
            if (attempt == kMostAttempts)
                fail(
                    "No layout of {} microphones fits these limits. Widen the region, or lower the "
                    "spacing or the number.",
                    search.microphones);
            if (attempt % kAttemptsPerStart == 0) layout_.microphones.resize(locked_);
            const int next = count(layout_.microphones);
            if (!place(next, anyDirection())) layout_.microphones.resize(next);
        }
        for (int m = 0; m < search.microphones; ++m) resample(m);
    }

    const LayoutScore::Responses& responses() const { return responses_; }
    SearchResult result() const { return {layout_}; }

    /// `heat` falls from 1 to 0 and shrinks the steps. False if the step broke a limit, and so was
    /// not taken.
    bool step(double heat) {
        if (locked_ == search_.microphones) return false;
        before_ = layout_.microphones;
        moved_ = locked_ + random_.below(search_.microphones - locked_);
        // In radians: from half the way to a neighbour at first, down to a millimetre on a head.
        const double reach = 0.01 + 0.5 * heat * heat;
        const double ofReach = random_.uniform();
        const Vec3 nearby =
            normalised(before_[moved_].positionM) + anyDirection() * reach * ofReach;
        // While it is hot, some steps leap anywhere, past microphones that stand in the way.
        constexpr double kLeapsWhenHot = 0.15;
        if (!place(moved_, random_.uniform() < kLeapsWhenHot * heat ? anyDirection() : nearby)) {
            layout_.microphones = before_;
            return false;
        }
        resampleMoved();
        return true;
    }

    void undo() {
        layout_.microphones = before_;
        resampleMoved();
    }

private:
    Vec3 anyDirection() {
        return normalised({random_.normal(), random_.normal(), random_.normal()});
    }

    /// With symmetry the free microphones go in pairs, and an odd last one stays in the median
    /// plane.
    int partnerOf(int m) const {
        const int partner = (m - locked_) % 2 == 0 ? m + 1 : m - 1;
        return search_.symmetric && partner < search_.microphones ? partner : m;
    }

    bool place(int m, Vec3 towards) {
        const int partner = partnerOf(m);
        const bool median = search_.symmetric && partner == m;
        if (median) towards.y = 0;
        // Clamping, not rejecting, lets a range be as narrow as one ring.
        const double elevation = std::max(std::min(elevationDeg(towards), search_.elevationToDeg),
                                          search_.elevationFromDeg);
        const Vec3 positionM = mounts_.nearestTo(direction(azimuthDeg(towards), elevation));
        constexpr double kMedianPlaneM = 0.001;  // half the step of a traced path
        if (median && std::abs(positionM.y) > kMedianPlaneM) return false;
        std::vector<Microphone>& all = layout_.microphones;
        all.resize(std::max({count(all), m + 1, partner + 1}));
        all[partner].positionM = mirrored(positionM);
        all[m].positionM = positionM;
        return std::ranges::all_of(std::array{m, partner}, [&](int placed) {
            const auto tooNear = [&](const Microphone& other) {
                return &other != &all[placed] &&
                       length(other.positionM - all[placed].positionM) < search_.spacingM;
            };
            return search_.allows(normalised(all[placed].positionM)) &&
                   std::ranges::none_of(all, tooNear);
        });
    }

    void resample(int m) {
        responses_.assign(
            m,
            score_.sample(SphereModel({{layout_.microphones[m]}, layout_.rigid, layout_.radiusM},
                                      distanceM_)),
            0);
    }

    void resampleMoved() {
        resample(moved_);
        if (partnerOf(moved_) != moved_) resample(partnerOf(moved_));
    }

    const LayoutScore& score_;
    const SearchOptions& search_;
    Mounts mounts_;
    Random& random_;
    Layout layout_;
    std::vector<Microphone> before_;
    LayoutScore::Responses responses_;
    double distanceM_;
    int locked_ = 0, moved_ = 0;
};

/// A choice among a measured array's channels: the first of `order_` are in use, and a step swaps
/// one for a spare.
class ChannelWalk {
public:
    ChannelWalk(const LayoutScore& score, const Array& array, const SearchOptions& search,
                Random& random)
        : all_(score.sample(*array.responses)),
          responses_(score.blank(search.microphones)),
          random_(random),
          order_(lockedOf(array, search)),
          locked_(count(order_)),
          used_(search.microphones) {
        for (int m = 0; m < array.microphones(); ++m) {
            if (std::ranges::count(order_, m) == 0)
                order_.insert(order_.begin() + locked_ + random.below(count(order_) - locked_ + 1),
                              m);
        }
        for (int m = 0; m < used_; ++m) responses_.assign(m, all_, order_[m]);
    }

    const LayoutScore::Responses& responses() const { return responses_; }
    SearchResult result() const {
        SearchResult chosen{{}, {order_.begin(), order_.begin() + used_}};
        std::ranges::sort(chosen.channels);
        return chosen;
    }

    bool step(double /*heat*/) {
        if (locked_ == used_ || used_ == count(order_)) return false;
        out_ = locked_ + random_.below(used_ - locked_);
        in_ = used_ + random_.below(count(order_) - used_);
        swapChosen();
        return true;
    }

    void undo() { swapChosen(); }

private:
    void swapChosen() {
        std::swap(order_[out_], order_[in_]);
        responses_.assign(out_, all_, order_[out_]);
    }

    LayoutScore::Responses all_, responses_;
    Random& random_;
    std::vector<int> order_;
    int locked_, used_, out_ = 0, in_ = 0;
};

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
    for (const double yawDeg : yawsOf(search)) {
        throwIfStopped(stop);
        options.pose = (rest * Rotation({yawDeg, 0, 0})).pose();
        scoresDb.push_back(
            scoreOf(search.objective, measureErrors(design(array, hrtf, options, {stop})).summary));
    }
    return mean(scoresDb);
}

}  // namespace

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
    if (measured && search.microphones > array.microphones()) {
        fail("The array has only {} channels to choose {} from. Lower ⟦mics⟧.", array.microphones(),
             search.microphones);
    }
    if (!measured && array.layout.radiusM <= 0)
        fail("The array has no radius to place microphones at. Give ⟦radius⟧.");
    if (!measured && search.region == SearchOptions::Region::Paths && search.paths.empty())
        fail("The region has no paths yet. Draw some on the head, or load them from a table.");
    if (const int locked = count(lockedOf(array, search)); locked > search.microphones) {
        fail(
            "{} microphones are locked, but the layout is to have only {}. Raise ⟦mics⟧, or lock "
            "fewer.",
            locked, search.microphones);
    }
    checkDistance(array, design.distanceM);
    const Array facingSources = atDistance(array, design.distanceM);
    const LayoutScore score(facingSources, atDistance(hrtf, design.distanceM), design,
                            search.objective, yawsOf(search));
    // A channel has only so many others to be swapped for. A step that scores the highs costs many
    // of the low band.
    const double perMicrophone = measured                                 ? 4 * array.microphones()
                                 : search.objective == Objective::LowBand ? 1000
                                                                          : 300;
    const int steps = nearestInt(effort * perMicrophone * std::min(search.microphones, 10));

    std::vector<SearchResult> results(kStarts);
    std::atomic<int> done = 0;
    const auto onStep = [&] {
        throwIfStopped(stop);
        if (const int now = ++done; progress && now % 64 == 0)
            progress(1.0 * now / (kStarts * steps));
    };
    parallelFor(kStarts, [&](int start) {
        Random random(Random(search.seed).next() + start);
        results[start] = measured ? anneal(ChannelWalk(score, array, search, random), score, steps,
                                           random, onStep)
                                  : anneal(PositionWalk(score, facingSources, search, random),
                                           score, steps, random, onStep);
    });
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
    const int fewest = std::clamp(count(lockedOf(array, search)), 1, search.microphones);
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
