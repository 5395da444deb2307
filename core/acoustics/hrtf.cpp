#include "core/acoustics/hrtf.h"

#include "core/acoustics/array.h"
#include "core/acoustics/measured_set.h"
#include "core/acoustics/retiming.h"
#include "core/acoustics/sphere_model.h"
#include "core/base/error.h"
#include "core/base/parallel.h"
#include "core/dsp/kernels.h"
#include "core/dsp/signal.h"
#include "core/sphere/harmonics.h"

namespace earmatch {
namespace {

/// How much earlier and louder receiver 0 is than receiver 1 for sound from the left, by a least-squares fit.
struct Sidedness {
    double earlierS = 0, louderDb = 0;
};

Sidedness sidednessOf(const Measurements& set) {
    Sidedness fit;
    double scale = 1e-9;
    for (int q = 0; q < count(set.directions); q += 1 + count(set.directions) / 200) {
        const double left = set.directions[q].y;
        const double lag = onsetOf(set.at(q, 1)) + set.delays[2 * q + 1] - onsetOf(set.at(q, 0)) - set.delays[2 * q];
        fit.earlierS += left * lag / set.rateHz;
        fit.louderDb += left * (decibels(energy(set.at(q, 0))) - decibels(energy(set.at(q, 1))));
        scale += left * left;
    }
    return scale < 0.1 ? Sidedness{1, 1} : Sidedness{fit.earlierS / scale, fit.louderDb / scale};
}

void mendTiming(Measurements& ears, const HrtfOptions& options, Hrtf& hrtf) {
    // Such an error alone leaves -17 dB at 750 Hz, which is about the best that six microphones reach there.
    constexpr double kHarmfulS = 30e-6;
    if (options.retime) {
        hrtf.description += fmt::format(", re-timed by {:.0f} µs RMS", 1e6 * retimeEars(ears));
    } else if (const double errorS = earTimingErrorS(ears); errorS > kHarmfulS) {
        hrtf.warnings.push_back(
            fmt::format("The HRTF's directions differ in timing by {:.0f} µs RMS, which raises the low-band error and "
                        "the effective order. Turn on --hrtf-retime to even that out.",
                        1e6 * errorS));
    }
}

}  // namespace

Hrtf measuredHrtf(std::string name, Measurements measurements, const HrtfOptions& options) {
    if (measurements.receivers != kEars) {
        fail("It has {} receiver{}, and an HRTF set has two ears. If it holds an array, load it as the array.",
             measurements.receivers, measurements.receivers == 1 ? "" : "s");
    }
    measurements = withoutRepeats(std::move(measurements));
    Hrtf hrtf{.name = std::move(name),
              .topHz = std::min(measurements.band.highHz, measurements.rateHz / 2),
              .warnings = measurements.warnings};
    const double level = energy(measurements.taps) / count(measurements.delays);
    if (level < 1e-14 || level > 1e14)
        fail("Its level is {:.0f} dB. Scale it to within 140 dB of unity.", decibels(level));

    const Sidedness sidedness = sidednessOf(measurements);
    constexpr double kNoticeableS = 1e-4;
    const bool fromSpectra = std::isfinite(measurements.band.highHz);
    if (sidedness.earlierS < -kNoticeableS && sidedness.louderDb > 0 && fromSpectra) {
        reverseTime(measurements);
        hrtf.warnings.emplace_back(
            "The HRTF's louder ear is its later one, so its spectra were read with the opposite sign of phase.");
    } else if (sidedness.earlierS < -kNoticeableS) {
        hrtf.warnings.emplace_back(
            "Receiver 0 of the HRTF is used as the left ear, but it hears sound from the left later. The ears may be "
            "swapped, or the azimuths may run clockwise.");
    } else if (sidedness.earlierS < kNoticeableS) {
        hrtf.warnings.emplace_back(
            "The HRTF has almost no time difference between the ears; it may be a minimum-phase set saved without its "
            "delays.");
    }

    hrtf.description = fmt::format("{} directions, {} taps at {:.4g} kHz", measurements.directions.size(),
                                   measurements.length, measurements.rateHz / 1000);
    mendTiming(measurements, options, hrtf);
    hrtf.responses = std::make_shared<MeasuredSet>(std::move(measurements), MeasuredSet::OffRing::SameLateralAngle);
    const Mesh& mesh = *hrtf.responses->mesh();
    if (const std::string gaps = describeGaps(mesh); !gaps.empty()) {
        hrtf.warnings.push_back(
            fmt::format("The HRTF was measured {}; {}.", gaps,
                        mesh.isRing() ? "the design covers only the horizon" : "the rest is interpolated"));
    }
    if (hrtf.topHz < 20'000) {
        hrtf.warnings.push_back(
            fmt::format("The HRTF ends at {:.0f} Hz, and so do the filters and figures.", hrtf.topHz));
    }
    return hrtf;
}

Hrtf sphericalHead() {
    constexpr double kRadiusM = 0.0875;
    const Layout ears{{{"left", direction(100) * kRadiusM}, {"right", direction(-100) * kRadiusM}}, true, kRadiusM};
    return {"Spherical head", "A rigid sphere of radius 8.75 cm, with ears at ±100°",
            std::make_shared<SphereModel>(ears)};
}

Hrtf limitedToOrder(const Hrtf& hrtf, int order, int rateHz) {
    const Grid from = gaussGrid(48, 96), to = sphereGrid(3000);
    const ImpulseResponses full = impulseResponses(*hrtf.responses, from.directions, rateHz);
    const int harmonics = harmonicCount(order), width = kEars * full.length;

    // Truncation acts on each tap alike, so it is done in time: to harmonics, then back to directions.
    std::vector<float> analysis(static_cast<std::size_t>(harmonics) * from.size());
    parallelFor(from.size(), [&](int q) {
        const std::vector<double> values = realHarmonics(order, from.directions[q]);
        for (int i = 0; i < harmonics; ++i) analysis[i * from.size() + q] = narrow(values[i] * from.weights[q]);
    });
    Floats coefficients(static_cast<std::size_t>(harmonics) * width);
    parallelRuns(harmonics, 32, [&](int begin, int end) {
        for (int q = 0; q < from.size(); q += 32) {
            for (int i = begin; i < end; ++i) {
                kernels::accumulate({&analysis[i * from.size() + q], 32}, full.at(q, 0).data(), width, width,
                                    &coefficients[i * width]);
            }
        }
    });
    Measurements limited{.rateHz = 1.0 * rateHz, .directions = to.directions};
    limited.allocate(to.directions.size(), kEars, full.length);
    parallelFor(to.size(), [&](int q) {
        const std::vector<double> values = realHarmonics(order, to.directions[q]);
        const std::vector<float> factors(values.begin(), values.end());
        for (int i = 0; i < harmonics; i += 32) {
            kernels::accumulate(std::span(factors).subspan(i, std::min(32, harmonics - i)), &coefficients[i * width],
                                width, width, limited.at(q, 0).data());
        }
    });
    Hrtf result = hrtf;
    result.responses =
        std::make_shared<MeasuredSet>(std::move(limited), MeasuredSet::OffRing::SameLateralAngle, full.lead);
    return result;
}

}  // namespace earmatch
