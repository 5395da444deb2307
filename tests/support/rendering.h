#pragma once

#include <functional>
#include <string>
#include <vector>

#include "core/dsp/signal.h"
#include "core/listen/playback.h"
#include "core/listen/render_set.h"
#include "core/listen/renderer.h"
#include "core/listen/scene.h"
#include "core/project/project.h"

/// For tests that run the real-time renderer with no device.
namespace earmatch::testing {

constexpr int kRate = 48'000;
constexpr int kBlock = 128;

/// The reference and these designs, with `signal` at the scene's first source.
RenderSet renderSetOf(const std::string& signal, const std::vector<Setup>& setups, Scene scene = {},
                      const Playback& playback = {});

/// Pulls frames in pieces of `piece`, calling `before` ahead of each.
Signal pull(Renderer& renderer, int frames, int piece = kBlock,
            const std::function<void(int)>& before = {});

/// The share of a low tone's energy that lies above 2 kHz, in its worst tenth of a second.
double splatterDb(const Signal& tone);

}  // namespace earmatch::testing
