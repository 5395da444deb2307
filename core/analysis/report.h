#pragma once

#include <cmath>
#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "core/acoustics/transfer_functions.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/design/design.h"
#include "core/sphere/direction.h"

namespace earmatch {

using Curve = std::vector<double>;

struct Summary {
    double ildErrorDb = 0, magnitudeErrorDb = 0, lowBandErrorDb = 0, itdErrorUs = 0,
           worstBandLevelDb = 0;
    double nmseDb = 0, rimEnergyDb = 0, latencyMs = 0;
    double ildErrorSphereDb = 0;  // ildErrorDb is that of the horizon alone
    bool operator==(const Summary&) const = default;
};

struct ByFrequency {
    Curve hz;
    /// On the design's own bins and directions, noise included. Every other figure is measured on
    /// the final taps.
    Curve designErrorLeftDb, designErrorRightDb;
    /// Error power over HRTF power; the others average decibels over ears and directions.
    Curve complexErrorDb, nmseDb, magnitudeErrorDb;
    /// Effective orders of the HRTF, and of the sound field where the microphones are, however many
    /// there are.
    Curve orderHrtf, orderArray;
    /// The order that these microphones can tell apart at this SNR; see orderFromDirectivity().
    Curve orderResolved;
    Curve noiseGainDb, coherence, coherenceReference, directivityFactor;
};

/// What a listener gets from each direction of the horizon.
struct Cues {
    Curve ildDb;                        // the mean over the auditory bands
    Curve itdUs;                        // below 1.5 kHz
    Curve gainDb, lowIldDb, coherence;  // means up to 3 kHz
    Curve ipdDeg;                       // the mean up to 1.5 kHz
};

struct ByAzimuth {
    Curve degrees;  // from the listener's nose
    Cues heard, reference;
    Curve ildErrorDb;                     // the mean absolute error over the bands
    Curve targetGainDb;                   // the reference, 6 dB louder in the field of view
    std::vector<float> magnitudeErrorDb;  // [frequency][azimuth]
};

struct ByBand {
    Curve hz, ildErrorDb, levelDb;
};

/// The mean absolute ILD error over the bands, at each direction of the figures over the sphere.
struct ByDirection {
    Directions fromHead;
    Curve ildErrorDb;
};

/// Its mean in each zone of 15° that has directions. The point at 0° is the horizon itself.
struct ByElevation {
    Curve degrees, ildErrorDb;
};

/// For a design that assumes a source: its errors for a true source that is `degrees` away from
/// that, as means over a circle of such directions.
struct WrongDirection {
    struct Errors {
        Curve ildErrorDb, lowBandErrorDb;
    };
    Curve degrees;
    Errors assuming;
    Errors diffuse;  // of the same design with no source assumed
};

/// What the figures are means over. Those of two designs can be compared only as far as this is the
/// same.
struct ScoreBasis {
    std::string directions;  // such as "sphere", "ring" or "−40° to 90°"
    double topHz = 0;
    double distanceM = INFINITY;
};

struct Report {
    ScoreBasis basis;
    Summary summary;
    ByFrequency byFrequency;
    ByAzimuth byAzimuth;
    ByBand byBand;
    ByDirection byDirection;
    ByElevation byElevation;
    WrongDirection wrongDirection;  // empty unless the design assumes a source
    std::vector<Warning> warnings;
};

/// How an array departs from the one that its filters were designed for.
struct Faults {
    TransferFunctionsPtr responses;  // none keeps the design's own
    std::vector<Complex> gains;      // for each microphone; empty for none
};

/// The errors of a design's final taps, between its bins and, where it can be, off its directions.
Report measureErrors(const Design& design, const Faults& faults = {});

/// The design's method must assume a source.
WrongDirection costOfWrongDirection(const Design& assuming);

/// measureErrors(), with their basis, the design error, effective orders, directivity factor and
/// warnings.
Report analyse(const Design& design);

/// A design with its report.
struct Outcome {
    DesignPtr design;
    Report report;

    /// The map of errors is nearly all of it.
    std::size_t bytes() const { return sizeof(float) * report.byAzimuth.magnitudeErrorDb.size(); }
};
using OutcomePtr = std::shared_ptr<const Outcome>;

}  // namespace earmatch
