#pragma once

#include <array>
#include <span>
#include <vector>

/// Reverberation times, as ISO 3382 measures them.
namespace earmatch {

constexpr std::array<double, 7> kOctavesHz = {125, 250, 500, 1000, 2000, 4000, 8000};
using ByOctave = std::array<double, kOctavesHz.size()>;
/// The octaves of 500 Hz and 1 kHz, whose mean T30 is a room's one figure.
constexpr std::array<int, 2> kMidOctaves = {2, 3};

/// The T30 of a decay given as energy in equal steps: the slope of its backward integral from -5 to
/// -35 dB, as the time for 60 dB. It is 0 if nothing lies in that range.
double decayTimeS(std::span<const double> energies, double stepS);

/// The squares of a response after an octave filter: a Butterworth band-pass of sixth order, as IEC
/// 61260 allows.
std::vector<double> octaveEnergies(std::span<const float> response, double centreHz, double rateHz);
/// The T30 of each octave; 0 for one that the rate does not reach.
ByOctave octaveDecayTimesS(std::span<const float> response, double rateHz);

inline double midDecayTimeS(const ByOctave& timesS) {
    return (timesS[kMidOctaves[0]] + timesS[kMidOctaves[1]]) / 2;
}

}  // namespace earmatch
