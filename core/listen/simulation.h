#pragma once

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/design/options.h"
#include "core/dsp/signal.h"
#include "core/listen/scene.h"

namespace earmatch {

/// What the microphones and the true ears get from a scene, on one time base and scale; time 0 is
/// when the sources start. Sources whose signal is empty fire one impulse. `ears` is empty unless
/// the scene is simulated.
struct Simulation {
    Signal microphones, ears;
};
Simulation simulate(const Scene& scene, const Array& array, const Hrtf& hrtf,
                    const DesignOptions& options);

}  // namespace earmatch
