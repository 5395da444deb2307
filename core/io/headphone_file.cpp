#include "core/io/headphone_file.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <span>
#include <string_view>
#include <vector>

#include "core/acoustics/measurements.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/dsp/fir.h"
#include "core/dsp/spectrum.h"
#include "core/io/audio_file.h"
#include "core/io/equaliser_text.h"
#include "core/io/files.h"
#include "core/io/mat_file.h"
#include "core/io/netcdf_file.h"
#include "core/io/sofa_data.h"
#include "core/io/text_file.h"

namespace earmatch {
namespace {

/// About 85 ms, which resolves the bass filters of published settings.
constexpr int kTaps = 4096;
constexpr int kRateHz = EqualiserCurve::kRateHz;

Signal fromEqualiser(std::string_view text) {
    // A notch or a high-pass reaches 0, which no minimum-phase filter can, and no sum of boosts may
    // be unlimited.
    constexpr double kLeastDb = -80;
    constexpr double kMostDb = 60;
    Signal filter{kRateHz, {}};
    for (const EqualiserCurve& curve : parseEqualiser(text)) {
        const auto gain = [&](double hz) {
            return amplitudeFromDb(std::clamp(curve.gainDb(hz), kLeastDb, kMostDb));
        };
        filter.channels.push_back(minimumPhase(gain, kTaps, kRateHz));
    }
    return filter;
}

/// Peaks are cut whole. Notches move each time that the headphones are put on, so they are filled
/// only to their third of an octave's level (Masiero and Fels 2011).
std::vector<float> regularisedInverse(const Measurements& worn, int ear) {
    constexpr double kMostBoostDb = 12;
    constexpr double kLowestHz = 50;
    constexpr double kHighestHz = 16'000;
    const Frequencies frequencies = Frequencies::ofFft(kTaps, kRateHz);
    SpectrumSampler sampler(worn.length, worn.rateHz, frequencies);
    std::vector<double> power(frequencies.size);
    for (int q = 0; q < count(worn.directions); ++q) {
        const auto spectrum = sampler(worn.at(q, ear));
        for (int k = 0; k < frequencies.size; ++k)
            power[k] += std::norm(ComplexD(spectrum[k])) / count(worn.directions);
    }
    const std::vector<double> smooth = smoothedByThirdOctave(power);
    const auto middle = std::span(power).subspan(frequencies.below(200),
                                                 frequencies.below(2000) - frequencies.below(200));
    const double floor = mean(middle) * square(amplitudeFromDb(-kMostBoostDb));
    if (!(floor > 0)) fail("Its receiver {} is silent. Choose another file.", ear);
    for (int k = 0; k < frequencies.size; ++k) power[k] = std::max({power[k], smooth[k], floor});

    const std::vector<double> hz = frequencies.list();
    const double highestHz = std::min(kHighestHz, 0.4 * worn.rateHz);
    return minimumPhase(
        [&](double f) {
            return 1 / std::sqrt(interpolate(hz, power, std::clamp(f, kLowestHz, highestHz)));
        },
        kTaps, kRateHz);
}

Signal fromResponses(const Path& file) {
    checkSofaData(file);
    const NetCdfReader sofa(file);
    const SofaShape shape(sofa);
    const bool ofSources = conventionNames(sofa, "HRIR") || conventionNames(sofa, "HRTF") ||
                           conventionNames(sofa, "Room") || conventionNames(sofa, "BRIR");
    if (ofSources || shape.receivers > kEars || shape.emitters > 1)
        fail(
            "It holds an HRTF's, an array's or a room's responses, not headphones'. Choose a "
            "SimpleHeadphoneIR file.");
    const Measurements worn = readSofaData(sofa, shape);
    checkMeasuredValues(worn);
    Signal filter{kRateHz, {}};
    for (int ear = 0; ear < worn.receivers; ++ear)
        filter.channels.push_back(regularisedInverse(worn, ear));
    return filter;
}

Signal fromAnyFormat(const Path& file) {
    const FileKind kind = kindOf(file);
    if (kind == FileKind::Hdf5 || kind == FileKind::NetCdfClassic) return fromResponses(file);
    if (kind == FileKind::Mat) {
        const MatReader mat(file);
        const MatArray taps = mat.array("hpcf", "minPhase");
        return signalOf(taps, mat.array("hpcf", "fs").real[0]);
    }
    return kind == FileKind::Other && holdsText(file) ? fromEqualiser(readText(file))
                                                      : readAudio(file);
}

}  // namespace

Signal readHeadphoneFilter(const Path& file) {
    return checkedResponse(file, reading(file, [&] { return fromAnyFormat(file); }), 1, kEars);
}

}  // namespace earmatch
