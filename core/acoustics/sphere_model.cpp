#include "core/acoustics/sphere_model.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <map>
#include <memory>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "core/acoustics/direct_sound.h"
#include "core/acoustics/field.h"
#include "core/acoustics/point_source.h"
#include "core/base/cache.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/dsp/kernels.h"
#include "core/dsp/rows.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/direction.h"
#include "core/sphere/harmonics.h"

namespace earmatch {
namespace {

/// Hankel functions overflow at 0 Hz, where the response is its value at a tiny frequency.
double phaseAcross(double hz, double distanceM) {
    return std::max(2 * kPi * hz * distanceM / kSpeedOfSound, 1e-6);
}

/// Terms past this order are below the resolution of a float. Past n = ka they die away over a
/// width that grows with the cube root of ka, as in Wiscombe's rule for Mie series.
int lastOrder(double ka) {
    return static_cast<int>(ka + 5 * std::cbrt(ka) + 3);
}

/// Spherical Hankel functions of the second kind, j - i y, for orders 0 to last + 1. Upward
/// recursion is stable for y alone, so j comes from its ratios, found downwards, and the Wronskian.
std::vector<ComplexD> hankel(int last, double x) {
    std::vector<double> y(last + 3);
    y[0] = -std::cos(x) / x;
    y[1] = (y[0] - std::sin(x)) / x;
    for (int n = 1; n <= last + 1; ++n) y[n + 1] = (2 * n + 1) / x * y[n] - y[n - 1];
    std::vector<ComplexD> h(last + 2);
    constexpr int kRunUp = 12;  // orders in which the ratio forgets its arbitrary start
    double ratio = 0;           // j[n + 1] / j[n]
    for (int n = std::max(last, lastOrder(x)) + kRunUp; n >= 0; --n) {
        if (n <= last + 1) h[n] = {1 / (x * x * (ratio * y[n] - y[n + 1])), -y[n]};
        ratio = 1 / ((2 * n + 1) / x - ratio);
    }
    return h;
}

/// h_n'(x), by the recurrence for the derivative.
ComplexD slopeOf(const std::vector<ComplexD>& h, int n, double x) {
    return h[n] * (n / x) - h[n + 1];
}

/// Factors of the Legendre polynomials in the angle between microphone and source. On the sphere
/// they give the whole pressure, and off it the scattered part. At a distance r, a plane wave on a
/// rigid sphere of radius a has
///
///     p = Σ (2n + 1) i^n [j_n(kr) − j_n'(ka) h_n(kr) / h_n'(ka)] P_n(cos θ)
///
/// and at r = a the Wronskian turns the bracket into −i / ((ka)² h_n'(ka)).
std::vector<Complex> sphereModes(double hz, double radiusM, double distanceM) {
    const double ka = phaseAcross(hz, radiusM);
    const int last = lastOrder(ka);
    const bool onSurface = distanceM == radiusM;
    const std::vector<ComplexD> atBody = hankel(last, ka);
    const std::vector<ComplexD> atMicrophone =
        onSurface ? atBody : hankel(last, ka * distanceM / radiusM);
    std::vector<Complex> modes(last + 1);
    ComplexD power = 1;
    for (int n = 0; n <= last; ++n, power *= kJ) {
        const ComplexD slope = slopeOf(atBody, n, ka);
        const ComplexD radial =
            onSurface ? -kJ / (ka * ka * slope) : -slope.real() / slope * atMicrophone[n];
        modes[n] = Complex((2.0 * n + 1) * power * radial);
    }
    return modes;
}

/// Sums modes[bin][n] P_n(cos θ) for every bin and direction, where θ is the angle from `towards`.
void writeSeries(const std::vector<std::vector<Complex>>& modes, const Vec3& towards,
                 const Directions& directions, int channel, Field& field) {
    const int orders = count(modes.back());
    const int width = field.width();
    Rows polynomials = Rows::ofReals({.size = orders, .width = width});
    std::vector<double> cosines(width), previous(width), current(width);
    for (int q = 0; q < count(directions); ++q) {
        cosines[q] = dot(towards, directions[q]);
        current[q] = 1;
    }
    for (int n = 0; n < orders; ++n, previous.swap(current)) {
        // Bonnet's recursion: (n + 1) P_(n+1) = (2n + 1) x P_n − n P_(n−1).
        const double ratio = n / (n + 1.0);
        float* polynomial = polynomials.row(n);
        for (int q = 0; q < width; ++q) {
            polynomial[q] = narrow(current[q]);
            previous[q] = (1 + ratio) * cosines[q] * current[q] - ratio * previous[q];
        }
    }
    for (int k = 0; k < field.bins(); ++k)
        kernels::combine(modes[k], polynomials.data(), width, field.row(k, channel));
}

void addDirectSound(const Microphone& microphone, double gradient, const Directions& directions,
                    double sourceM, int channel, Field& field) {
    std::vector<DirectPath> paths;
    for (const Vec3& towards : directions) {
        DirectPath& path = paths.emplace_back(directPath(microphone.positionM, towards, sourceM));
        path.gain *= 1 - gradient + gradient * dot(path.from, microphone.axis());
    }
    addPaths(paths, channel, field);
}

double distanceOf(const Layout& layout, const Microphone& microphone) {
    return layout.onSurface(microphone) ? layout.radiusM : length(microphone.positionM);
}

using ModesByBin = std::vector<std::vector<Complex>>;

/// A turning head or a dragged microphone asks for the same modes at ever new directions.
std::shared_ptr<const ModesByBin> modesAt(const Frequencies& frequencies, double radiusM,
                                          double distanceM, double sourceM) {
    static Cache<std::tuple<Frequencies, double, double, double>, ModesByBin> known(
        {.results = 1000, .bytes = 20'000'000});
    const int extraOrders = std::isinf(sourceM) ? 0 : extraOrdersFor(sourceM / radiusM);
    const auto modesOf = [&](double hz) {
        if (std::isinf(sourceM)) return sphereModes(hz, radiusM, distanceM);
        const double ka = phaseAcross(hz, radiusM);
        return pointSourceModes(ka, distanceM / radiusM, sourceM / radiusM,
                                lastOrder(ka) + extraOrders);
    };
    const auto make = [&] {
        ModesByBin modes(frequencies.size);
        parallelRuns(frequencies.size, 64, [&](int begin, int end) {
            for (int k = begin; k < end; ++k) modes[k] = modesOf(frequencies.hz(k));
        });
        return modes;
    };
    return known.get({frequencies, radiusM, distanceM, sourceM}, make);
}

}  // namespace

SphereModel::SphereModel(Layout layout, double sourceM)
    : layout_(std::move(layout)),
      sourceM_(layout_.rigid ? std::max(sourceM, kNearestSourceInRadii * layout_.radiusM)
                             : sourceM) {}

TransferFunctions::Extent SphereModel::extent() const {
    double farthestM = 0;
    for (const Microphone& microphone : layout_.microphones)
        farthestM = std::max(farthestM, length(microphone.positionM));
    // Waves creep around a rigid body. This path, in radii, takes them about one and a half times
    // round.
    constexpr int kCreepingRadii = 9;
    return {farthestM / kSpeedOfSound,
            (farthestM + (layout_.rigid ? kCreepingRadii * layout_.radiusM : 0)) / kSpeedOfSound};
}

Field SphereModel::sample(const Directions& directions, const Frequencies& frequencies) const {
    Field field(frequencies, channels(), count(directions));
    if (frequencies.size == 0) return field;
    std::map<double, std::shared_ptr<const ModesByBin>> modesByDistance;
    for (const Microphone& microphone : layout_.microphones) {
        const double distanceM = distanceOf(layout_, microphone);
        if (layout_.rigid)
            modesByDistance[distanceM] = modesAt(frequencies, layout_.radiusM, distanceM, sourceM_);
    }
    parallelFor(channels(), [&](int channel) {
        const Microphone& microphone = layout_.microphones[channel];
        if (layout_.rigid && !microphone.muted) {
            writeSeries(*modesByDistance.at(distanceOf(layout_, microphone)),
                        normalised(microphone.positionM), directions, channel, field);
        } else {
            for (int k = 0; k < field.bins(); ++k)
                std::fill_n(field.row(k, channel), 2 * field.width(), 0.0F);
        }
        if (!layout_.onSurface(microphone) && !microphone.muted) {
            addDirectSound(microphone, layout_.rigid ? 0 : microphone.gradient, directions,
                           sourceM_, channel, field);
        }
    });
    return field;
}

std::vector<double> SphereModel::orderEnergies(double hz, int channels) const {
    if (std::isfinite(sourceM_)) return {};
    std::vector<double> energies(1);
    for (const Microphone& microphone : std::span(layout_.microphones).first(channels)) {
        if (microphone.muted) continue;
        if (!layout_.rigid && microphone.gradient != 0) return {};
        const double distanceM = distanceOf(layout_, microphone);
        const double kr = phaseAcross(hz, distanceM);
        std::vector<Complex> modes;
        if (layout_.rigid) modes = sphereModes(hz, layout_.radiusM, distanceM);
        if (!layout_.onSurface(microphone)) {
            modes.resize(std::max(count(modes), lastOrder(kr) + 1));
            const std::vector<ComplexD> h = hankel(count(modes), kr);
            ComplexD power = 1;
            for (int n = 0; n < count(modes); ++n, power *= kJ)
                modes[n] += Complex((2.0 * n + 1) * power * h[n].real());
        }
        // P_n has a mean square of 1 / (2n + 1) over the sphere.
        energies.resize(std::max(energies.size(), modes.size()));
        for (int n = 0; n < count(modes); ++n) energies[n] += std::norm(modes[n]) / (2.0 * n + 1);
    }
    return energies;
}

int AmbisonicModel::channels() const {
    return harmonicCount(order_);
}

Field AmbisonicModel::sample(const Directions& directions, const Frequencies& frequencies) const {
    Field field(frequencies, channels(), count(directions));
    if (frequencies.size == 0) return field;
    std::fill_n(field.row(0), field.floatsPerBin(), 0.0F);
    for (int q = 0; q < count(directions); ++q) {
        const std::vector<double> harmonics = realHarmonics(order_, directions[q]);
        for (int channel = 0; channel < channels(); ++channel) {
            const double order = std::floor(std::sqrt(channel));
            field.row(0, channel)[q] =
                narrow(harmonics[channel] / std::sqrt(2 * order + 1));  // from N3D to SN3D
        }
    }
    for (int k = 1; k < field.bins(); ++k)
        std::copy_n(field.row(0), field.floatsPerBin(), field.row(k));
    return field;
}

std::vector<double> AmbisonicModel::orderEnergies(double /*hz*/, int /*channels*/) const {
    return std::vector<double>(order_ + 1, 1.0);
}

}  // namespace earmatch
