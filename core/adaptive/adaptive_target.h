#pragma once

#include "core/adaptive/adaptive_model.h"
#include "core/base/numbers.h"
#include "core/design/design.h"
#include "core/design/mixing.h"
#include "core/design/options.h"
#include "core/dsp/signal.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// What the ears should get from a source, and what the fixed filters give them, for one pose of
/// the head. Immutable.
class AdaptiveTarget {
public:
    /// Where a source's HRTF lies in the model's table, and the gain of the field of view for it.
    struct Place {
        int upper, lower;  // they differ only for a flat array
        float zoom;
    };

    /// `fixed` are the design's filters for the head at `pose`, at the model's rate.
    AdaptiveTarget(AdaptiveModelPtr model, const Design& design, const EarFilters& fixed,
                   const Pose& pose);

    /// W L: the fixed filters, for whitened spectra.
    const Mixing& fixed() const { return fixed_; }
    /// From here on only the magnitude is corrected.
    int firstMagnitudeBin() const { return firstMagnitudeBin_; }

    /// These three never allocate.
    Place placeOf(int direction) const;
    Complex hrtf(const Place& place, int bin, int ear) const;
    float hrtfMagnitude(const Place& place, int bin, int ear) const;

private:
    double zoomTowards(const Vec3& towards) const;

    AdaptiveModelPtr model_;
    Mixing fixed_;
    Rotation toHead_;
    FieldOfView fov_;
    double zoomScale_ = 1;
    int firstMagnitudeBin_;
};

}  // namespace earmatch
