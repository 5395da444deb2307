#pragma once

#include <stop_token>
#include <string>
#include <utility>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/layout.h"
#include "core/analysis/layout_score.h"
#include "core/analysis/mounting_paths.h"
#include "core/base/parallel.h"
#include "core/design/options.h"
#include "core/sphere/direction.h"

namespace earmatch {

struct SearchOptions {
    enum class Region { Anywhere, Glasses, Headband, Paths };

    int microphones = 6;
    Objective objective = Objective::LowBand;
    double yawRangeDeg = 0;  // the head turns this far to either side
    Region region = Region::Anywhere;
    /// Anticlockwise from one azimuth to the other, so 120 to -120 is the back.
    double azimuthFromDeg = -180;
    double azimuthToDeg = 180;
    double elevationFromDeg = -90;
    double elevationToDeg = 90;
    bool symmetric = false;
    double spacingM = 0.01;
    std::string locked;  // microphones of the present array to keep, such as "1,3-4"
    int seed = 1;
    MountingPaths paths;  // the user's own, for Region::Paths

    /// The microphones of `locked`, from 0.
    std::vector<int> lockedOf(const Array& array) const;
    /// The front, and up to three yaws to either side, about 45° apart.
    std::vector<double> yawsDeg() const;
    /// The paths that microphones must lie on; none if the region is an area.
    MountingPaths allowedPaths() const;
    /// Whether a direction lies within the ranges of angle and, if the region is an area, in that.
    bool allows(const Vec3& v) const;
    bool operator==(const SearchOptions&) const = default;
};

/// Refuses a search whose limits leave no room.
[[noreturn]] void failToFit(const SearchOptions& search);

struct SearchResult {
    /// For a modelled array: the locked microphones, then the others, on its body.
    Layout layout;
    /// For a measured array: the chosen ones of its microphones, counting from 0.
    std::vector<int> channels;
    double scoreDb = 0;
};

/// The best layout found by simulated annealing from several starts, or a measured array's best
/// channels. The finalists are ranked by the design's own method. The same options give the same
/// result. Refuses limits that no layout can meet.
SearchResult searchLayout(const Array& array, const Hrtf& hrtf, const DesignOptions& design,
                          const SearchOptions& search, const std::stop_token& stop = {},
                          const Progress& progress = {}, double effort = 1);

/// The best score, by a shorter search, for each number of microphones up to search.microphones.
std::vector<std::pair<int, double>> scoreByCount(const Array& array, const Hrtf& hrtf,
                                                 const DesignOptions& design,
                                                 const SearchOptions& search,
                                                 const std::stop_token& stop = {},
                                                 const Progress& progress = {});

}  // namespace earmatch
