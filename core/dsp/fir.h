#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/dsp/signal.h"

namespace earmatch {

/// The same frequency response at another rate, with the centre tap still at half the length.
EarFilters resampledAboutCentre(const EarFilters& filters, int rateHz);

/// A causal filter at another rate, with the same gain. It gains a third of a millisecond of delay.
std::vector<float> resampledCausal(std::span<const float> taps, int fromHz, int toHz);

/// The minimum-phase filter with this gain at each frequency.
std::vector<float> minimumPhase(const std::function<double(double hz)>& gain, int length,
                                int rateHz);

/// The linear-phase filter with this gain, of odd length, with its delay at the middle tap.
std::vector<float> linearPhase(const std::function<double(double hz)>& gain, int length,
                               int rateHz);

/// A linear-phase low-pass by Kaiser's method: flat to within 0.01 dB up to `passHz`, and 70 dB
/// down from `stopHz`.
std::vector<float> lowPass(double passHz, double stopHz, int rateHz);

/// Each value becomes the mean over a third of an octave around it. The values lie at k * step Hz.
std::vector<double> smoothedByThirdOctave(const std::vector<double>& power);

/// The programme loudness by EBU R 128, in LUFS; minus infinity for silence.
double loudnessLufs(const Signal& signal);

}  // namespace earmatch
