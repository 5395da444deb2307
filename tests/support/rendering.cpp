#include "tests/support/rendering.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "core/base/numbers.h"
#include "core/design/design.h"
#include "core/dsp/signal.h"
#include "core/listen/playback.h"
#include "core/listen/render_set.h"
#include "core/listen/render_set_builder.h"
#include "core/listen/scene.h"
#include "core/project/pipeline.h"
#include "tests/support/plain.h"

namespace earmatch::testing {

RenderSet renderSetOf(const std::string& signal, const std::vector<Setup>& setups, Scene scene,
                      const Playback& playback) {
    scene.sources[0].signal = signal;
    std::vector<DesignPtr> designs(setups.size());
    std::ranges::transform(setups, designs.begin(),
                           [](const Setup& setup) { return designOf(setup); });
    return RenderSetBuilder().build(scene, playback, designs, kRate);
}

Signal pull(Renderer& renderer, int frames, int piece, const std::function<void(int)>& before) {
    Signal out{kRate, {{}, {}}};
    std::vector<float> buffer(2 * piece);
    for (int at = 0; at < frames; at += piece) {
        if (before) before(at);
        renderer.process(nullptr, 0, buffer.data(), piece);
        for (int i = 0; i < 2 * piece; ++i) out.channels[i % 2].push_back(buffer[i]);
    }
    return out;
}

double splatterDb(const Signal& tone) {
    double worst = -INFINITY;
    for (int at = 2400; at + 4800 <= tone.frames(); at += 1200) {
        for (const std::vector<float>& ear : tone.channels) {
            const auto stretch = std::span(ear).subspan(at, 4800);
            worst = std::max(worst, decibels(plain::bandEnergy(stretch, kRate, 2000, kRate) /
                                             plain::bandEnergy(stretch, kRate, 0, kRate)));
        }
    }
    return worst;
}

}  // namespace earmatch::testing
