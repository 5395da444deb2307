#pragma once

#include <cassert>
#include <cstddef>
#include <memory>

#include "core/base/aligned.h"
#include "core/base/numbers.h"
#include "core/dsp/spectrum.h"

namespace earmatch {

/// Complex responses by frequency, channel and direction: for each bin, the steering matrix V or
/// the HRTF matrix H. Each bin holds one complex row (see kernels.h) for each channel, running over
/// the directions. It starts uninitialised: its maker writes every row, padding included.
class Field {
public:
    /// Refuses a size past limits::kFieldBytes.
    Field(const Frequencies& frequencies, int channels, int directions);

    static std::size_t bytesFor(int bins, int channels, int directions);

    const Frequencies& frequencies() const { return frequencies_; }
    int bins() const { return frequencies_.size; }
    int channels() const { return channels_; }
    int directions() const { return directions_; }
    int width() const { return padded(directions_); }

    float* row(int bin, int channel = 0) { return data_.get() + offset(bin, channel); }
    const float* row(int bin, int channel = 0) const { return data_.get() + offset(bin, channel); }
    Complex at(int bin, int channel, int direction) const {
        const float* reals = row(bin, channel);
        return {reals[direction], reals[width() + direction]};
    }
    void set(int bin, int channel, int direction, Complex value) {
        float* reals = row(bin, channel);
        reals[direction] = value.real();
        reals[width() + direction] = value.imag();
    }
    /// The floats of one bin: a complex row for each channel.
    int floatsPerBin() const { return 2 * width() * channels_; }
    std::size_t bytes() const { return bytesFor(bins(), channels_, directions_); }

private:
    std::size_t offset(int bin, int channel) const {
        assert(bin >= 0 && bin < bins() && channel >= 0 && channel < channels_);
        return std::size_t{2} * width() * (bin * channels_ + channel);
    }

    Frequencies frequencies_;
    int channels_, directions_;
    std::shared_ptr<float[]> data_;
};

}  // namespace earmatch
