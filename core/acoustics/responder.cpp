#include "core/acoustics/responder.h"

#include <atomic>
#include <cstdint>
#include <tuple>

#include "core/base/memo.h"
#include "core/base/parallel.h"

namespace earmatch {

Responder::Responder() {
    static std::atomic<std::uint64_t> made = 0;
    id_ = ++made;
}

std::shared_ptr<const Field> Responder::at(const Directions& directions, const Frequencies& frequencies) const {
    static Memo<std::tuple<std::uint64_t, Frequencies, Directions>, Field> fields(160'000'000);
    return fields.get(
        {id_, frequencies, directions}, [&] { return sample(directions, frequencies); },
        Field::bytesFor(frequencies.size, channels(), count(directions)));
}

ImpulseResponses responseFrame(const Responder& responder, int rateHz) {
    constexpr int kRinging = 64;  // samples either side, for the band limit's own ringing
    constexpr double kLongestS = 0.05;
    const Responder::Extent extent = responder.extent();
    const int lead = static_cast<int>(std::min(extent.beforeS, kLongestS) * rateHz) + kRinging;
    const int tail = static_cast<int>(std::min(extent.afterS, kLongestS) * rateHz) + kRinging;
    return {responder.channels(), fastFftSize(lead + tail), lead, {}};
}

ImpulseResponses impulseResponses(const Responder& responder, const Directions& directions, int rateHz) {
    return impulseResponses(responder, directions, rateHz, responder);
}

ImpulseResponses impulseResponses(const Responder& responder, const Directions& directions, int rateHz,
                                  const Responder& framedAs) {
    ImpulseResponses out = responseFrame(framedAs, rateHz);
    out.taps.resize(directions.size() * out.channels * out.length);
    const Frequencies bins = Frequencies::ofFft(out.length, rateHz);
    std::vector<Complex> delay(bins.size);
    for (int k = 0; k < bins.size; ++k)
        delay[k] = Complex(std::polar(1.0 / out.length, -2 * kPi * k * out.lead / out.length));
    std::vector<float> window(out.length, 1.0F);
    taper(window, 32, 32);

    parallelRuns(count(directions), 4 * kLanes, [&](int begin, int end) {
        const Field field = responder.sample({directions.begin() + begin, directions.begin() + end}, bins);
        RealFft fft(out.length);
        float* to = &out.taps[static_cast<std::size_t>(begin) * out.channels * out.length];
        for (int q = 0; q < end - begin; ++q) {
            for (int channel = 0; channel < out.channels; ++channel, to += out.length) {
                for (int k = 0; k < bins.size; ++k) fft.spectrum()[k] = field.at(k, channel, q) * delay[k];
                fft.inverse();
                std::transform(window.begin(), window.end(), fft.time().begin(), to, std::multiplies<>());
            }
        }
    });
    return out;
}

}  // namespace earmatch
