#include "core/listen/render_set_builder.h"

#include <algorithm>
#include <cassert>
#include <memory>
#include <stop_token>
#include <utility>
#include <vector>

#include "core/acoustics/hrtf.h"
#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/design/design.h"
#include "core/design/problem.h"
#include "core/dsp/bands.h"
#include "core/dsp/limiter.h"
#include "core/dsp/signal.h"
#include "core/listen/channel_map.h"
#include "core/listen/equaliser.h"
#include "core/listen/filter_bank.h"
#include "core/listen/input_signals.h"
#include "core/listen/playback.h"
#include "core/listen/scene.h"
#include "core/listen/scene_acoustics.h"
#include "core/listen/scene_filters.h"
#include "core/sphere/direction.h"

namespace earmatch {

namespace {

/// How many channels of sensor noise or live input the designs need between them.
int microphonesFor(const Scene& scene, const std::vector<DesignPtr>& designs) {
    if (scene.kind == Scene::Kind::LiveInput)
        return liveChannels(designs.front()->array, scene.recordingChannels);
    int most = 0;
    for (const DesignPtr& design : designs) most = std::max(most, design->array.microphones());
    return most;
}

}  // namespace

RenderSet RenderSetBuilder::build(const Scene& scene, const Playback& playback,
                                  const std::vector<DesignPtr>& designs, int rateHz,
                                  const std::stop_token& stop) {
    assert(!designs.empty());
    const Design& lead = *designs.front();
    const auto acoustics = std::make_shared<const SceneAcoustics>(scene, rateHz, stop);

    RenderSet renderSet{.rateHz = rateHz,
                        .inputSignals = InputSignals(*acoustics, microphonesFor(scene, designs))};
    const double gain = scene.commonLoudness
                            ? commonLoudnessGain(*acoustics, renderSet.inputSignals, lead.hrtf,
                                                 outputEqualiser(lead.hrtf, playback, rateHz))
                            : 1;
    const auto add = [&](const Hrtf& hrtf, const auto& makeFilters) {
        RenderPath path{.gain = gain,
                        .equaliser = outputEqualiser(hrtf, playback, rateHz),
                        .rest = restPose(scene, lead.options.pose)};
        try {
            path.sceneFilters = makeFilters();
        } catch (const InputError& error) {
            path.problem = error.what();
        }
        renderSet.paths.push_back(std::move(path));
    };
    add(lead.hrtf, [&] { return referenceFilters(acoustics, lead.hrtf, lead.options.fov); });
    std::vector<std::shared_ptr<FilterBank>> banks;
    for (const DesignPtr& design : designs) {
        const auto kept = std::ranges::find_if(banks_, [&](auto& bank) {
            return bank->design() == design && bank->rateHz() == rateHz;
        });
        banks.push_back(kept != banks_.end() ? *kept
                                             : std::make_shared<FilterBank>(design, rateHz));
        add(design->hrtf, [&] {
            return arrayFilters(*acoustics, renderSet.inputSignals, banks.back(),
                                scene.noiseSnrDb(lead.options.snrDb));
        });
    }
    banks_ = std::move(banks);
    if (playback.matchLoudness)
        matchLevels(renderSet, LevelMatch::Loudness, matchingPoses(false), stop);
    return renderSet;
}

Signal renderAsHeard(const RenderSet& renderSet, int path, const Pose& head, double volumeDb,
                     const std::stop_token& stop) {
    if (!renderSet.paths[path].sceneFilters) throw InputError(renderSet.paths[path].problem);
    if (renderSet.inputSignals.loops.empty())
        fail(
            "A live input has no length to save. Record it with another program, then render the "
            "recording.");
    if (FilterBank* bank = renderSet.bankOf(path)) {
        if (!bank->design()->settled)
            fail("The design is still being worked out. Wait for its figures to settle.");
        bank->cover(renderSet.poseOf(path, head), stop);
        bank->checkExact(renderSet.poseOf(path, head));
    }
    const int latency = renderSet.delay() + Limiter::kDelay;
    Signal heard = renderSet.render(path, head, renderSet.inputSignals.frames + latency);
    for (std::vector<float>& ear : heard.channels) {
        for (float& sample : ear) sample *= narrow(amplitudeFromDb(volumeDb));
    }
    Limiter(renderSet.rateHz)
        .process(heard.channels[0].data(), heard.channels[1].data(), heard.frames());
    for (std::vector<float>& ear : heard.channels) ear.erase(ear.begin(), ear.begin() + latency);
    return heard;
}

SceneErrors errorsInScene(Scene scene, const DesignPtr& design, const std::stop_token& stop) {
    scene.commonLoudness = false;
    const int rateHz = design->options.rateHz;
    const RenderSet renderSet = RenderSetBuilder().build(
        scene, {.diffuseField = Playback::DiffuseField::Off}, {design}, rateHz, stop);
    for (const RenderPath& path : renderSet.paths) {
        if (!path.sceneFilters) throw InputError(path.problem);
    }
    renderSet.bankOf(1)->cover(renderSet.poseOf(1, {}), stop);
    renderSet.bankOf(1)->checkExact(renderSet.poseOf(1, {}));
    const auto rendered = [&](int path) {
        throwIfStopped(stop);
        Signal ears = renderSet.render(path, {}, renderSet.excerptFrames() + renderSet.delay());
        for (std::vector<float>& ear : ears.channels)
            ear.erase(ear.begin(), ear.begin() + renderSet.delay());
        return ears;
    };
    return compareEars(rendered(1), rendered(0),
                       std::min(topHz(design->array, design->hrtf, rateHz), kHighBandToHz));
}

}  // namespace earmatch
