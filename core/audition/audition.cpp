#include "core/audition/audition.h"

#include "core/base/limits.h"
#include "core/base/random.h"
#include "core/dsp/limiter.h"

namespace earmatch {
namespace {

void addThrough(const Pickup& pickup, const std::vector<float>& signal, double gain, Signal& out) {
    if (static_cast<double>(signal.size()) * count(pickup.channels) > 2.0 * limits::kLoadedSamples) {
        fail("The signal is too long to simulate on {} channels. Cut it into parts.", pickup.channels.size());
    }
    out.channels.resize(pickup.channels.size());
    parallelFor(count(pickup.channels), [&](int c) {
        const std::vector<float> heard = convolve(pickup.channels[c], signal);
        out.channels[c].resize(std::max(out.channels[c].size(), heard.size() - pickup.lead));
        for (int n = pickup.lead; n < count(heard); ++n) out.channels[c][n - pickup.lead] += narrow(gain) * heard[n];
    });
}

}  // namespace

Cast Audition::cast(const Scene& scene, const Playback& playback, const std::vector<DesignPtr>& designs, int rateHz,
                    const std::stop_token& stop) {
    const Design& lead = *designs.front();
    const auto stage = std::make_shared<const Stage>(scene, rateHz, stop);
    int microphones = lead.array.microphones();
    for (const DesignPtr& design : designs) {
        if (scene.hasSources()) microphones = std::max(microphones, design->array.microphones());
    }
    if (scene.kind == Scene::Kind::LiveInput) microphones = liveChannels(lead.array, scene.recordingChannels);

    Cast cast{.rateHz = rateHz, .feed = Feed(*stage, microphones)};
    const double gain = scene.commonLoudness ? commonLoudnessGain(*stage, cast.feed, lead.hrtf,
                                                                  outputEqualiser(lead.hrtf, playback, rateHz))
                                             : 1;
    const auto add = [&](const Hrtf& hrtf, const auto& makeVoice) {
        Part part{.gain = gain,
                  .equaliser = outputEqualiser(hrtf, playback, rateHz),
                  .rest = restPose(scene, lead.options.pose)};
        try {
            part.voice = makeVoice();
        } catch (const InputError& error) {
            part.problem = error.what();
        }
        cast.parts.push_back(std::move(part));
    };
    add(lead.hrtf, [&] { return referenceVoice(stage, lead.hrtf, lead.options.fov); });
    std::vector<std::shared_ptr<FilterBank>> banks;
    for (const DesignPtr& design : designs) {
        const auto kept = std::ranges::find_if(
            banks_, [&](auto& bank) { return bank->design() == design && bank->rateHz() == rateHz; });
        banks.push_back(kept != banks_.end() ? *kept : std::make_shared<FilterBank>(design, rateHz));
        add(design->hrtf,
            [&] { return designVoice(*stage, cast.feed, banks.back(), scene.noiseSnrDb(lead.options.snrDb)); });
    }
    banks_ = std::move(banks);
    if (playback.matchLoudness) matchLevels(cast, LevelMatch::Loudness, matchingPoses(false), stop);
    return cast;
}

Signal renderAsHeard(const Cast& cast, int part, const Pose& head, double volumeDb, const std::stop_token& stop) {
    if (!cast.parts[part].voice) throw InputError(cast.parts[part].problem);
    if (cast.feed.loops.empty())
        fail("A live input has no length to save. Record it with another program, then render the recording.");
    if (FilterBank* bank = cast.bankOf(part)) {
        if (!bank->design()->settled) fail("The design is still being worked out. Wait for its figures to settle.");
        bank->cover(cast.poseOf(part, head), stop);
        bank->checkExact(cast.poseOf(part, head));
    }
    Signal heard = cast.render(part, head, cast.feed.frames + cast.delay() + Limiter::kDelay);
    for (std::vector<float>& ear : heard.channels) {
        for (float& sample : ear) sample *= narrow(amplitudeFromDb(volumeDb));
    }
    Limiter(cast.rateHz).process(heard.channels[0].data(), heard.channels[1].data(), heard.frames());
    for (std::vector<float>& ear : heard.channels) ear.erase(ear.begin(), ear.begin() + cast.delay() + Limiter::kDelay);
    return heard;
}

Simulation simulate(const Scene& scene, const Array& array, const Hrtf& hrtf, const DesignOptions& options) {
    if (!scene.hasSources()) fail("A recording or a live input cannot be simulated. Use render for a recording.");
    const Stage stage(scene, options.rateHz);
    Simulation result{{options.rateHz, {}}, {options.rateHz, {}}};
    for (int s = 0; s < count(scene.sources); ++s) {
        const std::string& name = scene.sources[s].signal;
        const Samples signal =
            name.empty() ? std::make_shared<std::vector<float>>(1, 1.0F) : loadSignal(name, options.rateHz);
        addThrough(*stage.atMicrophones(s, array), *signal, scene.gainOf(s), result.microphones);
        if (!scene.simulated()) continue;
        const Rotation head = Rotation(scene.arrayPose) * Rotation(restPose(scene, options.pose));
        addThrough(stage.pickup(s, referenceEars(stage, s, hrtf), head), *signal, referenceGain(stage, s, options.fov),
                   result.ears);
    }
    const int frames = std::max(result.microphones.frames(), result.ears.frames());
    double power = 0;
    for (Signal* signal : {&result.microphones, &result.ears}) {
        for (std::vector<float>& channel : signal->channels) channel.resize(frames);
    }
    if (!scene.sensorNoise) return result;
    for (const std::vector<float>& channel : result.microphones.channels)
        power += energy(channel) / frames / array.microphones();
    Random random(5);
    for (std::vector<float>& channel : result.microphones.channels) {
        for (float& sample : channel)
            sample += narrow(std::sqrt(power) * amplitudeFromDb(-scene.noiseSnrDb(options.snrDb)) * random.normal());
    }
    return result;
}

}  // namespace earmatch
