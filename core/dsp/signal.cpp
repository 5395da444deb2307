#include "core/dsp/signal.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/aligned.h"
#include "core/dsp/fft.h"
#include "core/dsp/kernels.h"

namespace earmatch {

std::vector<float> convolve(std::span<const float> a, std::span<const float> b) {
    if (a.empty() || b.empty()) return {};
    if (a.size() < b.size()) std::swap(a, b);
    std::vector<float> out(a.size() + b.size() - 1);
    // Overlap-add, with blocks of about three times the shorter one.
    RealFft fft(fastFftSize(std::min(count(out), 4 * count(b) + 256)));
    const int hop = fft.size() - count(b) + 1;
    const int width = fft.rowWidth();
    Floats filter(2 * width), block(2 * width), product(2 * width);
    fft.forwardToRow(b, filter.data(), 1.0F / narrow(fft.size()));
    for (int start = 0; start < count(a); start += hop) {
        fft.forwardToRow(a.subspan(start, std::min(hop, count(a) - start)), block.data());
        std::fill(product.begin(), product.end(), 0.0F);
        kernels::multiplyAdd(block.data(), filter.data(), 1, width, product.data());
        fft.inverseFromRow(product.data());
        const std::span<const float> time = fft.time();
        for (int i = 0, end = std::min(fft.size(), count(out) - start); i < end; ++i)
            out[start + i] += time[i];
    }
    return out;
}

double energy(std::span<const float> samples) {
    double sum = 0;
    for (const float sample : samples) sum += square(sample);
    return sum;
}

double peakOf(const Signal& signal) {
    float peak = 0;
    for (const std::vector<float>& channel : signal.channels) {
        for (const float sample : channel) peak = std::max(peak, std::abs(sample));
    }
    return peak;
}

bool allFinite(std::span<const float> samples) {
    return std::all_of(samples.begin(), samples.end(),
                       [](float sample) { return std::isfinite(sample); });
}

}  // namespace earmatch
