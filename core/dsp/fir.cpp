#include "core/dsp/fir.h"

#include <ebur128.h>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <new>
#include <numeric>
#include <span>
#include <vector>

#include "core/base/numbers.h"
#include "core/dsp/fft.h"
#include "core/dsp/spectrum.h"

namespace earmatch {
namespace {

/// Fills `out`, at `toHz`, with the response of `taps`, so that sample `from` of one is sample `to`
/// of the other.
void resampleResponse(std::span<const float> taps, int fromHz, double from, std::span<float> out,
                      int toHz, double to) {
    RealFft fft(count(out));
    SpectrumSampler sampler(count(taps), fromHz, Frequencies::ofFft(fft.size(), toHz));
    std::ranges::transform(sampler(taps, from - to * fromHz / toHz), fft.spectrum().begin(),
                           [&](Complex value) { return value / narrow(fft.size()); });
    fft.inverse();
    std::ranges::copy(fft.time(), out.begin());
}

/// By its power series.
double besselI0(double x) {
    double sum = 1, term = 1;
    for (int k = 1; k < 40; ++k) {
        term *= square(x / (2 * k));
        sum += term;
    }
    return sum;
}

}  // namespace

EarFilters resampledAboutCentre(const EarFilters& filters, int rateHz) {
    if (rateHz == filters.rateHz) return filters;
    EarFilters out(rateHz, filters.inputs,
                   2 * nearestInt(0.5 * filters.length * rateHz / filters.rateHz + 1));
    const int oldCentre = filters.length / 2;
    const int newCentre = out.length / 2;
    for (int ear = 0; ear < kEars; ++ear) {
        for (int input = 0; input < filters.inputs; ++input)
            resampleResponse(filters.at(ear, input), filters.rateHz, oldCentre, out.at(ear, input),
                             rateHz, newCentre);
    }
    return out;
}

std::vector<float> resampledCausal(std::span<const float> taps, int fromHz, int toHz) {
    if (fromHz == toHz) return {taps.begin(), taps.end()};
    const int margin = std::max(4, toHz / 3000);
    std::vector<float> out(nearestInt(1.0 * count(taps) * toHz / fromHz) + 2 * margin);
    resampleResponse(taps, fromHz, 0, out, toHz, margin);
    return out;
}

std::vector<float> minimumPhase(const std::function<double(double hz)>& gain, int length,
                                int rateHz) {
    // Folding the cepstrum of the log magnitude onto positive time gives the log of the
    // minimum-phase response. The cepstrum is far longer than the filter, and must not wrap.
    RealFft fft(fastFftSize(8 * length));
    const float perSample = 1 / narrow(fft.size());
    for (int k = 0; k < fft.bins(); ++k)
        fft.spectrum()[k] = narrow(std::log(gain(1.0 * k * rateHz / fft.size()))) * perSample;
    fft.inverse();
    const std::span<float> cepstrum = fft.time();
    const int half = fft.size() / 2;
    for (int n = 1; n < half; ++n) cepstrum[n] *= 2;
    std::ranges::fill(cepstrum.subspan(half + 1), 0.0F);
    fft.forward();
    for (Complex& value : fft.spectrum()) value = std::exp(value) * perSample;
    fft.inverse();
    std::vector<float> taps(fft.time().begin(), fft.time().begin() + length);
    taper(taps, 0, length / 4);
    return taps;
}

std::vector<float> linearPhase(const std::function<double(double hz)>& gain, int length,
                               int rateHz) {
    RealFft fft(fastFftSize(4 * length));
    for (int k = 0; k < fft.bins(); ++k)
        fft.spectrum()[k] = narrow(gain(1.0 * k * rateHz / fft.size()) / fft.size());
    fft.inverse();
    std::vector<float> taps(length | 1);
    for (int n = 0; n < count(taps); ++n) taps[n] = fft.time()[std::abs(n - length / 2)];
    taper(taps, length / 4, length / 4);
    return taps;
}

std::vector<float> lowPass(double passHz, double stopHz, int rateHz) {
    if (stopHz >= rateHz / 2.0) return {1};
    // Kaiser's formulas for the window's shape and length, aimed 2 dB past the promise.
    constexpr double kDb = 72;
    constexpr double kBeta = 0.1102 * (kDb - 8.7);
    const int half =
        static_cast<int>((kDb - 8) / (2.285 * 2 * kPi * (stopHz - passHz) / rateHz) / 2) + 1;
    const double band = (passHz + stopHz) / rateHz;
    std::vector<float> taps;
    for (int n = -half; n <= half; ++n) {
        const double window =
            besselI0(kBeta * std::sqrt(1 - square(1.0 * n / half))) / besselI0(kBeta);
        taps.push_back(narrow(window * (n == 0 ? band : std::sin(kPi * band * n) / (kPi * n))));
    }
    return taps;
}

std::vector<double> smoothedByThirdOctave(const std::vector<double>& power) {
    std::vector<double> smooth(power.size());
    const double ratio = std::pow(2.0, 1 / 6.0);
    for (int k = 0; k < count(power); ++k) {
        const int first = nearestInt(k / ratio);
        const int last = std::min(count(power) - 1, nearestInt(k * ratio));
        smooth[k] = mean(std::span(power).subspan(first, last - first + 1));
    }
    return smooth;
}

double loudnessLufs(const Signal& signal) {
    const auto destroy = [](ebur128_state* state) { ebur128_destroy(&state); };
    const int channels = count(signal.channels);
    const std::unique_ptr<ebur128_state, decltype(destroy)> meter(
        ebur128_init(static_cast<unsigned>(channels), static_cast<unsigned long>(signal.rateHz),
                     EBUR128_MODE_I),
        destroy);
    if (!meter) throw std::bad_alloc();
    double power = 0;
    for (const std::vector<float>& channel : signal.channels)
        power += energy(channel) / std::max(1, signal.frames());
    if (power == 0) return -INFINITY;

    // The meter needs 400 ms and ignores all below -70 LUFS, so a short sound is looped and any is
    // brought to 0 dB.
    const float gain = narrow(1 / std::sqrt(power));
    const int frames = std::max(signal.frames(), signal.rateHz);
    std::vector<float> interleaved(static_cast<std::size_t>(frames) * channels);
    for (int c = 0; c < channels; ++c) {
        const std::vector<float>& samples = signal.channels[c];
        for (int start = 0; start < frames; start += signal.frames()) {
            const int size = std::min(signal.frames(), frames - start);
            for (int n = 0; n < size; ++n)
                interleaved[(start + n) * channels + c] = gain * samples[n];
        }
    }
    double lufs = 0;
    ebur128_add_frames_float(meter.get(), interleaved.data(), frames);
    ebur128_loudness_global(meter.get(), &lufs);
    return lufs + decibels(power);
}

}  // namespace earmatch
