#include "core/audition/filter_bank.h"

#include <thread>

#include "core/base/error.h"
#include "core/dsp/fir.h"

namespace earmatch {
namespace {

constexpr double kTiltStepDeg = 10;
constexpr std::size_t kBankBytes = 48'000'000;
constexpr int kMostYawSteps = 72, kFewestYawSteps = 24, kFewestTilts = 32;
constexpr double kOnLattice = 1e-6;

std::size_t bytesOfNode(const Design& design) {
    return 2 * sizeof(Complex) * design.mixing.values.size();
}

}  // namespace

FilterBank::FilterBank(DesignPtr design, int rateHz)
    : design_(std::move(design)),
      diffuse_(Problem(design_->array, design_->hrtf, design_->options).diffuse),
      rateHz_(rateHz),
      length_(resampledAboutCentre({design_->filters.rateHz, 0, design_->filters.length}, rateHz).length) {
    const int fitting = static_cast<int>(kBankBytes / bytesOfNode(*design_));
    yawSteps_ = std::clamp(fitting / 12 * 12, kFewestYawSteps, kMostYawSteps);
    capacity_ = std::max(fitting, yawSteps_ + kFewestTilts);
    nodes_[{0, 0, 0}] = std::make_shared<Blendable>(design_->mixing, *diffuse_);
}

FilterBank::Place FilterBank::placeOf(const Pose& pose) const {
    const Pose offset = (Rotation(design_->options.pose).inverse() * Rotation(pose)).pose();
    Place place{offset.yawDeg * yawSteps_ / 360, offset.pitchDeg / kTiltStepDeg, offset.rollDeg / kTiltStepDeg};
    for (double& steps : place) steps = std::abs(steps - std::round(steps)) < kOnLattice ? std::round(steps) : steps;
    return place;
}

Pose FilterBank::poseOf(const Key& key) const {
    const Pose offset{wrapDegrees(key[0] * 360.0 / yawSteps_), key[1] * kTiltStepDeg, key[2] * kTiltStepDeg};
    return design_->options.pose == Pose() ? offset : (Rotation(design_->options.pose) * Rotation(offset)).pose();
}

FilterBank::Key FilterBank::wrapped(Key key) const {
    key[0] = (key[0] % yawSteps_ + yawSteps_) % yawSteps_;
    return key;
}

double FilterBank::stepsBetween(const Key& key, const Place& place) const {
    return std::hypot(std::remainder(key[0] - place[0], yawSteps_), key[1] - place[1], key[2] - place[2]);
}

std::vector<FilterBank::Key> FilterBank::cornersOf(const Place& place) const {
    std::set<Key> corners;
    for (int corner = 0; corner < 8; ++corner) {
        Key key{};
        for (int axis = 0; axis < 3; ++axis)
            key[axis] = nearestInt((corner >> axis & 1) != 0 ? std::ceil(place[axis]) : std::floor(place[axis]));
        corners.insert(wrapped(key));
    }
    return {corners.begin(), corners.end()};
}

FilterBank::Key FilterBank::nearestMade(const Place& place) const {
    return std::ranges::min_element(nodes_, {}, [&](auto& node) { return stepsBetween(node.first, place); })->first;
}

std::optional<FilterBank::Key> FilterBank::mostWanted(const Place& place) const {
    // Tilted filters are made only just ahead of the head, and after the level circle: there are too many for more.
    std::vector<std::pair<double, Key>> wanted;
    for (const Key& corner : cornersOf(place)) {
        wanted.emplace_back(stepsBetween(corner, place) - 2, corner);
        for (const int side : {-1, 1})
            wanted.emplace_back(yawSteps_, wrapped({corner[0] + side, corner[1], corner[2]}));
    }
    for (int yaw = 0; yaw < yawSteps_; ++yaw)
        wanted.emplace_back(stepsBetween({yaw, 0, 0}, {place[0], 0, 0}), Key{yaw, 0, 0});
    std::erase_if(wanted, [&](auto& entry) { return nodes_.contains(entry.second) || making_.contains(entry.second); });
    return wanted.empty() ? std::nullopt : std::optional(std::ranges::min(wanted).second);
}

bool FilterBank::fillOne(const Pose& pose, const std::stop_token& stop) {
    const Place place = placeOf(pose);
    std::unique_lock lock(mutex_);
    const std::optional<Key> key = design_->settled ? mostWanted(place) : std::nullopt;
    if (!key) return false;
    making_.insert(*key);
    lock.unlock();

    DesignOptions options = design_->options;
    options.pose = poseOf(*key);
    Node node;
    try {
        node = std::make_shared<Blendable>(earmatch::design(design_->array, design_->hrtf, options, {stop}).mixing,
                                           *diffuse_);
    } catch (const InputError&) {
        // A pose can move every design direction out of a narrow field of view. The nearest filters then stand in.
    } catch (...) {
        lock.lock();
        making_.erase(*key);
        throw;
    }
    lock.lock();
    making_.erase(*key);
    if (!node) node = nodes_.at(nearestMade(placeOf(options.pose)));
    nodes_[*key] = std::move(node);
    if (count(nodes_) > capacity_) {
        const auto distanceIfTilted = [&](auto& made) {
            return made.first[1] == 0 && made.first[2] == 0 ? -1 : stepsBetween(made.first, place);
        };
        nodes_.erase(std::ranges::max_element(nodes_, {}, distanceIfTilted));
    }
    return true;
}

void FilterBank::cover(const Pose& pose, const std::stop_token& stop) {
    while (design_->settled && !covers(pose)) {
        throwIfStopped(stop);
        if (!fillOne(pose, stop)) std::this_thread::sleep_for(std::chrono::milliseconds(2));
    }
}

std::vector<EarFilters> FilterBank::circle(const std::stop_token& stop, const Progress& progress) {
    parallelFor(2, [&](int) {
        while (fillOne(design_->options.pose, stop)) {
            throwIfStopped(stop);
            if (progress) progress(filled());
        }
    });
    std::vector<EarFilters> byYaw;
    for (int yaw = 0; yaw < yawSteps_; ++yaw) {
        cover(poseOf({yaw, 0, 0}), stop);
        byYaw.push_back(at(poseOf({yaw, 0, 0})));
    }
    return byYaw;
}

FilterBank::Node FilterBank::blended(const std::map<Key, Node>& nodes, const Place& place, Key key, int axis) const {
    if (axis == 3) return nodes.at(wrapped(key));
    key[axis] = nearestInt(std::floor(place[axis]));
    const double share = place[axis] - key[axis];
    Node below = blended(nodes, place, key, axis + 1);
    if (share == 0) return below;
    ++key[axis];
    const Node above = blended(nodes, place, key, axis + 1);
    return above == below ? below : std::make_shared<Blendable>(blendCoherently(*below, *above, share));
}

EarFilters FilterBank::at(const Pose& pose) const {
    const Place place = placeOf(pose);
    std::map<Key, Node> corners;
    for (const std::scoped_lock lock(mutex_); const Key& key : cornersOf(place)) {
        corners[key] = nodes_.at(nodes_.contains(key) ? key : nearestMade({1.0 * key[0], 1.0 * key[1], 1.0 * key[2]}));
    }
    const DesignOptions& options = design_->options;
    return resampledAboutCentre(
        toFilters(blended(corners, place, {}, 0)->mixing, options.taps, options.rateHz, 1 / design_->array.gain),
        rateHz_);
}

bool FilterBank::reaches(const Pose& pose) const {
    const Place place = placeOf(pose);
    const std::scoped_lock lock(mutex_);
    return std::ranges::any_of(
        nodes_, [&](auto& node) { return std::abs(std::remainder(node.first[0] - place[0], yawSteps_)) < 2.5; });
}

bool FilterBank::covers(const Pose& pose) const {
    const std::scoped_lock lock(mutex_);
    return std::ranges::all_of(cornersOf(placeOf(pose)), [&](const Key& corner) { return nodes_.contains(corner); });
}

double FilterBank::filled() const {
    const std::scoped_lock lock(mutex_);
    return static_cast<double>(
               std::ranges::count_if(nodes_, [](auto& n) { return n.first[1] == 0 && n.first[2] == 0; })) /
           yawSteps_;
}

std::size_t FilterBank::bytes() const {
    const std::scoped_lock lock(mutex_);
    return nodes_.size() * bytesOfNode(*design_);
}

}  // namespace earmatch
