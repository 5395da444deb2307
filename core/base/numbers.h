#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <iterator>
#include <numbers>
#include <optional>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

namespace earmatch {

using Complex = std::complex<float>;
using ComplexD = std::complex<double>;
constexpr ComplexD kJ{0, 1};  // the imaginary unit

constexpr double kPi = std::numbers::pi;
constexpr double kSpeedOfSound = 343.0;  // m/s
constexpr int kEars = 2;                 // left, then right

/// Added to a power before it divides or has its logarithm taken. It is 300 dB down, and still a
/// normal float.
constexpr double kTinyPower = 1e-30;
/// The slope of decibels() against the natural logarithm of a power.
constexpr double kDbPerLogPower = 10 / std::numbers::ln10;

/// Sizes and indices are int throughout; limits.h keeps them in range.
template <class Container>
constexpr int count(const Container& items) {
    return static_cast<int>(std::size(items));
}

constexpr double radians(double degrees) {
    return degrees * kPi / 180;
}
constexpr double degrees(double radians) {
    return radians * 180 / kPi;
}
constexpr double square(double x) {
    return x * x;
}
constexpr float narrow(double x) {
    return static_cast<float>(x);
}
inline int nearestInt(double x) {
    return static_cast<int>(std::lround(x));
}

/// A power ratio in dB; finite even for zero.
inline double decibels(double powerRatio) {
    return 10 * std::log10(std::max(powerRatio, kTinyPower));
}
inline double amplitudeFromDb(double db) {
    return std::pow(10.0, db / 20);
}

/// The same angle in [-180, 180).
inline double wrapDegrees(double angle) {
    return angle - 360 * std::floor((angle + 180) / 360);
}

/// Rises from 0 at t <= 0 to 1 at t >= 1 along half a cosine.
inline double raisedCosine(double t) {
    return 0.5 - 0.5 * std::cos(kPi * std::clamp(t, 0.0, 1.0));
}

double mean(std::span<const double> values);
/// Of a sample, so divided by one less than its size; 0 for fewer than two values.
double standardDeviation(std::span<const double> values);
/// Linear between the sorted values, as NumPy and R do by default.
double quantile(std::vector<double> values, double fraction);
inline double median(std::vector<double> values) {
    return quantile(std::move(values), 0.5);
}

/// Linear interpolation in a table whose `xs` rise; constant beyond its ends.
double interpolate(std::span<const double> xs, std::span<const double> ys, double x);

/// The whole text as a number with a decimal point, whatever the locale. Takes "inf", but never
/// yields NaN.
std::optional<double> parseNumber(std::string_view text);

}  // namespace earmatch
