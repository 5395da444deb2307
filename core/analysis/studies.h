#pragma once

#include <stop_token>
#include <utility>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/analysis/report.h"
#include "core/base/parallel.h"
#include "core/design/design.h"
#include "core/design/options.h"

/// Views across many designs or many faults. Each may be stopped, and reports progress from any
/// thread.
namespace earmatch {

/// A curve with a band around it.
struct Spread {
    Curve x, middle, low, high;
};

/// The curves and figures of many reports. A figure is a Spread of one point.
struct Ensemble {
    enum class Band { StandardDeviation, FivePercentiles };

    Ensemble() = default;
    /// The mean with one standard deviation either side, or the median between the 5th and 95th
    /// percentiles. Curves end where the shortest does.
    Ensemble(const std::vector<Report>& reports, Band band);

    int size = 0;
    Spread complexErrorDb, nmseDb, magnitudeErrorDb, ildDb, itdUs, ildErrorByAzimuthDb,
        ildErrorByBandDb, bandLevelDb;
    Spread ildErrorDb, meanMagnitudeErrorDb, meanNmseDb, lowBandErrorDb;
};

/// A fresh design for each yaw, in place of the options' own.
std::vector<Summary> againstRotation(const Array& array, const Hrtf& hrtf,
                                     const DesignOptions& options,
                                     const std::vector<double>& yawsDeg,
                                     const std::stop_token& stop = {},
                                     const Progress& progress = {});

/// The figures of the same filters for sources at other distances, from 15 cm to 5 m. Refuses an
/// array that is no model.
std::vector<std::pair<double, Summary>> againstDistance(const Design& design,
                                                        const std::stop_token& stop = {},
                                                        const Progress& progress = {});

struct Tolerances {
    /// Standard deviations of normal errors; the position's along each axis.
    double gainDb = 0.5;
    double phaseDeg = 2;
    double positionM = 0.001;
    int trials = 100;
    int seed = 1;
    bool operator==(const Tolerances&) const = default;
};

/// Monte Carlo over faulty copies of the array, with the filters held fixed. Microphones on a rigid
/// body stay on it. A measured array's move as they would in free air.
Ensemble underTolerances(const Design& design, const Tolerances& tolerances,
                         const std::stop_token& stop = {}, const Progress& progress = {});

struct MicrophoneWorth {
    Summary redesigned;  // by a new design that does without it
    Summary dead;        // by the same filters, once it has failed
};
std::vector<MicrophoneWorth> worthOfMicrophones(const Design& whole,
                                                const std::stop_token& stop = {},
                                                const Progress& progress = {});

/// The level in dB of one microphone around the horizon, every 2 degrees from the front, for each
/// frequency.
std::vector<Curve> directivityDb(const Array& array, int microphone, const std::vector<double>& hz);

}  // namespace earmatch
