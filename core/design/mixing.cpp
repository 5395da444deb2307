#include "core/design/mixing.h"

namespace earmatch {

double Mixing::power(int bin) const {
    double sum = 0;
    for (int i = 0; i < perBin(); ++i) sum += std::norm(ComplexD(at(bin)[i]));
    return sum;
}

EarFilters toFilters(const Mixing& mixing, int length, int rateHz, double gain) {
    EarFilters filters(rateHz, mixing.channels, length);
    std::vector<float> window(length, narrow(gain / length));
    taper(window, length / 8, length / 8);
    RealFft fft(length);
    for (int i = 0; i < mixing.perBin(); ++i) {
        for (int k = 0; k < mixing.bins; ++k) fft.spectrum()[k] = mixing.at(k)[i];
        fft.inverse();
        const std::span<float> taps = filters.at(i / mixing.channels, i % mixing.channels);
        std::ranges::rotate_copy(fft.time(), fft.time().end() - length / 2, taps.begin());
        for (int n = 0; n < length; ++n) taps[n] *= window[n];
    }
    return filters;
}

Mixing responseOf(const EarFilters& filters, const Frequencies& frequencies, double gain) {
    Mixing mixing(frequencies.size, filters.inputs);
    SpectrumSampler sampler(filters.length, filters.rateHz, frequencies);
    const int centre = filters.length / 2;
    for (int i = 0; i < mixing.perBin(); ++i) {
        const auto spectrum = sampler(filters.at(i / filters.inputs, i % filters.inputs), centre);
        for (int k = 0; k < mixing.bins; ++k) mixing.at(k)[i] = spectrum[k] * narrow(gain);
    }
    return mixing;
}

void limitToBand(Mixing& mixing, const Frequencies& bins, const Band& band) {
    const int first = bins.below(band.lowHz), last = bins.upTo(band.highHz) - 1;
    for (int k = 0; k < bins.size; ++k) {
        if (k >= first && k <= last) continue;
        double gain = std::min(1.0, std::sqrt(mixing.power(k < first ? first : last) / (mixing.power(k) + 1e-60)));
        if (k > last) gain *= 1 - raisedCosine((bins.hz(k) / band.highHz - 1) / 0.1);
        for (int i = 0; i < mixing.perBin(); ++i) mixing.at(k)[i] *= narrow(gain);
    }
}

}  // namespace earmatch
