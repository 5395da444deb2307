#pragma once

#include <cassert>
#include <cmath>
#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "core/base/numbers.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// The frequencies at which responses can be trusted.
struct Band {
    double lowHz = 0;
    double highHz = INFINITY;
    bool operator==(const Band&) const = default;
};

/// Impulse responses as a file holds them: at any gain, with any lead-in.
struct Measurements {
    double rateHz = 0;
    int receivers = 0, length = 0;
    Directions directions;
    std::vector<float> taps;     // [direction][receiver][tap]
    std::vector<double> delays;  // [direction][receiver], in samples, to be added to the taps' own
    Band band;
    std::vector<Vec3> receiversM;  // empty if the file does not say
    std::vector<std::string> warnings;
    std::vector<double> distancesM;  // of each direction's source; empty if the file does not say
    /// In a part of a file: each direction's place in the whole, from 0, and how many the whole
    /// has.
    std::vector<int> places;
    int inFile = 0;

    int placeOf(int direction) const { return places.empty() ? direction : places[direction]; }
    int directionsInFile() const { return places.empty() ? count(directions) : inFile; }
    /// The median, or infinity if it is not known.
    double distanceM() const { return distancesM.empty() ? INFINITY : median(distancesM); }

    std::size_t bytes() const {
        return sizeof(float) * taps.size() + sizeof(double) * delays.size();
    }

    /// Checks the sizes against the limits, then makes room for the taps and delays.
    void allocate(std::size_t directionCount, std::size_t receiverCount, std::size_t tapCount);

    std::span<float> at(int direction, int receiver) {
        return std::span(taps).subspan(offset(direction, receiver), length);
    }
    std::span<const float> at(int direction, int receiver) const {
        return std::span(taps).subspan(offset(direction, receiver), length);
    }

    double delayAt(int direction, int receiver) const {
        return delays[direction * receivers + receiver];
    }

private:
    std::size_t offset(int direction, int receiver) const {
        assert(direction >= 0 && receiver >= 0 && receiver < receivers);
        assert(static_cast<std::size_t>(length) * (direction * receivers + receiver + 1) <=
               taps.size());
        return static_cast<std::size_t>(length) * (direction * receivers + receiver);
    }
};

/// Refuses sizes of zero or past the limits.
void checkMeasuredSize(std::size_t directions, std::size_t receivers, std::size_t taps);

/// Refuses a rate out of range, numbers that are not finite, and silence.
void checkMeasuredValues(const Measurements& measurements);

/// The chosen directions and receivers, in the given order.
Measurements subset(const Measurements& all, const std::vector<int>& directions,
                    const std::vector<int>& receivers);

/// The chosen directions, with every receiver.
Measurements subset(const Measurements& all, const std::vector<int>& directions);

/// A set for each distance that has at least half as many directions as the best covered one, the
/// nearest first.
std::vector<Measurements> splitByDistance(Measurements all);

/// Keeps the first of any directions that repeat.
Measurements withoutRepeats(Measurements measurements);

/// Impulse responses from `spectra` [direction][receiver][frequency] at rising frequencies, which
/// need be neither equally spaced nor start at 0 Hz. The band ends at the last frequency.
Measurements fromSpectra(const std::vector<double>& hz, std::span<const Complex> spectra,
                         Directions directions, int receivers);

/// Conjugates every spectrum, for files that use the opposite sign of phase.
void reverseTime(Measurements& measurements);

/// When the first tenth of a response's energy has arrived, in samples.
double onsetOf(std::span<const float> taps);

/// The mean power over directions and receivers. Large sets are thinned to a few hundred
/// directions.
std::vector<double> diffusePower(const Measurements& measurements, const Frequencies& frequencies);

}  // namespace earmatch
