#pragma once

#include <vector>

#include "core/acoustics/field.h"
#include "core/analysis/report.h"
#include "core/dsp/bands.h"

namespace earmatch {

/// The ILD in dB of both ears' spectra, as [band][direction] (iMagLS 2025, eqs. 16 and 17).
std::vector<Curve> ildByBand(const Field& ears, const AuditoryBands& bands);

/// The lag of the peak of the cross-correlation, after a low-pass at 1.5 kHz; positive if the left
/// ear is earlier.
Curve itdUs(const Field& ears);

/// `ildDb` is from ildByBand(). The gain, ILD, coherence and phase difference are FoV 2024, eqs. 8
/// and 10 to 12.
Cues cuesOf(const Field& ears, const std::vector<Curve>& ildDb);

}  // namespace earmatch
