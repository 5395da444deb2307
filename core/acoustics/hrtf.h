#pragma once

#include <cmath>
#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/acoustics/measurements.h"
#include "core/acoustics/screening.h"
#include "core/acoustics/transfer_functions.h"
#include "core/bem/solved_body.h"

namespace earmatch {

/// The ears as they were measured at one distance.
struct HrtfShell {
    TransferFunctionsPtr responses;
    double distanceM = INFINITY;  // also if it is not known
    double headRadiusM = 0;       // of the sphere that has their time difference
};

/// A listener's two ears, ready to design for. Channel 0 is the left one.
struct Hrtf {
    std::string name, description;
    TransferFunctionsPtr responses;
    double topHz = INFINITY;
    std::vector<std::string> warnings;
    /// Known to be stored with the ear canal's resonance, which headphones would add a second time.
    bool needsEqualising = false;
    /// Of the sources that `responses` are for; see atDistance().
    double distanceM = INFINITY;
    TransferFunctionsPtr planeWaves;
    std::vector<HrtfShell> shells;                  // the nearest first; none for a model
    Layout ears;                                    // of a model
    std::shared_ptr<const DirectionSurvey> survey;  // of a measured one

    std::size_t bytes() const;
};

/// What the user asks to have mended in a measured set.
struct HrtfOptions {
    bool retime = false;
    bool mirror = false;  // its azimuths run clockwise
    bool swapEars = false;
    std::string leaveOut;  // see screen()
    /// For version 1 of the listening tests: the set is taken as that did. No setting leads here.
    bool firstEdition = false;

    bool operator==(const HrtfOptions&) const = default;
};

/// Keeps the responses' gain. The set may hold several distances. Warns of what screen() finds, of
/// gaps, of uneven timing, and of time differences that contradict the order of the ears.
Hrtf measuredHrtf(std::string name, Measurements measurements, const HrtfOptions& options = {});

/// Two points on a rigid sphere the size of a head.
Hrtf sphericalHead();
const Layout& sphericalHeadEars();
/// The same sphere with its ears at ±90°, so that its centre is where measured sets have their
/// origin.
const Layout& centredEars();

/// The two points at which the y axis leaves a solved head, as blocked ear canals. Refuses a body
/// that is not shaped and placed as a head is.
Hrtf ownEars(const SolvedBodyPtr& body);

/// The ears as an ideal Ambisonic rendering of this order gives them: for plane waves, and not to
/// be moved.
Hrtf limitedToOrder(const Hrtf& hrtf, int order, int rateHz);

}  // namespace earmatch
