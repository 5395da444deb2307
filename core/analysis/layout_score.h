#pragma once

#include <utility>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/field.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/mesh_microphone.h"
#include "core/acoustics/transfer_functions.h"
#include "core/analysis/report.h"
#include "core/base/aligned.h"
#include "core/design/options.h"
#include "core/design/problem.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/grid.h"

namespace earmatch {

enum class Objective { LowBand, Magnitude, Balanced, IldOverSphere };

/// What an objective makes of a layout's errors, in dB; lower is better. Balanced is the mean of
/// the low-band and magnitude errors plus the horizon's ILD error.
double scoreOf(Objective objective, const Summary& errors);

/// A quick stand-in for the report's figures, on few frequencies and directions, for trying
/// thousands of layouts. Immutable, so threads can share it.
class LayoutScore {
public:
    /// The responses of some microphones at the score's own frequencies and directions.
    struct Responses {
        Field low, high;

        /// Makes one microphone a copy of `from`'s.
        void assign(int microphone, const Responses& from, int theirs);
    };

    /// `array` lends its band and, if it was measured, its directions. The score is the mean over
    /// `yawsDeg`.
    LayoutScore(const Array& array, const Hrtf& hrtf, const DesignOptions& options,
                Objective objective, const std::vector<double>& yawsDeg);

    Responses sample(const TransferFunctions& microphones) const;
    Responses sample(const MeshMicrophone& microphone, double sourceM) const;
    /// The highest frequency that it looks at.
    double highestHz() const {
        return high_.size > 0 ? high_.hz(high_.size - 1) : low_.hz(low_.size - 1);
    }
    /// Uninitialised, to be filled by assign().
    Responses blank(int microphones) const;

    /// An estimate of scoreOf(), for MagLS.
    double operator()(const Responses& array) const;

private:
    double lowBandErrorDb(const Field& array) const;
    /// The magnitude error and the ILD error of MagLS.
    std::pair<double, double> highBandErrorsDb(const Field& array) const;

    Objective objective_;
    double loading_;
    Grid grid_;
    Floats weights_, ildWeights_;
    Frequencies low_, high_;
    std::vector<Responses> ears_;  // for each yaw
};

}  // namespace earmatch
