#pragma once

#include "core/acoustics/measurements.h"
#include "core/acoustics/responder.h"

namespace earmatch {

/// A listener's two ears, ready to design for. Channel 0 is the left one.
struct Hrtf {
    std::string name, description;
    ResponderPtr responses;
    double topHz = INFINITY;
    std::vector<std::string> warnings;
    /// Known to be stored with the ear canal's resonance, which headphones would add a second time.
    bool needsEqualising = false;
};

/// What the user asks to have mended in a measured set.
struct HrtfOptions {
    bool retime = false;

    bool operator==(const HrtfOptions&) const = default;
};

/// Keeps the responses' gain. Warns of gaps, of uneven timing, and of time differences that contradict the order of
/// the ears.
Hrtf measuredHrtf(std::string name, Measurements measurements, const HrtfOptions& options = {});

/// Two points on a rigid sphere the size of a head.
Hrtf sphericalHead();

/// The ears as an ideal Ambisonic rendering of this order gives them.
Hrtf limitedToOrder(const Hrtf& hrtf, int order, int rateHz);

}  // namespace earmatch
