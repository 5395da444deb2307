#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/dsp/signal.h"

namespace earmatch {

using Samples = std::shared_ptr<const std::vector<float>>;

struct BuiltInSignal {
    std::string key, label;
    std::vector<float> (*make)(int rateHz);
};
const std::vector<BuiltInSignal>& builtInSignals();
bool isBuiltInSignal(const std::string& name);

/// A built-in signal, or a file mixed down to one channel, at this rate. The same request gives the
/// same pointer.
Samples loadSignal(const std::string& name, int rateHz);

/// The same, with its ends faded if looping it would click.
Samples loadLoop(const std::string& name, int rateHz);

/// Every channel of a file, made ready to loop in the same way.
std::vector<Samples> loadRecording(const std::string& file, int rateHz);

/// About ten seconds of white noise with a power of 1.
Samples whiteNoise();

}  // namespace earmatch
