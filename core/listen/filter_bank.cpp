#include "core/listen/filter_bank.h"

#include <algorithm>
#include <cassert>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <memory>
#include <span>
#include <stop_token>
#include <thread>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/design/methods.h"
#include "core/design/mixing.h"
#include "core/design/options.h"
#include "core/design/problem.h"
#include "core/dsp/fir.h"
#include "core/dsp/signal.h"
#include "core/dsp/spectrum.h"
#include "core/listen/coherent_blend.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

using LatticeKey = PoseLattice::Key;

/// What a bank keeps while it follows a head. Half of it is for the level circle, which sets the
/// step of yaw.
constexpr std::size_t kBankBytes = 48'000'000;
constexpr int kMostYawSteps = 72;
constexpr int kFewestYawSteps = 24;
constexpr int kFewestTilts = 128;

std::size_t bytesOfMixing(const Design& design) {
    return sizeof(Complex) * design.mixing.values.size();
}

std::size_t bytesOfNode(const Design& design) {
    return bytesOfMixing(design) + sizeof(Complex) * design.unfavoured.values.size();
}

int yawStepsFor(const Design& design) {
    const int fitting = static_cast<int>(kBankBytes / (2 * bytesOfMixing(design)));
    // A multiple of 12 has a step on every 30°.
    return std::clamp(fitting / 12 * 12, kFewestYawSteps, kMostYawSteps);
}

/// How a pose starts from poses nearer the centre: the guess is the sum of their solutions, so
/// weighted.
struct Ancestry {
    std::vector<std::pair<LatticeKey, float>> parents;
    double shareOfSteps = 1, pullToOwnStart = 0;
};

/// The shares and the pull were found by trial, as about the least that keep the ILD error within
/// 0.1 dB of a single design's. A turn changes which microphones serve each ear, so it needs far
/// more steps than a tilt.
Ancestry ancestryOf(const LatticeKey& key) {
    const auto [yaw, pitch, roll] = key;
    const auto inwards = [](int steps) { return steps > 0 ? steps - 1 : steps + 1; };
    if (pitch != 0 && roll != 0) {
        // What the pitch changes and what the roll changes nearly add up.
        return {.parents = {{{yaw, inwards(pitch), roll}, 1},
                            {{yaw, pitch, inwards(roll)}, 1},
                            {{yaw, inwards(pitch), inwards(roll)}, -1}},
                .shareOfSteps = 0.1};
    }
    if (pitch != 0) return {.parents = {{{yaw, inwards(pitch), 0}, 1}}, .shareOfSteps = 0.15};
    if (roll != 0) return {.parents = {{{yaw, 0, inwards(roll)}, 1}}, .shareOfSteps = 0.15};
    if (yaw == 0) return {};

    // Most of the last step's change goes on in the next.
    constexpr float kCarriedOn = 0.6F;
    Ancestry turn{
        .parents = {{{inwards(yaw), 0, 0}, 1}}, .shareOfSteps = 0.4, .pullToOwnStart = 0.3};
    if (std::abs(yaw) > 1)
        turn.parents = {{{inwards(yaw), 0, 0}, 1 + kCarriedOn},
                        {{inwards(inwards(yaw)), 0, 0}, -kCarriedOn}};
    return turn;
}

/// Blends a place's corners along `axis` and the axes after it.
std::shared_ptr<const Blendable> blended(
    const std::map<LatticeKey, std::shared_ptr<const Blendable>>& corners,
    const PoseLattice& lattice, const PoseLattice::Place& place, LatticeKey key, int axis,
    int firstSteppedBin) {
    if (axis == 3) return corners.at(lattice.wrapped(key));
    key[axis] = nearestInt(std::floor(place[axis]));
    const double share = place[axis] - key[axis];
    auto below = blended(corners, lattice, place, key, axis + 1, firstSteppedBin);
    if (share == 0) return below;
    ++key[axis];
    const auto above = blended(corners, lattice, place, key, axis + 1, firstSteppedBin);
    return above == below ? below
                          : std::make_shared<Blendable>(
                                blendCoherently(*below, *above, share, firstSteppedBin));
}

[[noreturn]] void failAt(const Pose& pose, const std::string& cause) {
    fail("The design cannot be made for a head at yaw {:.0f}°, pitch {:.0f}° and roll {:.0f}°. {}",
         pose.yawDeg, pose.pitchDeg, pose.rollDeg, cause);
}

}  // namespace

FilterBank::FilterBank(DesignPtr design, int rateHz)
    : design_(std::move(design)),
      diffuse_(Problem(design_->array, design_->hrtf, design_->options).diffuse),
      rateHz_(rateHz),
      length_(resampledAboutCentre({design_->filters.rateHz, 0, design_->filters.length}, rateHz)
                  .length),
      warm_(startsWarm(design_->options)),
      // Two chains of warm starts meet behind the head with different filters, which must not be
      // blended.
      lattice_(design_->options.pose, yawStepsFor(*design_), warm_),
      capacity_(std::max(static_cast<int>(kBankBytes / bytesOfNode(*design_)),
                         lattice_.yawSteps() + kFewestTilts)) {
    nodes_[{0, 0, 0}] = {{design_, &design_->mixing}, {design_, &design_->solution()}};
}

FilterBank::Key FilterBank::nearestMade(const Place& place) const {
    const auto distance = [&](const auto& node) {
        return lattice_.stepsBetween(node.first, place);
    };
    return std::ranges::min_element(nodes_, {}, distance)->first;
}

std::optional<FilterBank::Key> FilterBank::nextTowards(const Key& key) const {
    if (isTried(key) || making_.contains(key)) return std::nullopt;
    if (!warm_) return key;
    for (const auto& [parent, weight] : ancestryOf(key).parents) {
        if (!isTried(parent)) return nextTowards(parent);
    }
    return key;
}

std::optional<FilterBank::Key> FilterBank::mostWanted(const Place& place) const {
    // The lowest number goes first: the corners around the head, then the level circle outwards
    // from it, and last the tilted poses just ahead of the head. There are too many of those for
    // more.
    constexpr double kHeadStartOfCorners = 2;  // steps; no corner is further than √3
    std::vector<std::pair<double, Key>> wanted;
    for (const Key& corner : lattice_.cornersOf(place)) {
        wanted.emplace_back(lattice_.stepsBetween(corner, place) - kHeadStartOfCorners, corner);
        for (const int side : {-1, 1})
            wanted.emplace_back(lattice_.yawSteps(),
                                lattice_.wrapped({corner[0] + side, corner[1], corner[2]}));
    }
    for (const Key& level : lattice_.keysUpTo(0))
        wanted.emplace_back(lattice_.stepsBetween(level, {place[0], 0, 0}), level);
    std::ranges::sort(wanted);
    for (const auto& [urgency, key] : wanted) {
        if (const std::optional<Key> next = nextTowards(key)) return next;
    }
    return std::nullopt;
}

std::optional<WarmStart> FilterBank::warmStartOf(const Key& key) const {
    if (!warm_) return std::nullopt;
    const Ancestry ancestry = ancestryOf(key);
    WarmStart start{.guess = Mixing(design_->mixing.bins, design_->mixing.channels),
                    .shareOfSteps = ancestry.shareOfSteps,
                    .pullToOwnStart = ancestry.pullToOwnStart};
    for (const auto& [parent, weight] : ancestry.parents) {
        if (!nodes_.contains(parent))
            return std::nullopt;  // it failed, so this pose starts from nothing
        const std::vector<Complex>& values = nodes_.at(parent).solution->values;
        for (std::size_t i = 0; i < values.size(); ++i) start.guess.values[i] += weight * values[i];
    }
    return start;
}

void FilterBank::make(const Key& key, std::unique_lock<std::mutex>& lock,
                      const std::stop_token& stop) {
    assert(lock.owns_lock());
    const std::optional<WarmStart> warmStart = warmStartOf(key);
    making_.insert(key);
    lock.unlock();

    DesignOptions options = design_->options;
    options.pose = lattice_.poseOf(key);
    Node node;
    std::string failure;
    try {
        Design made =
            earmatch::design(design_->array, design_->hrtf, options,
                             {.stop = stop, .warmStart = warmStart ? &*warmStart : nullptr});
        node.solution = node.mixing = std::make_shared<const Mixing>(std::move(made.mixing));
        if (made.unfavoured.bins > 0)
            node.solution = std::make_shared<const Mixing>(std::move(made.unfavoured));
    } catch (const InputError& error) {
        failure = error.what();
    } catch (...) {
        lock.lock();
        making_.erase(key);
        throw;
    }
    lock.lock();
    making_.erase(key);
    if (node.mixing) {
        nodes_[key] = std::move(node);
    } else {
        failures_[key] = failure;
    }
}

void FilterBank::forgetFarthestTilt(const Place& place) {
    // The level circle stays, and so do the poses from which the head's own tilt starts.
    const auto remoteness = [&](const auto& node) {
        const Key& key = node.first;
        const double yawSteps = std::floor(lattice_.stepsBetween({key[0], 0, 0}, {place[0], 0, 0}));
        const bool onTheWay = key[1] * place[1] >= 0 && key[2] * place[2] >= 0 &&
                              std::abs(key[1]) < std::abs(place[1]) + 1 &&
                              std::abs(key[2]) < std::abs(place[2]) + 1;
        const bool needed = PoseLattice::isLevel(key) || (onTheWay && yawSteps <= 1);
        return needed ? -1 : lattice_.stepsBetween(key, place);
    };
    const auto farthest = std::ranges::max_element(nodes_, {}, remoteness);
    if (remoteness(*farthest) >= 0) nodes_.erase(farthest);
}

bool FilterBank::fillOne(const Pose& pose, const std::stop_token& stop) {
    const Place place = lattice_.placeOf(pose);
    std::unique_lock lock(mutex_);
    const std::optional<Key> key = design_->settled ? mostWanted(place) : std::nullopt;
    if (!key) return false;
    make(*key, lock, stop);
    if (count(nodes_) > capacity_) forgetFarthestTilt(place);
    return true;
}

void FilterBank::cover(const Pose& pose, const std::stop_token& stop) {
    while (design_->settled && !covers(pose)) {
        throwIfStopped(stop);
        if (!fillOne(pose, stop)) std::this_thread::sleep_for(std::chrono::milliseconds(2));
    }
}

void FilterBank::fillAll(double mostTiltDeg, const std::stop_token& stop,
                         const Progress& progress) {
    if (!design_->settled)
        fail("The design is still being worked out. Wait for its figures to settle.");
    std::vector<Key> keys =
        lattice_.keysUpTo(static_cast<int>(std::ceil(mostTiltDeg / PoseLattice::kTiltStepDeg)));
    if (keys.size() * bytesOfNode(*design_) > limits::kWholeBankBytes && mostTiltDeg > 0) {
        fail(
            "Following tilts of {:g}° needs {:.0f} MB for one design, and the limit is {:.0f} MB. "
            "Follow smaller tilts, or use fewer taps.",
            mostTiltDeg, 1e-6 * static_cast<double>(keys.size() * bytesOfNode(*design_)),
            1e-6 * limits::kWholeBankBytes);
    }
    // The level circle comes first, outwards to both sides, so that each core has a chain of its
    // own.
    std::ranges::stable_sort(keys, {}, [](const Key& key) {
        return std::pair(!PoseLattice::isLevel(key), std::abs(key[0]));
    });
    {
        const std::scoped_lock lock(mutex_);
        capacity_ = std::max(capacity_, count(keys) + count(nodes_));
    }
    parallelFor(2, [&](int) { makeAll(keys, stop, progress); });
    if (progress) progress(1);
}

void FilterBank::makeAll(const std::vector<Key>& keys, const std::stop_token& stop,
                         const Progress& progress) {
    auto firstUntried = keys.begin();
    while (true) {
        std::unique_lock lock(mutex_);
        firstUntried = std::find_if_not(firstUntried, keys.end(),
                                        [&](const Key& key) { return isTried(key); });
        if (firstUntried == keys.end()) return;
        std::optional<Key> next;
        for (const Key& key : std::span(firstUntried, keys.end())) {
            next = nextTowards(key);
            if (next) break;
        }
        if (next) make(*next, lock, stop);
        lock.unlock();

        // All that is left may wait for a pose that the other thread is making.
        if (!next) std::this_thread::sleep_for(std::chrono::milliseconds(1));
        if (progress) progress(static_cast<double>(firstUntried - keys.begin() + 1) / count(keys));
        throwIfStopped(stop);
    }
}

std::vector<EarFilters> FilterBank::circle(const std::stop_token& stop, const Progress& progress) {
    fillAll(0, stop, progress);
    std::vector<EarFilters> byYaw;
    for (int yaw = 0; yaw < lattice_.yawSteps(); ++yaw) {
        checkExact(lattice_.poseOf({yaw, 0, 0}));
        byYaw.push_back(at(lattice_.poseOf({yaw, 0, 0})));
    }
    return byYaw;
}

EarFilters FilterBank::at(const Pose& pose) const {
    const Place place = lattice_.placeOf(pose);
    std::map<Key, std::shared_ptr<const Mixing>> nearest;
    {
        const std::scoped_lock lock(mutex_);
        for (const Key& key : lattice_.cornersOf(place)) {
            const Key made = nodes_.contains(key)
                                 ? key
                                 : nearestMade({1.0 * key[0], 1.0 * key[1], 1.0 * key[2]});
            nearest[key] = nodes_.at(made).mixing;
        }
    }
    const DesignOptions& options = design_->options;
    const auto asFilters = [&](const Mixing& mixing) {
        return resampledAboutCentre(
            toFilters(mixing, options.taps, options.rateHz, 1 / design_->array.gain), rateHz_);
    };
    if (nearest.size() == 1) return asFilters(*nearest.begin()->second);

    // Corners that share their filters share their Blendable, and so are not blended at all.
    std::map<const Mixing*, std::shared_ptr<const Blendable>> prepared;
    std::map<Key, std::shared_ptr<const Blendable>> corners;
    for (const auto& [key, mixing] : nearest) {
        std::shared_ptr<const Blendable>& blendable = prepared[mixing.get()];
        if (!blendable) blendable = std::make_shared<Blendable>(*mixing, *diffuse_);
        corners[key] = blendable;
    }
    constexpr double kTopOfItdHz = 1500;
    const Frequencies bins = Frequencies::ofFft(options.taps, options.rateHz);
    const int firstSteppedBin = options.firstEdition ? bins.size : bins.below(kTopOfItdHz);
    return asFilters(blended(corners, lattice_, place, {}, 0, firstSteppedBin)->mixing);
}

bool FilterBank::reaches(const Pose& pose) const {
    constexpr double kReachInSteps = 2.5;
    const Place place = lattice_.placeOf(pose);
    const std::scoped_lock lock(mutex_);
    return std::ranges::any_of(nodes_, [&](const auto& node) {
        return lattice_.stepsBetween({node.first[0], 0, 0}, {place[0], 0, 0}) < kReachInSteps;
    });
}

bool FilterBank::covers(const Pose& pose) const {
    const std::scoped_lock lock(mutex_);
    return std::ranges::all_of(lattice_.cornersOf(lattice_.placeOf(pose)),
                               [&](const Key& key) { return isTried(key); });
}

void FilterBank::checkExact(const Pose& pose) const {
    const std::scoped_lock lock(mutex_);
    for (const Key& corner : lattice_.cornersOf(lattice_.placeOf(pose))) {
        if (failures_.contains(corner)) failAt(lattice_.poseOf(corner), failures_.at(corner));
    }
}

void FilterBank::checkAllExact() const {
    const std::scoped_lock lock(mutex_);
    if (!failures_.empty())
        failAt(lattice_.poseOf(failures_.begin()->first), failures_.begin()->second);
}

double FilterBank::filled() const {
    const std::vector<Key> level = lattice_.keysUpTo(0);
    const std::scoped_lock lock(mutex_);
    return static_cast<double>(
               std::ranges::count_if(level, [&](const Key& key) { return nodes_.contains(key); })) /
           count(level);
}

std::size_t FilterBank::bytes() const {
    const std::scoped_lock lock(mutex_);
    return nodes_.size() * bytesOfNode(*design_);
}

}  // namespace earmatch
