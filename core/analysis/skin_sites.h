#pragma once

#include <stop_token>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/layout.h"
#include "core/analysis/layout_score.h"
#include "core/analysis/layout_search.h"
#include "core/base/parallel.h"
#include "core/design/options.h"
#include "core/mesh/body_shape.h"
#include "core/sphere/direction.h"

/// A new place on a mesh costs a thousand times what it does on a sphere, but hundreds at once cost
/// little more than one. So a search chooses among places that are worked out beforehand.
namespace earmatch {

struct Site {
    Vec3 positionM;
    /// In a symmetric search: the site across the median plane, or this one if it lies in it.
    int mirror = -1;
};

/// Places spread evenly over what a search allows, `standOffM` above the skin. The smaller the
/// region, the closer they lie. A head's cut neck has none. With microphones to lie `around`, the
/// region shrinks to their surroundings.
std::vector<Site> sitesOn(const BodyShape& shape, const SearchOptions& search, double standOffM,
                          const std::vector<Microphone>& around = {});

/// For each site. The array must be on a mesh.
std::vector<LayoutScore::Responses> responsesAt(const std::vector<Site>& sites, const Array& array,
                                                const LayoutScore& score,
                                                const std::stop_token& stop = {},
                                                const Progress& progress = {});

/// What one more microphone would take off a layout's score, at sites all over the skin.
struct GainMap {
    std::vector<Vec3> positionsM;
    std::vector<double> gainsDb;
};
/// The array must be on a mesh. Of `search`, only the objective and the head's turns count.
GainMap gainOfOneMore(const Array& array, const Hrtf& hrtf, const DesignOptions& design,
                      const SearchOptions& search, const std::stop_token& stop = {},
                      const Progress& progress = {});

}  // namespace earmatch
