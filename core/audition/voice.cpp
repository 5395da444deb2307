#include "core/audition/voice.h"

#include <cstdint>
#include <utility>

#include "core/acoustics/source_distance.h"
#include "core/base/memo.h"

namespace earmatch {
namespace {

EarFilters asEarFilters(const std::vector<std::vector<float>>& ears, double gain, int rateHz) {
    EarFilters filters(rateHz, 1, count(ears.front()));
    for (int ear = 0; ear < kEars; ++ear) {
        std::ranges::transform(ears[ear], filters.at(ear, 0).begin(),
                               [g = narrow(gain)](float tap) { return g * tap; });
    }
    return filters;
}

/// Whether a scene's responses are long enough to be cut in two.
bool hasLongResponses(const Scene& scene) {
    return scene.kind == Scene::Kind::Room || scene.kind == Scene::Kind::MeasuredRoom;
}

/// Where the late portion of a source's response begins. 80 ms after the direct sound is ISO 3382's border between
/// early and late sound. In a measured room, the direct sound is taken to come within another 40 ms.
int lateStartOf(const Stage& stage, int source) {
    constexpr double kEarlyS = 0.08, kMeasuredDirectS = 0.04;
    if (!hasLongResponses(stage.scene())) return BlockResponses::kWhole.to;
    const double direct =
        stage.scene().simulated() ? stage.field(source).arrivals.front().start : kMeasuredDirectS * stage.rateHz();
    return nearestInt(direct + kEarlyS * stage.rateHz());
}

BlockResponses::Stretch stretchOf(Portion portion, int lateStart) {
    return {portion == Portion::Late ? lateStart : 0,
            portion == Portion::Early ? lateStart : BlockResponses::kWhole.to};
}

class ReferenceVoice final : public Voice {
public:
    ReferenceVoice(std::shared_ptr<const Stage> stage, const Hrtf& hrtf, const FieldOfView& fov)
        : stage_(std::move(stage)) {
        for (int s = 0; s < count(stage_->scene().sources); ++s) {
            ears_.push_back(referenceEars(*stage_, s, hrtf));
            arrivals_.push_back(stage_->arrivalsFor(s, *ears_.back().reflected));
            gains_.push_back(referenceGain(*stage_, s, fov));
            length_ = std::max(length_, arrivals_.back()->length());
        }
    }

    std::vector<EarFilters> filters(const Pose& pose, Portion portion) const override {
        const Rotation turn = Rotation(stage_->scene().arrayPose) * Rotation(pose);
        std::vector<EarFilters> parts(arrivals_.size(), EarFilters(stage_->rateHz(), 1, 0));
        for (int s = 0; s < count(parts); ++s) {
            if (gains_[s] == 0) continue;
            const Pickup ears = pickupOf(stage_->field(s), *arrivals_[s], ears_[s], turn, stage_->rateHz(),
                                         stretchOf(portion, lateStartOf(*stage_, s)));
            parts[s] = asEarFilters(ears.channels, gains_[s], stage_->rateHz());
        }
        return parts;
    }
    bool hasLatePortion() const override { return hasLongResponses(stage_->scene()); }
    int delay() const override {
        return SoundField::kLead + responseFrame(*ears_.front().reflected, stage_->rateHz()).lead;
    }
    int length() const override { return length_; }

private:
    std::shared_ptr<const Stage> stage_;
    std::vector<Receiver> ears_;
    std::vector<std::shared_ptr<const BlockResponses>> arrivals_;
    std::vector<double> gains_;
    int length_ = 0;
};

class DesignVoice final : public Voice {
public:
    DesignVoice(const Stage& stage, const Feed& feed, std::shared_ptr<FilterBank> bank, double noiseSnrDb)
        : bank_(std::move(bank)), reverberant_(hasLongResponses(stage.scene())), length_(bank_->length()) {
        const Scene& scene = stage.scene();
        const Design& design = *bank_->design();
        if (!scene.hasSources()) {
            directInputs_ = feed.sounds + feed.liveInputs;
            channels_ = channelMap(design.array, directInputs_,
                                   scene.kind == Scene::Kind::Recording ? scene.file : "The live input",
                                   scene.recordingChannels);
            return;
        }
        for (int s = 0; s < count(scene.sources); ++s) {
            const auto pickup = stage.atMicrophones(s, design.array);
            std::vector<BlockResponses::Row> rows;
            for (const std::vector<float>& channel : pickup->channels) rows.push_back({0, channel});
            microphones_.emplace_back(rows, bank_->length());
            gains_.push_back(scene.gainOf(s));
            lateStarts_.push_back(lateStartOf(stage, s));
            lead_ = pickup->lead;
            length_ = std::max(length_, microphones_.back().length());
        }
        if (scene.sensorNoise) noise_ = sensorNoiseLevel(stage, feed, design.array, noiseSnrDb);
    }

    std::vector<EarFilters> filters(const Pose& pose, Portion portion) const override {
        EarFilters own = bank_->at(pose);
        if (directInputs_ > 0) return {forRecording(own)};
        std::vector<EarFilters> parts(microphones_.size(), EarFilters(own.rateHz, 1, 0));
        for (int s = 0; s < count(parts); ++s) {
            if (gains_[s] == 0) continue;
            const auto filter = [&](int microphone, int ear) { return std::as_const(own).at(ear, microphone); };
            const auto ears = microphones_[s].filtered(kEars, filter, stretchOf(portion, lateStarts_[s]));
            parts[s] = asEarFilters(ears, gains_[s], own.rateHz);
        }
        if (noise_ > 0 && portion != Portion::Late) {
            for (float& tap : own.taps) tap *= narrow(noise_);
            parts.push_back(std::move(own));
        }
        return parts;
    }
    bool hasLatePortion() const override { return reverberant_; }
    int delay() const override { return lead_ + bank_->length() / 2; }
    int length() const override { return length_; }
    FilterBank* bank() const override { return bank_.get(); }

private:
    /// A recording has no absolute level either, so it plays with the array's gain left in: as loud as its channels.
    EarFilters forRecording(const EarFilters& own) const {
        EarFilters routed(own.rateHz, directInputs_, own.length);
        const float gain = narrow(bank_->design()->array.gain);
        for (int i = 0; i < kEars * own.inputs; ++i) {
            std::ranges::transform(own.at(i % kEars, i / kEars), routed.at(i % kEars, channels_[i / kEars]).begin(),
                                   [&](float tap) { return gain * tap; });
        }
        return routed;
    }

    std::shared_ptr<FilterBank> bank_;
    std::vector<BlockResponses> microphones_;
    std::vector<double> gains_;
    std::vector<int> channels_, lateStarts_;
    bool reverberant_;
    int directInputs_ = 0, lead_ = 0, length_;
    double noise_ = 0;
};

class StereoVoice final : public Voice {
public:
    StereoVoice(int firstInput, int rateHz) : parts_{{rateHz, firstInput, 0}, {rateHz, kEars, 1}} {
        for (int ear = 0; ear < kEars; ++ear) parts_.back().at(ear, ear)[0] = 1;
    }
    std::vector<EarFilters> filters(const Pose& /*pose*/, Portion /*portion*/) const override { return parts_; }
    int delay() const override { return 0; }
    int length() const override { return 1; }

private:
    std::vector<EarFilters> parts_;
};

}  // namespace

void Loop::read(std::int64_t position, std::span<float> out) const {
    for (std::size_t at = (position + offset) % samples->size(); !out.empty(); at = 0) {
        const std::size_t size = std::min(out.size(), samples->size() - at);
        std::copy_n(samples->data() + at, size, out.begin());
        out = out.subspan(size);
    }
}

Feed::Feed(const Stage& stage, int microphones) {
    const Scene& scene = stage.scene();
    if (scene.kind == Scene::Kind::LiveInput) {
        liveInputs = microphones;
    } else if (scene.kind == Scene::Kind::Recording) {
        for (const Samples& channel : loadRecording(scene.file, stage.rateHz())) loops.push_back({channel});
    } else {
        for (const Source& source : scene.sources) loops.push_back({loadLoop(source.signal, stage.rateHz())});
    }
    sounds = count(loops);
    for (const Loop& loop : loops) frames = std::max(frames, count(*loop.samples));
    // The same noise, further apart than any filter is long, is as good as independent.
    for (int m = 0; m < microphones && scene.sensorNoise && scene.hasSources(); ++m) {
        loops.push_back({whiteNoise(), count(*whiteNoise()) / microphones * m});
    }
}

VoicePtr referenceVoice(const std::shared_ptr<const Stage>& stage, const Hrtf& hrtf, const FieldOfView& fov) {
    if (!stage->scene().simulated())
        fail("A recorded scene has no true reference, since nobody's ears were recorded with it.");
    return std::make_shared<ReferenceVoice>(stage, hrtf, fov);
}

VoicePtr designVoice(const Stage& stage, const Feed& feed, std::shared_ptr<FilterBank> bank, double noiseSnrDb) {
    return std::make_shared<DesignVoice>(stage, feed, std::move(bank), noiseSnrDb);
}

VoicePtr stereoVoice(int firstInput, int rateHz) {
    return std::make_shared<StereoVoice>(firstInput, rateHz);
}

double liftOf(const Stage& stage, int source, const FieldOfView& fov) {
    const Scene& scene = stage.scene();
    if (!scene.liftFieldOfView || !scene.simulated()) return 1;
    const Vec3 fromArray = Rotation(scene.arrayPose).inverse() * stage.field(source).arrivals.front().direction;
    return 1 + fov.mask(fromArray);
}

double referenceGain(const Stage& stage, int source, const FieldOfView& fov) {
    return stage.scene().gainOf(source) * liftOf(stage, source, fov);
}

Receiver referenceEars(const Stage& stage, int source, const Hrtf& hrtf) {
    const int order = stage.scene().referenceOrder;
    if (order == 0)
        return {.direct = atDistance(hrtf, stage.distanceOf(source)).responses, .reflected = hrtf.planeWaves};
    static Memo<std::tuple<std::uint64_t, int, int>, Responder> limited(2);
    const ResponderPtr ears = limited.get({hrtf.planeWaves->id(), order, stage.rateHz()},
                                          [&] { return limitedToOrder(hrtf, order, stage.rateHz()).responses; });
    return {.direct = ears, .reflected = ears};
}

double sensorNoiseLevel(const Stage& stage, const Feed& feed, const Array& array, double snrDb) {
    if (array.kind == Array::Kind::Ambisonic) return 0;
    double power = 0;
    for (int s = 0; s < count(stage.scene().sources); ++s) {
        const std::vector<float>& signal = *feed.loops[s].samples;
        for (const auto pickup = stage.atMicrophones(s, array); const std::vector<float>& channel : pickup->channels) {
            power += square(stage.scene().gainOf(s)) * energy(signal) / count(signal) * energy(channel) /
                     array.microphones();
        }
    }
    return std::sqrt(power) * amplitudeFromDb(-snrDb);
}

}  // namespace earmatch
