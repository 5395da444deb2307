#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/acoustics/measurements.h"
#include "core/base/numbers.h"
#include "core/dsp/signal.h"
#include "core/sphere/direction.h"

/// Slow, obvious versions of what the product does quickly, with no code in common with it.
namespace earmatch::plain {

ComplexD responseAt(std::span<const float> taps, double rateHz, double hz);
std::vector<float> convolve(std::span<const float> a, std::span<const float> b);
std::vector<float> noise(int size, int seed);

/// The pressure at `distanceM` from the centre of a rigid sphere, from the standard library's
/// Bessel functions.
ComplexD onSphere(double hz, double radiusM, double distanceM, double angleDeg);

/// The energy of `samples` between two frequencies, through a Hann window.
double bandEnergy(std::span<const float> samples, double rateHz, double fromHz, double toHz);
/// The energy of a - b over that of b, in dB, over their common length.
double differenceDb(std::span<const float> a, std::span<const float> b);
/// The lag at which `late` best matches `early`.
int lagBetween(std::span<const float> late, std::span<const float> early);
/// The left channel's energy over the right's, in dB, between two frames.
double balanceDb(const Signal& ears, int from = 0, int to = INT32_MAX);
/// The same in each third octave from 1.6 to 16 kHz.
std::vector<double> ildByBandDb(const Signal& ears);
/// The mean absolute difference of that between two sounds.
double ildMissDb(const Signal& heard, const Signal& reference);
/// The energy of both ears between two frequencies.
double bandDb(const Signal& ears, double fromHz, double toHz);

/// What a laboratory would measure of a layout: 128 taps at `rateHz`, with a lead-in.
Measurements measure(const Layout& layout, const Directions& directions, double rateHz = 48'000);
Layout twoEars();

struct Score {
    double ildErrorDb, ildErrorSphereDb, magnitudeErrorDb, lowBandErrorDb;
};
/// The headline figures of filters for a rigid layout, against ears on a sphere of radius 8.75 cm.
Score score(const EarFilters& filters, const Layout& array, const Pose& pose);

}  // namespace earmatch::plain
