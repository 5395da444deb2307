#pragma once

#include "core/design/covariance.h"
#include "core/design/mixing.h"

namespace earmatch {

/// A mixing W together with W D, from which its diffuse-field correlation with any other follows at
/// little cost.
struct Blendable {
    Blendable(Mixing weights, const Covariance& diffuse);

    Mixing mixing, timesDiffuse;
};

/// The filters a `share` of the way from `a` to `b`: exactly `a` at 0 and `b` at 1.
///
/// MagLS and iMagLS choose their own phase, so a plain mix of two poses can cancel. Here, for each
/// ear and bin, the phase between the two is turned through, not faded across, and the result keeps
/// their diffuse-field power. Where they differ by more than a phase, any mix would still cancel
/// for some direction, by up to 12 dB in a band. From `firstSteppedBin` on, such bins keep to the
/// nearer pose. Below it, where the ITD must move smoothly, they pass over within a short stretch
/// in the middle.
Blendable blendCoherently(const Blendable& a, const Blendable& b, double share,
                          int firstSteppedBin);

}  // namespace earmatch
