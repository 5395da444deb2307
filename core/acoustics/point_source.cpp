#include "core/acoustics/point_source.h"

#include <cassert>
#include <cmath>
#include <complex>

// At low frequencies the high orders' Hankel functions overflow and their Bessel functions vanish.
// So only ratios of them are ever formed.
namespace earmatch {
namespace {

/// h_(n+1)(x) / h_n(x) for the Hankel functions of the second kind, by upward recursion, which is
/// stable for them.
std::vector<ComplexD> hankelRatios(double x, int lastOrder) {
    std::vector<ComplexD> ratios = {1 / x + kJ};
    for (int n = 1; n <= lastOrder; ++n) ratios.push_back((2 * n + 1) / x - 1.0 / ratios.back());
    return ratios;
}

/// j_(n+1)(x) / j_n(x), by downward recursion from well past both `lastOrder` and x.
std::vector<double> besselRatios(double x, int lastOrder) {
    constexpr int kRunUp = 20;
    assert(lastOrder >= x);
    std::vector<double> ratios(lastOrder + 1);
    double ratio = 0;
    for (int n = lastOrder + kRunUp; n >= 0; --n) {
        if (n <= lastOrder) ratios[n] = ratio;
        ratio = 1 / ((2 * n + 1) / x - ratio);
    }
    return ratios;
}

}  // namespace

std::vector<Complex> pointSourceModes(double ka, double microphoneRadii, double sourceRadii,
                                      int lastOrder) {
    assert(ka > 0 && microphoneRadii >= 1 && sourceRadii > 1);
    const std::vector<ComplexD> atBody = hankelRatios(ka, lastOrder);
    const std::vector<ComplexD> atSource = hankelRatios(ka * sourceRadii, lastOrder);
    const std::vector<ComplexD> atMicrophone = hankelRatios(ka * microphoneRadii, lastOrder);
    const std::vector<double> regular = besselRatios(ka, lastOrder);

    // These begin as h_0(x) = j e^(-jx) / x gives them.
    ComplexD toSource = std::polar(1.0, ka);  // (r/a) e^(jkr) h_n(kr) / h_n(ka)
    ComplexD toMicrophone =
        std::polar(1 / microphoneRadii, ka * (1 - microphoneRadii));  // h_n(kd) / h_n(ka)
    std::vector<Complex> modes;
    for (int n = 0; n <= lastOrder; ++n) {
        const ComplexD hankelSlope = n / ka - atBody[n];  // h_n'(ka) / h_n(ka)
        const double besselSlope = n / ka - regular[n];   // j_n'(ka) / j_n(ka)
        const ComplexD onSurface = -(2.0 * n + 1) * toSource / (ka * hankelSlope);
        // By the Wronskian, this is the scattered wave's share of the pressure on the surface.
        const ComplexD scatteredShare = besselSlope / (besselSlope - hankelSlope);
        modes.emplace_back(microphoneRadii == 1 ? onSurface
                                                : onSurface * scatteredShare * toMicrophone);
        toSource *= atSource[n] / atBody[n];
        toMicrophone *= atMicrophone[n] / atBody[n];
    }
    return modes;
}

int extraOrdersFor(double sourceRadii) {
    constexpr double kLastTerm = 1e-5;  // of the first
    return static_cast<int>(std::ceil(-std::log(kLastTerm) / std::log(sourceRadii)));
}

}  // namespace earmatch
