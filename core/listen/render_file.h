#pragma once

#include <stop_token>
#include <vector>

#include "core/base/error.h"
#include "core/base/parallel.h"
#include "core/dsp/signal.h"

namespace earmatch {

/// Streams a recording through `filters` into a float WAV at the filters' rate, so memory does not
/// grow with its length. The result is the full convolution, with no limiter. `channels` holds each
/// filter's channel in the recording; if it is empty they are taken in order. Returns the highest
/// sample.
double renderFile(const EarFilters& filters, const Path& recording, const Path& output,
                  std::vector<int> channels = {}, const std::stop_token& stop = {},
                  const Progress& progress = {});

}  // namespace earmatch
