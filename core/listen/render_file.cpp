#include "core/listen/render_file.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <stop_token>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/dsp/convolver.h"
#include "core/dsp/resample.h"
#include "core/io/audio_file.h"
#include "core/io/files.h"

namespace earmatch {
namespace {

/// Takes a recording's interleaved frames through filters, a block at a time.
class FrameFilter {
public:
    /// The recording has `width` channels, and `channels` holds each filter's.
    FrameFilter(const EarFilters& filters, std::vector<int> channels, int width)
        : channels_(std::move(channels)),
          width_(width),
          partitioned_(filters, blockFor(filters)),
          convolver_(blockFor(filters), partitioned_.reach()),
          input_(block()),
          left_(block()),
          right_(block()) {}

    int block() const { return convolver_.block(); }

    /// Returns as many interleaved frames of both ears. Only the last call may have fewer than a
    /// block.
    std::span<const float> process(std::span<const float> frames) {
        const int size = count(frames) / width_;
        assert(size <= block());
        std::ranges::fill(input_, 0.0F);
        for (int m = 0; m < count(channels_); ++m) {
            for (int n = 0; n < size; ++n) input_[n] = frames[n * width_ + channels_[m]];
            convolver_.push(m, input_.data());
        }
        convolver_.apply(partitioned_, left_.data(), right_.data());
        ears_.resize(kEars * size);
        for (int n = 0; n < size; ++n) {
            ears_[kEars * n] = left_[n];
            ears_[kEars * n + 1] = right_[n];
        }
        return ears_;
    }

private:
    /// With no latency to keep, one partition for the whole filter is the cheapest.
    static int blockFor(const EarFilters& filters) {
        return static_cast<int>(
            std::bit_ceil(static_cast<unsigned>(std::max(filters.length, 1024))));
    }

    std::vector<int> channels_;
    int width_;
    PartitionedFilters partitioned_;
    Convolver convolver_;
    std::vector<float> input_, left_, right_, ears_;
};

}  // namespace

double renderFile(const EarFilters& filters, const Path& recording, const Path& output,
                  std::vector<int> channels, const std::stop_token& stop,
                  const Progress& progress) {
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

    FrameFilter filter(filters, std::move(channels), width);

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
    return peak;
}

}  // namespace earmatch
