#include "core/design/mixing.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <complex>
#include <span>
#include <vector>

#include "core/base/numbers.h"
#include "core/dsp/fft.h"
#include "core/dsp/spectrum.h"

namespace earmatch {

double Mixing::power(int bin) const {
    double sum = 0;
    for (int i = 0; i < perBin(); ++i) sum += std::norm(ComplexD(at(bin)[i]));
    return sum;
}

void Mixing::scale(int bin, float gain) {
    for (Complex& weight : std::span(at(bin), perBin())) weight *= gain;
}

EarFilters toFilters(const Mixing& mixing, int length, int rateHz, double gain) {
    assert(mixing.bins == length / 2 + 1);
    EarFilters filters(rateHz, mixing.channels, length);
    std::vector<float> window(length, narrow(gain / length));
    taper(window, length / 8, length / 8);
    RealFft fft(length);
    for (int ear = 0; ear < kEars; ++ear) {
        for (int m = 0; m < mixing.channels; ++m) {
            for (int k = 0; k < mixing.bins; ++k) fft.spectrum()[k] = mixing.at(k, ear)[m];
            fft.inverse();
            // W has no delay, so half of its response lies before time 0, at the end of the frame.
            const std::span<float> taps = filters.at(ear, m);
            std::ranges::rotate_copy(fft.time(), fft.time().end() - length / 2, taps.begin());
            for (int n = 0; n < length; ++n) taps[n] *= window[n];
        }
    }
    return filters;
}

Mixing responseOf(const EarFilters& filters, const Frequencies& frequencies, double gain) {
    Mixing mixing(frequencies.size, filters.inputs);
    SpectrumSampler sampler(filters.length, filters.rateHz, frequencies);
    const int centre = filters.length / 2;
    for (int ear = 0; ear < kEars; ++ear) {
        for (int m = 0; m < filters.inputs; ++m) {
            const auto spectrum = sampler(filters.at(ear, m), centre);
            for (int k = 0; k < mixing.bins; ++k) mixing.at(k, ear)[m] = spectrum[k] * narrow(gain);
        }
    }
    return mixing;
}

void limitToBand(Mixing& mixing, const Frequencies& bins, const Band& band) {
    constexpr double kFadeWidth =
        0.1;  // of the band's top; an abrupt edge would ring through all the taps
    const int first = bins.below(band.lowHz);
    const int last = bins.upTo(band.highHz) - 1;
    for (int k = 0; k < bins.size; ++k) {
        if (k >= first && k <= last) continue;
        const int edge = k < first ? first : last;
        double gain =
            std::min(1.0, std::sqrt(mixing.power(edge) / (mixing.power(k) + square(kTinyPower))));
        if (k > last) gain *= 1 - raisedCosine((bins.hz(k) / band.highHz - 1) / kFadeWidth);
        mixing.scale(k, narrow(gain));
    }
}

}  // namespace earmatch
