#include "core/listen/equaliser.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <string>
#include <tuple>

#include "core/acoustics/field.h"
#include "core/base/cache.h"
#include "core/base/numbers.h"
#include "core/dsp/fir.h"
#include "core/dsp/signal.h"
#include "core/dsp/spectrum.h"
#include "core/io/files.h"
#include "core/io/headphone_file.h"
#include "core/sphere/grid.h"

namespace earmatch {
namespace {

std::vector<float> diffuseFieldInverse(const Hrtf& hrtf, int rateHz) {
    const Grid grid = sphereGrid(200);
    const Frequencies frequencies{
        .firstHz = 0, .stepHz = 20, .size = rateHz / 40 + 1};  // up to half the rate
    const Field field = hrtf.planeWaves->sample(grid.directions, frequencies);
    std::vector<double> power(frequencies.size);
    for (int k = 0; k < frequencies.size; ++k) {
        for (int q = 0; q < grid.size(); ++q)
            power[k] += grid.weights[q] *
                        (std::norm(field.at(k, 0, q)) + std::norm(field.at(k, 1, q))) / kEars;
    }
    const std::vector<double> hz = frequencies.list();
    const std::vector<double> smooth = smoothedByThirdOctave(power);
    // Beyond these frequencies a measurement's roll-off is its loudspeaker's, and is not to be
    // boosted.
    const double highestHz = std::min({16'000.0, 0.8 * hrtf.topHz, 0.4 * rateHz});
    const double floor = 1e-3 * std::ranges::max(smooth);  // 30 dB of boost at most
    const auto gain = [&](double f) {
        return 1 /
               std::sqrt(std::max(interpolate(hz, smooth, std::clamp(f, 150.0, highestHz)), floor));
    };
    return minimumPhase(gain, rateHz / 100, rateHz);
}

/// At a mean gain of 1 from 200 Hz to 2 kHz, so that switching it on changes the colour and not the
/// level.
Equaliser headphoneFilters(const std::string& file, int rateHz) {
    constexpr Frequencies kMiddle{.firstHz = 200, .stepHz = 100, .size = 19};
    const Signal stored = readHeadphoneFilter(file);
    Equaliser ears;
    double power = 1e-60;
    for (const std::vector<float>* channel : {&stored.channels.front(), &stored.channels.back()}) {
        ears.push_back(resampledCausal(*channel, stored.rateHz, rateHz));
        SpectrumSampler sampler(count(ears.back()), rateHz, kMiddle);
        for (const Complex value : sampler(ears.back()))
            power += std::norm(ComplexD(value)) / (kMiddle.size * kEars);
    }
    for (std::vector<float>& ear : ears) {
        for (float& tap : ear) tap = narrow(tap / std::sqrt(power));
    }
    return ears;
}

}  // namespace

Equaliser outputEqualiser(const Hrtf& hrtf, const Playback& playback, int rateHz) {
    const bool diffuseField = playback.diffuseField == Playback::DiffuseField::Auto
                                  ? hrtf.needsEqualising
                                  : playback.diffuseField == Playback::DiffuseField::On;
    static Cache<std::tuple<std::uint64_t, FileStamp, int>, Equaliser> known({.results = 4});
    return *known.get(
        {diffuseField ? hrtf.planeWaves->id() : 0, FileStamp(playback.headphones), rateHz}, [&] {
            Equaliser ears;
            if (!playback.headphones.empty()) ears = headphoneFilters(playback.headphones, rateHz);
            if (!diffuseField) return ears;
            const std::vector<float> inverse = diffuseFieldInverse(hrtf, rateHz);
            if (ears.empty()) return std::vector(kEars, inverse);
            for (std::vector<float>& ear : ears) ear = convolve(ear, inverse);
            return ears;
        });
}

Equaliser headphoneEqualiser(const Playback& playback, int rateHz) {
    return playback.headphones.empty() ? Equaliser()
                                       : headphoneFilters(playback.headphones, rateHz);
}

}  // namespace earmatch
