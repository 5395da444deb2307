#include "core/listen/render_file.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <numeric>
#include <optional>
#include <span>
#include <stop_token>
#include <utility>
#include <vector>

#include "core/adaptive/adaptive_model.h"
#include "core/base/numbers.h"
#include "core/dsp/convolver.h"
#include "core/dsp/resample.h"
#include "core/dsp/rows.h"
#include "core/io/audio_file.h"
#include "core/io/files.h"
#include "core/listen/adaptive_processor.h"
#include "core/listen/processor.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

/// How much later than its own the filters must be, so that an adaptive correction is in time for
/// them.
int waitForCorrection(const FileRendering& rendering) {
    const EarFilters& filters = rendering.filters;
    return rendering.adaptive
               ? std::max(0, AdaptiveModel::frameSizeAt(filters.rateHz) - filters.length / 2)
               : 0;
}

EarFilters fixedFiltersOf(const FileRendering& rendering) {
    const EarFilters& own = rendering.filters;
    const int wait = waitForCorrection(rendering);
    EarFilters filters(own.rateHz, own.inputs,
                       own.length + 2 * wait);  // so the latency is still half the length
    for (int ear = 0; ear < kEars; ++ear) {
        for (int m = 0; m < own.inputs; ++m)
            std::ranges::transform(
                own.at(ear, m), filters.at(ear, m).begin() + wait,
                [gain = narrow(rendering.gain)](float tap) { return gain * tap; });
    }
    return filters;
}

/// Takes a recording's interleaved frames through a Processor, a block at a time.
class FrameFilter {
public:
    /// The recording has `width` channels, and `channels` holds each filter's. `fixed` is from
    /// fixedFiltersOf().
    FrameFilter(const FileRendering& rendering, const EarFilters& fixed, std::vector<int> channels,
                int width)
        : channels_(std::move(channels)),
          width_(width),
          block_(blockFor(fixed)),
          processor_(processorFor(rendering, fixed)),
          history_(block_, processor_->reach()),
          input_(block_),
          output_(earBlocks(block_)) {}

    int block() const { return block_; }
    std::optional<Vec3> mainDirection() const {
        return branch_ ? branch_->mainDirection() : std::nullopt;
    }

    /// Returns as many interleaved frames of both ears. Only the last call may have fewer than a
    /// block.
    std::span<const float> process(std::span<const float> frames) {
        const int size = count(frames) / width_;
        assert(size <= block());
        std::ranges::fill(input_, 0.0F);
        for (int m = 0; m < count(channels_); ++m) {
            for (int n = 0; n < size; ++n) input_[n] = frames[n * width_ + channels_[m]];
            history_.push(m, input_.data());
        }
        processor_->process(history_, blocksDone_++, output_);
        const float* left = output_.row(0);
        const float* right = output_.row(1);
        ears_.resize(kEars * size);
        for (int n = 0; n < size; ++n) {
            ears_[kEars * n] = left[n];
            ears_[kEars * n + 1] = right[n];
        }
        return ears_;
    }

private:
    /// With no latency to keep, one partition for the whole filter is the cheapest.
    static int blockFor(const EarFilters& filters) {
        return static_cast<int>(
            std::bit_ceil(static_cast<unsigned>(std::max(filters.length, 1024))));
    }

    ProcessorPtr processorFor(const FileRendering& rendering, const EarFilters& fixed) {
        ProcessorPtr plain = convolution(std::make_shared<PartitionedFilters>(fixed, block_));
        if (!rendering.adaptive) return plain;
        const Design& design = *rendering.adaptive;
        const AdaptiveModelPtr model = AdaptiveModel::of(design, fixed.rateHz);
        std::vector<int> inOrder(fixed.inputs);
        std::iota(inOrder.begin(), inOrder.end(), 0);
        const MicrophoneFilters toMicrophones = routingFilters(
            inOrder, fixed.inputs, narrow(rendering.gain / design.array.gain), fixed.rateHz);
        branch_ = std::make_shared<AdaptiveBranch>(
            model, toMicrophones, delayFilters(fixed.length / 2 - model->frameSize(), fixed.rateHz),
            block_);
        return withCorrection(std::move(plain), branch_,
                              {model, design, design.filters, design.options.pose});
    }

    std::vector<int> channels_;
    int width_, block_;
    AdaptiveBranchPtr branch_;  // processorFor() sets it
    ProcessorPtr processor_;
    Convolver history_;
    std::int64_t blocksDone_ = 0;
    std::vector<float> input_, ears_;
    Rows output_;
};

}  // namespace

RenderedFile renderFile(const FileRendering& rendering, const Path& recording, const Path& output,
                        std::vector<int> channels, const std::stop_token& stop,
                        const Progress& progress) {
    const EarFilters filters = fixedFiltersOf(rendering);
    AudioReader reader(recording);
    const int width = reader.channels();
    if (channels.empty() && width != filters.inputs) {
        failIn(recording,
               "It has {} channel{}, but the filters are for {} microphones. Use filters for the "
               "array that made the recording, or name its microphones' channels with "
               "⟦recording-channels⟧.",
               width, width == 1 ? "" : "s", filters.inputs);
    }
    if (channels.empty()) {
        channels.resize(width);
        std::iota(channels.begin(), channels.end(), 0);
    }
    checkNotAnInput(output, {recording});
    const double expected =
        static_cast<double>(reader.frames()) * filters.rateHz / reader.rateHz() + filters.length;
    AudioWriter writer(output, kEars, filters.rateHz, static_cast<std::int64_t>(expected));
    Resampler resampler(reader.rateHz(), filters.rateHz, width);

    FrameFilter filter(rendering, filters, std::move(channels), width);

    std::vector<float> queued;  // interleaved frames at the filters' rate
    std::int64_t written = 0;
    double peak = 0;
    for (bool ended = false; !ended;) {
        throwIfStopped(stop);
        const std::span<const float> frames = reader.read(filter.block());
        ended = frames.empty();
        resampler.process(frames, queued);
        // Silence after the end lets the filters ring out.
        if (ended)
            queued.resize(queued.size() + static_cast<std::size_t>(width) * (filters.length - 1));
        const int available = count(queued) / width;
        const int usable = ended ? available : available / filter.block() * filter.block();
        for (int start = 0; start < usable; start += filter.block()) {
            const int size = std::min(filter.block(), usable - start);
            const std::span<const float> ears =
                filter.process(std::span(queued).subspan(start * width, size * width));
            for (const float sample : ears) peak = std::max<double>(peak, std::abs(sample));
            writer.write(ears);
            written += size;
        }
        queued.erase(queued.begin(), queued.begin() + usable * width);
        if (progress) progress(ended ? 1 : static_cast<double>(written) / expected);
    }
    writer.commit();
    return {.peak = peak, .mainDirection = filter.mainDirection()};
}

}  // namespace earmatch
