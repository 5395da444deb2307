#include "core/listen/input_signals.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "core/acoustics/array.h"
#include "core/base/numbers.h"
#include "core/dsp/signal.h"
#include "core/listen/scene.h"

namespace earmatch {

void Loop::read(std::int64_t position, std::span<float> out) const {
    assert(position + offset >= 0 && !samples->empty());
    std::size_t from = (position + offset) % samples->size();
    while (!out.empty()) {
        const std::size_t size = std::min(out.size(), samples->size() - from);
        std::copy_n(samples->data() + from, size, out.begin());
        out = out.subspan(size);
        from = 0;
    }
}

InputSignals::InputSignals(const SceneAcoustics& acoustics, int microphones) {
    const Scene& scene = acoustics.scene();
    if (scene.kind == Scene::Kind::LiveInput) {
        liveInputs = microphones;
    } else if (scene.kind == Scene::Kind::Recording) {
        for (const Samples& channel : loadRecording(scene.file, acoustics.rateHz()))
            loops.push_back({channel});
    } else {
        for (const Source& source : scene.sources)
            loops.push_back({loadLoop(source.signal, acoustics.rateHz())});
    }
    sounds = count(loops);
    for (const Loop& loop : loops) frames = std::max(frames, count(*loop.samples));
    if (!scene.sensorNoise || !scene.hasSources()) return;
    // The same noise, further apart than any filter is long, is as good as independent.
    for (int m = 0; m < microphones; ++m)
        loops.push_back(
            {.samples = whiteNoise(), .offset = count(*whiteNoise()) / microphones * m});
}

double sensorNoiseLevel(const SceneAcoustics& acoustics, const InputSignals& inputSignals,
                        const Array& array, double snrDb) {
    if (array.kind == Array::Kind::Ambisonic) return 0;
    // Each signal counts as white: its power times the energy of the response.
    double power = 0;
    for (int s = 0; s < count(acoustics.scene().sources); ++s) {
        const std::vector<float>& signal = *inputSignals.loops[s].samples;
        const double signalPower =
            square(acoustics.scene().gainOf(s)) * energy(signal) / count(signal);
        const std::shared_ptr<const Pickup> pickup = acoustics.atMicrophones(s, array);
        for (const std::vector<float>& response : pickup->channels)
            power += signalPower * energy(response) / array.microphones();
    }
    return std::sqrt(power) * amplitudeFromDb(-snrDb);
}

}  // namespace earmatch
