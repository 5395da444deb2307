#pragma once

#include "core/analysis/report.h"
#include "core/dsp/bands.h"

namespace earmatch {

/// The ILD in dB of both ears' spectra, as [band][direction].
std::vector<Curve> ildByBand(const Field& ears, const AuditoryBands& bands);

/// The lag of the peak of the cross-correlation, after a low-pass at 1.5 kHz; positive if the left ear is earlier.
Curve itdUs(const Field& ears);

Cues cuesOf(const Field& ears, const std::vector<Curve>& ildDb);

}  // namespace earmatch
