#include "core/listen/adaptive_processor.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "core/adaptive/adaptive_model.h"
#include "core/adaptive/adaptive_target.h"
#include "core/base/aligned.h"
#include "core/base/numbers.h"
#include "core/dsp/convolver.h"
#include "core/dsp/rows.h"
#include "core/dsp/signal.h"

namespace earmatch {
namespace {

/// Long enough for an eye to catch a click's direction.
constexpr double kShownForS = 0.4;

class CorrectedProcessor final : public Processor {
public:
    CorrectedProcessor(ProcessorPtr fixed, AdaptiveBranchPtr branch, AdaptiveTarget target)
        : fixed_(std::move(fixed)), branch_(std::move(branch)), target_(std::move(target)) {}

    std::vector<int> reach() const override { return furthest(fixed_->reach(), branch_->reach()); }
    void process(Convolver& inputs, std::int64_t block, Rows& ears) override {
        fixed_->process(inputs, block, ears);
        branch_->addTo(inputs, block, target_, ears);
    }

private:
    ProcessorPtr fixed_;
    AdaptiveBranchPtr branch_;
    AdaptiveTarget target_;
};

}  // namespace

MicrophoneFilters routingFilters(const std::vector<int>& channels, int inputs, float gain,
                                 int rateHz) {
    MicrophoneFilters pairs((channels.size() + 1) / 2, {EarFilters(rateHz, inputs, 1)});
    for (int m = 0; m < count(channels); ++m) pairs[m / 2].front().at(m % 2, channels[m])[0] = gain;
    return pairs;
}

EarFilters delayFilters(int delay, int rateHz) {
    assert(delay >= 0);
    EarFilters filters(rateHz, kEars, delay + 1);
    for (int ear = 0; ear < kEars; ++ear) filters.at(ear, ear).back() = 1;
    return filters;
}

AdaptiveBranch::AdaptiveBranch(const AdaptiveModelPtr& model,
                               const MicrophoneFilters& toMicrophones, const EarFilters& toEars,
                               int block)
    : model_(model),
      block_(block),
      correction_(model),
      toEars_(toEars, block),
      output_(block, toEars_.reach()),
      microphones_(Rows::ofReals({.size = 2 * count(toMicrophones), .width = padded(block)})),
      corrected_(earBlocks(block)),
      finished_(earBlocks(block)),
      fadedIn_(model->frameSize()),
      fading_(narrow(std::exp(-block / (kShownForS * toEars.rateHz)))),
      shown_(model->bands().size()) {
    assert(count(toMicrophones) == (model->channels() + 1) / 2 && toEars.inputs == kEars);
    toMicrophones_.reserve(toMicrophones.size());
    for (const std::vector<EarFilters>& pair : toMicrophones)
        toMicrophones_.emplace_back(pair, block);
}

std::vector<int> AdaptiveBranch::reach() const {
    std::vector<int> blocks;
    for (const PartitionedFilters& pair : toMicrophones_)
        blocks = furthest(std::move(blocks), pair.reach());
    return blocks;
}

void AdaptiveBranch::addTo(Convolver& inputs, std::int64_t block, const AdaptiveTarget& target,
                           Rows& ears) {
    assert(inputs.block() == block_);
    if (block != lastBlock_) {
        if (block != lastBlock_ + 1) {
            correction_.reset();
            output_.forget();
            fadedIn_ = 0;
        }
        correctBlock(inputs, target);
        lastBlock_ = block;
    }
    addScaled(1, finished_.data(), finished_.floats(), ears.data());
}

void AdaptiveBranch::correctBlock(Convolver& inputs, const AdaptiveTarget& target) {
    for (int pair = 0; pair < count(toMicrophones_); ++pair)
        inputs.apply(toMicrophones_[pair], microphones_.row(2 * pair),
                     microphones_.row(2 * pair + 1));
    // A sound that is cut into would click, and the click would be corrected.
    const int fadeFrames = std::min(block_, model_->frameSize() - fadedIn_);
    for (int n = 0; n < fadeFrames; ++n, ++fadedIn_) {
        const float gain = narrow(raisedCosine(1.0 * fadedIn_ / model_->frameSize()));
        for (int m = 0; m < model_->channels(); ++m) microphones_.row(m)[n] *= gain;
    }
    correction_.process(microphones_, block_, target, corrected_);
    for (int ear = 0; ear < kEars; ++ear) output_.push(ear, corrected_.row(ear));
    output_.apply(toEars_, finished_.row(0), finished_.row(1));
    show();
}

void AdaptiveBranch::show() {
    // A source is shown by its trust, and fades out over the 30 dB below the loudest of the last
    // moments.
    constexpr double kShownRangeDb = 30;
    const std::vector<AdaptiveCorrection::Source>& sources = correction_.sources();
    loudest_ = std::max(loudest_ * fading_,
                        std::ranges::max(sources, {}, &AdaptiveCorrection::Source::power).power);
    for (int band = 0; band < count(sources); ++band) {
        const double levelDb = decibels(sources[band].power / (loudest_ + kTinyPower));
        const float strength =
            sources[band].trust * narrow(std::max(0.0, 1 + levelDb / kShownRangeDb));
        const float faded = shown_[band].strength * fading_;
        if (strength > faded) shown_[band].direction = sources[band].direction;
        shown_[band].strength = std::max(strength, faded);
    }
}

std::vector<FoundSource> AdaptiveBranch::found() const {
    constexpr double kFaintest = 0.05;
    std::vector<FoundSource> sources;
    for (const Shown& shown : shown_) {
        const FoundSource source{.direction = model_->directions()[shown.direction],
                                 .strength = shown.strength};
        if (source.strength > kFaintest) sources.push_back(source);
    }
    return sources;
}

ProcessorPtr withCorrection(ProcessorPtr fixed, AdaptiveBranchPtr branch, AdaptiveTarget target) {
    return std::make_shared<CorrectedProcessor>(std::move(fixed), std::move(branch),
                                                std::move(target));
}

}  // namespace earmatch
