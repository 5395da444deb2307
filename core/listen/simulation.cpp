#include "core/listen/simulation.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>
#include <vector>

#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/base/random.h"
#include "core/listen/render_set.h"
#include "core/listen/scene_acoustics.h"
#include "core/listen/scene_filters.h"
#include "core/listen/signals.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

/// Adds `signal`, as it is picked up, to `out`.
void addThrough(const Pickup& pickup, const std::vector<float>& signal, double gain, Signal& out) {
    if (static_cast<double>(signal.size()) * count(pickup.channels) >
        2.0 * limits::kLoadedSamples) {
        fail("The signal is too long to simulate on {} channels. Cut it into parts.",
             pickup.channels.size());
    }
    out.channels.resize(pickup.channels.size());
    parallelFor(count(pickup.channels), [&](int c) {
        const std::vector<float> heard = convolve(pickup.channels[c], signal);
        out.channels[c].resize(std::max(out.channels[c].size(), heard.size() - pickup.lead));
        for (int n = pickup.lead; n < count(heard); ++n)
            out.channels[c][n - pickup.lead] += narrow(gain) * heard[n];
    });
}

/// White noise, `snrDb` below the microphones' mean power, and the same every time.
void addSensorNoise(Signal& microphones, double snrDb) {
    double power = 0;
    for (const std::vector<float>& channel : microphones.channels)
        power += energy(channel) / microphones.frames() / count(microphones.channels);
    const double level = std::sqrt(power) * amplitudeFromDb(-snrDb);
    Random random(5);
    for (std::vector<float>& channel : microphones.channels) {
        for (float& sample : channel) sample += narrow(level * random.normal());
    }
}

}  // namespace

Simulation simulate(const Scene& scene, const Array& array, const Hrtf& hrtf,
                    const DesignOptions& options) {
    if (!scene.hasSources())
        fail("A recording or a live input cannot be simulated. Use render for a recording.");
    const SceneAcoustics acoustics(scene, options.rateHz);
    Simulation result{.microphones = {.rateHz = options.rateHz},
                      .ears = {.rateHz = options.rateHz}};
    for (int s = 0; s < count(scene.sources); ++s) {
        const std::string& name = scene.sources[s].signal;
        const Samples signal = name.empty() ? std::make_shared<std::vector<float>>(1, 1.0F)
                                            : loadSignal(name, options.rateHz);
        addThrough(*acoustics.atMicrophones(s, array), *signal, scene.gainOf(s),
                   result.microphones);
        if (!scene.simulated()) continue;
        const Rotation head = Rotation(scene.arrayPose) * Rotation(restPose(scene, options.pose));
        const Pickup ears = acoustics.pickup(s, referenceEars(acoustics, s, hrtf), head);
        addThrough(ears, *signal, referenceGain(acoustics, s, options.fov), result.ears);
    }
    const int frames = std::max(result.microphones.frames(), result.ears.frames());
    for (Signal* signal : {&result.microphones, &result.ears}) {
        for (std::vector<float>& channel : signal->channels) channel.resize(frames);
    }
    if (scene.sensorNoise) addSensorNoise(result.microphones, scene.noiseSnrDb(options.snrDb));
    return result;
}

}  // namespace earmatch
