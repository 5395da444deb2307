#pragma once

#include "core/base/error.h"
#include "core/dsp/signal.h"

namespace earmatch {

/// A filter of one or two channels that takes out the headphones' own colour. The file is such a
/// filter, as sound or as MAT with a struct hpcf. Or it is an equaliser's settings as text, or the
/// headphones' responses as SOFA; those become minimum-phase filters.
Signal readHeadphoneFilter(const Path& file);

}  // namespace earmatch
