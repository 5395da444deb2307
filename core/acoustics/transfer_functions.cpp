#include "core/acoustics/transfer_functions.h"

#include <algorithm>
#include <atomic>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <tuple>
#include <vector>

#include "core/base/aligned.h"
#include "core/base/cache.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/dsp/fft.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/direction.h"

namespace earmatch {

TransferFunctions::TransferFunctions() {
    static std::atomic<std::uint64_t> made = 0;
    id_ = ++made;
}

std::shared_ptr<const Field> TransferFunctions::at(const Directions& directions,
                                                   const Frequencies& frequencies) const {
    static Cache<std::tuple<std::uint64_t, Frequencies, Directions>, Field> fields(
        {.results = 1000, .bytes = 160'000'000});
    return fields.get({id_, frequencies, directions},
                      [&] { return sample(directions, frequencies); });
}

ImpulseResponses responseFrame(const TransferFunctions& responses, int rateHz) {
    constexpr int kRinging = 64;  // samples either side, for the band limit's own ringing
    constexpr double kLongestS =
        0.05;  // either side; what comes later is a room, and no part of a head or an array
    const TransferFunctions::Extent extent = responses.extent();
    const int lead = static_cast<int>(std::min(extent.beforeS, kLongestS) * rateHz) + kRinging;
    const int tail = static_cast<int>(std::min(extent.afterS, kLongestS) * rateHz) + kRinging;
    return {responses.channels(), fastFftSize(lead + tail), lead, {}};
}

ImpulseResponses impulseResponses(const TransferFunctions& responses, const Directions& directions,
                                  int rateHz) {
    return impulseResponses(responses, directions, rateHz, responses);
}

ImpulseResponses impulseResponses(const TransferFunctions& responses, const Directions& directions,
                                  int rateHz, const TransferFunctions& framedAs) {
    ImpulseResponses out = responseFrame(framedAs, rateHz);
    out.taps.resize(directions.size() * out.channels * out.length);
    const Frequencies bins = Frequencies::ofFft(out.length, rateHz);
    std::vector<Complex> delay(
        bins.size);  // moves time 0 to the lead, and undoes the inverse transform's gain
    for (int k = 0; k < bins.size; ++k)
        delay[k] = Complex(std::polar(1.0 / out.length, -2 * kPi * k * out.lead / out.length));
    std::vector<float> window(out.length, 1.0F);
    constexpr int kFade = 32;  // samples; half of the room that responseFrame() leaves for ringing
    taper(window, kFade, kFade);

    parallelRuns(count(directions), 4 * kLanes, [&](int begin, int end) {
        const Field field =
            responses.sample({directions.begin() + begin, directions.begin() + end}, bins);
        RealFft fft(out.length);
        float* to = &out.taps[static_cast<std::size_t>(begin) * out.channels * out.length];
        for (int q = 0; q < end - begin; ++q) {
            for (int channel = 0; channel < out.channels; ++channel, to += out.length) {
                for (int k = 0; k < bins.size; ++k)
                    fft.spectrum()[k] = field.at(k, channel, q) * delay[k];
                fft.inverse();
                std::transform(window.begin(), window.end(), fft.time().begin(), to,
                               std::multiplies<>());
            }
        }
    });
    return out;
}

}  // namespace earmatch
