#include "core/acoustics/direct_sound.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstddef>

#include "core/base/aligned.h"
#include "core/base/numbers.h"
#include "core/dsp/kernels.h"

namespace earmatch {
namespace {

/// The paths' responses at one frequency.
struct Phasors {
    std::vector<double> re, im;
};

Phasors phasorsAt(double hz, const std::vector<DirectPath>& paths, bool withGain) {
    Phasors phasors;
    for (const DirectPath& path : paths) {
        const double perHz = 2 * kPi * path.shorterM / kSpeedOfSound;
        const double gain = withGain ? path.gain : 1;
        phasors.re.push_back(gain * std::cos(perHz * hz));
        phasors.im.push_back(gain * std::sin(perHz * hz));
    }
    return phasors;
}

/// As a complex row.
Floats rowAt(double hz, const std::vector<DirectPath>& paths, bool withGain) {
    const auto [re, im] = phasorsAt(hz, paths, withGain);
    const int width = padded(count(paths));
    Floats row(std::size_t{2} * width);
    std::ranges::transform(re, row.begin(), narrow);
    std::ranges::transform(im, row.begin() + width, narrow);
    return row;
}

}  // namespace

DirectPath directPath(const Vec3& microphoneM, const Vec3& towards, double sourceM) {
    if (std::isinf(sourceM))
        return {.shorterM = dot(towards, microphoneM), .gain = 1, .from = towards};
    constexpr double kClosestM = 0.01;  // no source is a point, and no capsule
    const Vec3 offsetM = towards * sourceM - microphoneM;
    const double pathM = std::max(length(offsetM), kClosestM);
    return {.shorterM = sourceM - pathM, .gain = sourceM / pathM, .from = normalised(offsetM)};
}

// The phase grows by the same step from bin to bin, so in both of these each phasor is only turned
// on.

void addPaths(const std::vector<DirectPath>& paths, int channel, Field& field) {
    assert(count(paths) == field.directions());
    auto [re, im] = phasorsAt(field.frequencies().firstHz, paths, true);
    const auto [turnRe, turnIm] = phasorsAt(field.frequencies().stepHz, paths, false);
    for (int k = 0; k < field.bins(); ++k) {
        float* outRe = field.row(k, channel);
        float* outIm = outRe + field.width();
        for (int q = 0; q < count(paths); ++q) {
            outRe[q] += narrow(re[q]);
            outIm[q] += narrow(im[q]);
            const double nextRe = re[q] * turnRe[q] - im[q] * turnIm[q];
            im[q] = re[q] * turnIm[q] + im[q] * turnRe[q];
            re[q] = nextRe;
        }
    }
}

void multiplyByPaths(const std::vector<DirectPath>& paths, int channel, Field& field) {
    assert(count(paths) == field.directions());
    constexpr int kTurnsInFloats = 1024;  // they then err by under −80 dB
    const Floats turn = rowAt(field.frequencies().stepHz, paths, false);
    Floats phasors;
    for (int k = 0; k < field.bins(); ++k) {
        if (k % kTurnsInFloats == 0) phasors = rowAt(field.frequencies().hz(k), paths, true);
        kernels::multiply(phasors.data(), field.width(), field.row(k, channel));
        kernels::multiply(turn.data(), field.width(), phasors.data());
    }
}

}  // namespace earmatch
