#pragma once

#include <map>
#include <mutex>
#include <set>

#include "core/audition/coherent_blend.h"
#include "core/base/parallel.h"
#include "core/design/design.h"

namespace earmatch {

/// One design's filters for every pose of the head, made as they are needed, in bounded memory.
///
/// Poses lie on a lattice around the design's own. Each holds exactly what design() gives for that pose, so what is
/// heard there is what is plotted, whatever the order of filling. Between them, blendCoherently() joins the
/// neighbours. Poses are in the array's frame. Any thread may call any method.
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
    /// Whether at() has every filter that it would like for this pose.
    bool covers(const Pose& pose) const;
    /// The part of the level circle that is made, from 0 to 1.
    double filled() const;
    std::size_t bytes() const;

    /// Makes the missing filters that are nearest to a head at `pose`. False if none are left to start on.
    bool fillOne(const Pose& pose, const std::stop_token& stop = {});
    /// Fills until covers(pose).
    void cover(const Pose& pose, const std::stop_token& stop = {});
    /// The whole level circle in equal steps from the design's own yaw, filled on both cores.
    std::vector<EarFilters> circle(const std::stop_token& stop = {}, const Progress& progress = {});

private:
    /// Steps of yaw, pitch and roll from the design's pose. Yaw runs from 0 to yawSteps_ - 1.
    using Key = std::array<int, 3>;
    using Place = std::array<double, 3>;
    using Node = std::shared_ptr<const Blendable>;

    Place placeOf(const Pose& pose) const;
    Pose poseOf(const Key& key) const;
    Key wrapped(Key key) const;
    double stepsBetween(const Key& key, const Place& place) const;
    std::vector<Key> cornersOf(const Place& place) const;
    Key nearestMade(const Place& place) const;
    std::optional<Key> mostWanted(const Place& place) const;
    /// Blends the corners in `nodes` along `axis` and the axes after it.
    Node blended(const std::map<Key, Node>& nodes, const Place& place, Key key, int axis) const;

    DesignPtr design_;
    std::shared_ptr<const Covariance> diffuse_;
    int rateHz_, length_, yawSteps_, capacity_;
    mutable std::mutex mutex_;
    std::map<Key, Node> nodes_;
    std::set<Key> making_;
};

}  // namespace earmatch
