#pragma once

#include <string>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/base/error.h"
#include "core/base/parallel.h"
#include "core/design/design.h"
#include "core/dsp/signal.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// Writes filters in the form that the file's extension names.
///  - .wav: two channels, left and right, each with the microphones' filters end to end.
///  - .conf: a jconvolver configuration, with that WAV beside it.
///  - .sofa: GeneralFIR-E, with the microphones as emitters.
void writeFilters(const Path& file, const Design& design);
void writeFilterWav(const Path& file, const EarFilters& filters, const std::string& note = "");
/// Refuses any other extension.
void checkFilterExtension(const Path& file);

/// Reads a filter WAV. One from Earmatch states how many microphones it is for. Another is taken to
/// be for `microphones`, unless its taps plainly show a different number.
EarFilters readFilters(const Path& file, int microphones);

/// Filters for yaws in equal steps around the circle, from 0: one SOFA file, or a folder of WAVs
/// with an index.csv.
void writeFilterBank(const Path& target, const Design& design,
                     const std::vector<EarFilters>& byYaw);

/// What the array and its filters make of each direction, as an HRTF set that binaural plug-ins can
/// play.
void writeReproducedHrtf(const Path& file, const Design& design);

/// An array's responses as SOFA. With no `directions`, they are where it was measured, or else on a
/// near-uniform grid and every 2 degrees of the horizon.
void writeArraySofa(const Path& file, const Array& array, int rateHz, Directions directions = {});
/// The same for an HRTF.
void writeHrtfSofa(const Path& file, const Hrtf& hrtf, int rateHz, Directions directions = {});

}  // namespace earmatch
