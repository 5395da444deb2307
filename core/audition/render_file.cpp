#include "core/audition/render_file.h"

#include <bit>
#include <cstdint>
#include <numeric>

#include "core/dsp/convolver.h"
#include "core/dsp/resample.h"
#include "core/io/audio_file.h"

namespace earmatch {

double renderFile(const EarFilters& filters, const Path& recording, const Path& output, std::vector<int> channels,
                  const std::stop_token& stop, const Progress& progress) {
    AudioReader reader(recording);
    const int width = reader.channels();
    if (channels.empty() && width != filters.inputs) {
        failIn(recording,
               "It has {} channel{}, but the filters are for {} microphones. Use filters for the array that made the "
               "recording, or name its microphones' channels with --recording-channels.",
               width, width == 1 ? "" : "s", filters.inputs);
    }
    if (channels.empty()) {
        channels.resize(width);
        std::iota(channels.begin(), channels.end(), 0);
    }
    checkNotAnInput(output, {recording});
    const double expected = static_cast<double>(reader.frames()) * filters.rateHz / reader.rateHz() + filters.length;
    AudioWriter writer(output, kEars, filters.rateHz, static_cast<std::int64_t>(expected));
    Resampler resampler(reader.rateHz(), filters.rateHz, width);

    const int block = static_cast<int>(std::bit_ceil(static_cast<unsigned>(std::max(filters.length, 1024))));
    const PartitionedFilters partitioned(filters, block);
    Convolver convolver(block, partitioned.reach());
    std::vector<float> queued, input(block), ears(kEars * block), interleaved(kEars * block);
    std::int64_t written = 0;
    double peak = 0;
    for (bool more = true; more;) {
        throwIfStopped(stop);
        const std::span<const float> frames = reader.read(block);
        more = !frames.empty();
        resampler.process(frames, queued);
        if (!more) queued.resize(queued.size() + static_cast<std::size_t>(width) * (filters.length - 1));

        int used = 0;
        for (const int available = count(queued) / width; more ? used + block <= available : used < available;
             used += block) {
            const int size = std::min(block, available - used);
            for (int m = 0; m < filters.inputs; ++m) {
                for (int n = 0; n < block; ++n) input[n] = n < size ? queued[(used + n) * width + channels[m]] : 0;
                convolver.push(m, input.data());
            }
            convolver.apply(partitioned, ears.data(), &ears[block]);
            for (int i = 0; i < kEars * size; ++i) {
                interleaved[i] = ears[i % kEars * block + i / kEars];
                peak = std::max<double>(peak, std::abs(interleaved[i]));
            }
            writer.write(std::span(interleaved).first(kEars * size));
            written += size;
        }
        if (more) queued.erase(queued.begin(), queued.begin() + used * width);
        if (progress) progress(more ? static_cast<double>(written) / expected : 1);
    }
    writer.commit();
    return peak;
}

}  // namespace earmatch
