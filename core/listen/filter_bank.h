#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <stop_token>
#include <string>
#include <vector>

#include "core/base/parallel.h"
#include "core/design/covariance.h"
#include "core/design/design.h"
#include "core/design/methods.h"
#include "core/design/mixing.h"
#include "core/dsp/signal.h"
#include "core/listen/pose_lattice.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// One design's filters for every pose of the head, made as they are needed, in bounded memory.
///
/// Poses lie on a lattice around the design's own. Each holds what design() gives for that pose. A
/// method that startsWarm() starts each from its neighbours towards the centre, always the same
/// ones, so the filters never depend on the order of filling. Between the poses, blendCoherently()
/// joins the neighbours. Poses are in the array's frame. Any thread may call any method.
class FilterBank {
public:
    /// Filters come at `rateHz`, whatever the design's own.
    FilterBank(DesignPtr design, int rateHz);

    const DesignPtr& design() const { return design_; }
    int length() const { return length_; }
    int rateHz() const { return rateHz_; }

    /// The blend of the nearest filters that exist.
    EarFilters at(const Pose& pose) const;
    /// Whether any filters lie within a few steps of this pose's yaw.
    bool reaches(const Pose& pose) const;
    /// Whether everything that at() would like for this pose has been tried.
    bool covers(const Pose& pose) const;
    /// A design can fail at some poses, as when a narrow field of view holds none of its
    /// directions. The nearest filters then stand in, and these refuse, for one pose or for any
    /// that was tried.
    void checkExact(const Pose& pose) const;
    void checkAllExact() const;
    /// The part of the level circle that is made, from 0 to 1.
    double filled() const;
    std::size_t bytes() const;

    /// Makes the missing filters that are nearest to a head at `pose`. False if none are left to
    /// start on.
    bool fillOne(const Pose& pose, const std::stop_token& stop = {});
    /// Fills until covers(pose).
    void cover(const Pose& pose, const std::stop_token& stop = {});
    /// Fills every yaw with pitch and roll up to `mostTiltDeg`, on both cores, and keeps them all
    /// from then on. Refuses if they would pass limits::kWholeBankBytes.
    void fillAll(double mostTiltDeg, const std::stop_token& stop = {},
                 const Progress& progress = {});
    /// The whole level circle in equal steps from the design's own yaw. Refuses a design that fails
    /// at any.
    std::vector<EarFilters> circle(const std::stop_token& stop = {}, const Progress& progress = {});

private:
    using Key = PoseLattice::Key;
    using Place = PoseLattice::Place;
    struct Node {
        std::shared_ptr<const Mixing> mixing, solution;  // see Design; mostly one and the same
    };

    // These need the lock.
    bool isTried(const Key& key) const { return nodes_.contains(key) || failures_.contains(key); }
    Key nearestMade(const Place& place) const;
    /// `key` or, if it must wait for them, one of the poses that it starts from. None if that is
    /// being made or tried.
    std::optional<Key> nextTowards(const Key& key) const;
    std::optional<Key> mostWanted(const Place& place) const;
    std::optional<WarmStart> warmStartOf(const Key& key) const;
    void forgetFarthestTilt(const Place& place);

    /// Designs one pose, without the lock meanwhile.
    void make(const Key& key, std::unique_lock<std::mutex>& lock, const std::stop_token& stop);
    /// Takes the lock itself. Several threads may share the work.
    void makeAll(const std::vector<Key>& keys, const std::stop_token& stop,
                 const Progress& progress);

    DesignPtr design_;
    std::shared_ptr<const Covariance> diffuse_;
    int rateHz_, length_;
    bool warm_;
    PoseLattice lattice_;
    mutable std::mutex mutex_;
    int capacity_;
    std::map<Key, Node> nodes_;
    std::map<Key, std::string> failures_;
    std::set<Key> making_;
};

}  // namespace earmatch
