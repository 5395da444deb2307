#include "core/listen/scene_filters.h"

#include <algorithm>
#include <cstdint>
#include <memory>
#include <numeric>
#include <tuple>
#include <utility>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/room.h"
#include "core/acoustics/source_distance.h"
#include "core/acoustics/transfer_functions.h"
#include "core/adaptive/adaptive_model.h"
#include "core/base/cache.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/design/design.h"
#include "core/design/options.h"
#include "core/dsp/block_responses.h"
#include "core/dsp/signal.h"
#include "core/listen/channel_map.h"
#include "core/listen/scene.h"
#include "core/sphere/direction.h"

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

/// Where the late portion of a source's response begins. 80 ms after the direct sound is ISO 3382's
/// border between early and late sound. In a measured room, the direct sound is taken to come
/// within another 40 ms.
int lateStartOf(const SceneAcoustics& acoustics, int source) {
    constexpr double kEarlyS = 0.08;
    constexpr double kMeasuredDirectS = 0.04;
    if (!hasLongResponses(acoustics.scene())) return BlockResponses::kWhole.to;
    const double direct = acoustics.scene().simulated()
                              ? acoustics.field(source).arrivals.front().start
                              : kMeasuredDirectS * acoustics.rateHz();
    return nearestInt(direct + kEarlyS * acoustics.rateHz());
}

BlockResponses::Stretch stretchOf(Portion portion, int lateStart) {
    return {.from = portion == Portion::Late ? lateStart : 0,
            .to = portion == Portion::Early ? lateStart : BlockResponses::kWhole.to};
}

/// Each arrival of each source, through the HRTF of its direction: BSM 2020, eq. 8.
class ReferenceFilters final : public SceneFilters {
public:
    ReferenceFilters(std::shared_ptr<const SceneAcoustics> acoustics, const Hrtf& hrtf,
                     const FieldOfView& fov)
        : acoustics_(std::move(acoustics)) {
        for (int s = 0; s < count(acoustics_->scene().sources); ++s) {
            ears_.push_back(referenceEars(*acoustics_, s, hrtf));
            arrivals_.push_back(acoustics_->arrivalsFor(s, *ears_.back().reflected));
            gains_.push_back(referenceGain(*acoustics_, s, fov));
            length_ = std::max(length_, arrivals_.back()->length());
        }
    }

    std::vector<EarFilters> at(const Pose& pose, Portion portion) const override {
        const Rotation turn = Rotation(acoustics_->scene().arrayPose) * Rotation(pose);
        std::vector<EarFilters> bySource(arrivals_.size(), EarFilters(acoustics_->rateHz(), 1, 0));
        for (int s = 0; s < count(bySource); ++s) {
            if (gains_[s] == 0) continue;
            const Pickup ears =
                pickupOf(acoustics_->field(s), *arrivals_[s], ears_[s], turn, acoustics_->rateHz(),
                         stretchOf(portion, lateStartOf(*acoustics_, s)));
            bySource[s] = asEarFilters(ears.channels, gains_[s], acoustics_->rateHz());
        }
        return bySource;
    }
    bool hasLatePortion() const override { return hasLongResponses(acoustics_->scene()); }
    int delay() const override {
        return SoundField::kLead +
               responseFrame(*ears_.front().reflected, acoustics_->rateHz()).lead;
    }
    int length() const override { return length_; }

private:
    std::shared_ptr<const SceneAcoustics> acoustics_;
    std::vector<Receiver> ears_;
    std::vector<std::shared_ptr<const BlockResponses>> arrivals_;
    std::vector<double> gains_;
    int length_ = 0;
};

/// Each source's response at each microphone, through that microphone's filters: BSM 2020, eqs. 1
/// and 9. A recording or a live input is at the microphones already, and gets the filters alone.
class ArrayFilters final : public SceneFilters {
public:
    ArrayFilters(const SceneAcoustics& acoustics, const InputSignals& inputSignals,
                 std::shared_ptr<FilterBank> bank, double noiseSnrDb)
        : bank_(std::move(bank)),
          hasLatePortion_(hasLongResponses(acoustics.scene())),
          length_(bank_->length()) {
        const Scene& scene = acoustics.scene();
        const Design& design = *bank_->design();
        if (design.options.adaptive) adaptiveModel_ = AdaptiveModel::of(design, bank_->rateHz());
        if (!scene.hasSources()) {
            recordedInputs_ = inputSignals.sounds + inputSignals.liveInputs;
            channels_ =
                channelMap(design.array, recordedInputs_,
                           scene.kind == Scene::Kind::Recording ? scene.file : "The live input",
                           scene.recordingChannels);
            return;
        }
        for (int s = 0; s < count(scene.sources); ++s) {
            const auto pickup = acoustics.atMicrophones(s, design.array);
            std::vector<BlockResponses::Row> rows;
            for (const std::vector<float>& channel : pickup->channels) rows.push_back({0, channel});
            atMicrophones_.emplace_back(rows, bank_->length());
            gains_.push_back(scene.gainOf(s));
            if (adaptiveModel_) pickups_.push_back(pickup);
            lateStarts_.push_back(lateStartOf(acoustics, s));
            lead_ = pickup->lead;
            length_ = std::max(length_, atMicrophones_.back().length());
        }
        if (scene.sensorNoise)
            noiseLevel_ = sensorNoiseLevel(acoustics, inputSignals, design.array, noiseSnrDb);
    }

    std::vector<EarFilters> at(const Pose& pose, Portion portion) const override {
        EarFilters designed = bank_->at(pose);
        if (recordedInputs_ > 0) return {forRecording(designed)};
        std::vector<EarFilters> bySource(atMicrophones_.size(), EarFilters(designed.rateHz, 1, 0));
        for (int s = 0; s < count(bySource); ++s) {
            if (gains_[s] == 0) continue;
            const auto filter = [&](int microphone, int ear) {
                return std::as_const(designed).at(ear, microphone);
            };
            const auto ears =
                atMicrophones_[s].filtered(kEars, filter, stretchOf(portion, lateStarts_[s]));
            bySource[s] = asEarFilters(ears, gains_[s], designed.rateHz);
        }
        // Each microphone has a noise input, after the sources.
        if (noiseLevel_ > 0 && portion != Portion::Late) {
            for (float& tap : designed.taps) tap *= narrow(noiseLevel_);
            bySource.push_back(std::move(designed));
        }
        return bySource;
    }
    bool hasLatePortion() const override { return hasLatePortion_; }
    int delay() const override { return lead_ + bank_->length() / 2; }
    int length() const override { return length_; }
    FilterBank* bank() const override { return bank_.get(); }
    AdaptiveModelPtr adaptiveModel() const override { return adaptiveModel_; }

    MicrophoneFilters toMicrophones() const override {
        const int rateHz = bank_->rateHz();
        if (recordedInputs_ > 0) return routingFilters(channels_, recordedInputs_, 1, rateHz);
        const Array& array = bank_->design()->array;
        std::vector<int> ownNoise(array.microphones());
        std::iota(ownNoise.begin(), ownNoise.end(), 0);
        const MicrophoneFilters noise =
            routingFilters(ownNoise, count(ownNoise), narrow(noiseLevel_ / array.gain), rateHz);
        MicrophoneFilters pairs(noise.size());
        for (int pair = 0; pair < count(pairs); ++pair) {
            for (int s = 0; s < count(pickups_); ++s) {
                // The last of an odd number is paired with itself.
                const std::vector<std::vector<float>>& responses = pickups_[s]->channels;
                pairs[pair].push_back(asEarFilters(
                    {responses[2 * pair], responses[std::min(2 * pair + 1, count(responses) - 1)]},
                    gains_[s] / array.gain, rateHz));
            }
            if (noiseLevel_ > 0) pairs[pair].push_back(noise[pair].front());
        }
        return pairs;
    }

private:
    /// A recording has no absolute level either, so it plays with the array's gain left in: as loud
    /// as its channels.
    EarFilters forRecording(const EarFilters& designed) const {
        EarFilters routed(designed.rateHz, recordedInputs_, designed.length);
        const float gain = narrow(bank_->design()->array.gain);
        for (int ear = 0; ear < kEars; ++ear) {
            for (int m = 0; m < designed.inputs; ++m)
                std::ranges::transform(designed.at(ear, m), routed.at(ear, channels_[m]).begin(),
                                       [&](float tap) { return gain * tap; });
        }
        return routed;
    }

    std::shared_ptr<FilterBank> bank_;
    AdaptiveModelPtr adaptiveModel_;
    bool hasLatePortion_;
    int length_;

    // For a scene of sources, by source.
    std::vector<BlockResponses> atMicrophones_;
    std::vector<std::shared_ptr<const Pickup>> pickups_;  // only for adaptive rendering
    std::vector<double> gains_;
    std::vector<int> lateStarts_;
    int lead_ = 0;
    double noiseLevel_ = 0;

    // For a recording or a live input.
    int recordedInputs_ = 0;
    std::vector<int> channels_;  // by microphone
};

/// No taps for the inputs before its own, and one for each of those.
class PassThroughFilters final : public SceneFilters {
public:
    PassThroughFilters(int firstInput, int rateHz)
        : filters_{{rateHz, firstInput, 0}, {rateHz, kEars, 1}} {
        for (int ear = 0; ear < kEars; ++ear) filters_.back().at(ear, ear)[0] = 1;
    }
    std::vector<EarFilters> at(const Pose& /*pose*/, Portion /*portion*/) const override {
        return filters_;
    }
    int delay() const override { return 0; }
    int length() const override { return 1; }

private:
    std::vector<EarFilters> filters_;
};

}  // namespace

SceneFiltersPtr referenceFilters(const std::shared_ptr<const SceneAcoustics>& acoustics,
                                 const Hrtf& hrtf, const FieldOfView& fov) {
    if (!acoustics->scene().simulated())
        fail("A recorded scene has no true reference, since nobody's ears were recorded with it.");
    return std::make_shared<ReferenceFilters>(acoustics, hrtf, fov);
}

SceneFiltersPtr arrayFilters(const SceneAcoustics& acoustics, const InputSignals& inputSignals,
                             std::shared_ptr<FilterBank> bank, double noiseSnrDb) {
    return std::make_shared<ArrayFilters>(acoustics, inputSignals, std::move(bank), noiseSnrDb);
}

SceneFiltersPtr passThroughFilters(int firstInput, int rateHz) {
    return std::make_shared<PassThroughFilters>(firstInput, rateHz);
}

double liftOf(const SceneAcoustics& acoustics, int source, const FieldOfView& fov) {
    const Scene& scene = acoustics.scene();
    if (!scene.liftFieldOfView || !scene.simulated()) return 1;
    const Vec3 fromArray =
        Rotation(scene.arrayPose).inverse() * acoustics.field(source).arrivals.front().direction;
    return 1 + fov.mask(fromArray);
}

double referenceGain(const SceneAcoustics& acoustics, int source, const FieldOfView& fov) {
    return acoustics.scene().gainOf(source) * liftOf(acoustics, source, fov);
}

Receiver referenceEars(const SceneAcoustics& acoustics, int source, const Hrtf& hrtf) {
    const int order = acoustics.scene().referenceOrder;
    if (order == 0)
        return {.direct = atDistance(hrtf, acoustics.distanceOf(source)).responses,
                .reflected = hrtf.planeWaves};
    static Cache<std::tuple<std::uint64_t, int, int>, TransferFunctions> limited({.results = 2});
    const TransferFunctionsPtr ears =
        limited.get({hrtf.planeWaves->id(), order, acoustics.rateHz()},
                    [&] { return limitedToOrder(hrtf, order, acoustics.rateHz()).responses; });
    return {.direct = ears, .reflected = ears};
}

}  // namespace earmatch
