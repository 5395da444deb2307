#include "core/acoustics/field.h"

#include <cstddef>

#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"

namespace earmatch {

Field::Field(const Frequencies& frequencies, int channels, int directions)
    : frequencies_(frequencies), channels_(channels), directions_(directions) {
    const std::size_t bytes = bytesFor(bins(), channels, directions);
    if (bytes > limits::kFieldBytes) {
        fail(
            "{} channels at {} directions and {} frequencies need {} MB, and the limit is {} MB. "
            "Use fewer taps, microphones or directions.",
            channels, directions, bins(), bytes / 1'000'000, limits::kFieldBytes / 1'000'000);
    }
    data_ = allocateBlock(bytes / sizeof(float));
}

std::size_t Field::bytesFor(int bins, int channels, int directions) {
    return sizeof(Complex) * bins * channels * padded(directions);
}

}  // namespace earmatch
