#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/layout.h"
#include "core/acoustics/sphere_model.h"
#include "core/analysis/layout_score.h"
#include "core/analysis/layout_search.h"
#include "core/analysis/mounting_paths.h"
#include "core/base/numbers.h"
#include "core/base/random.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// The places that a region offers on a sphere, or in free air.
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
        for (const int m : search.lockedOf(array))
            layout_.microphones.push_back(array.layout.microphones[m]);
        locked_ = count(layout_.microphones);
        // The first microphones may leave no room for the last, so it starts afresh now and then.
        constexpr int kAttemptsPerStart = 4000;
        constexpr int kMostAttempts = 100 * kAttemptsPerStart;
        for (int attempt = 0; count(layout_.microphones) < search.microphones; ++attempt) {
            if (attempt == kMostAttempts) failToFit(search);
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
    static Vec3 mirrored(const Vec3& v) { return {v.x, -v.y, v.z}; }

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

}  // namespace earmatch
