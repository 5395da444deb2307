#include "core/listening_tests/distributions.h"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <numbers>

#include "core/base/numbers.h"

namespace earmatch {

double chiSquaredTail(double value, double df) {
    return boost::math::gamma_q(df / 2, std::max(value, 0.0) / 2);
}

double fisherTail(double value, double df1, double df2) {
    return boost::math::ibeta(df2 / 2, df1 / 2, df2 / (df2 + df1 * std::max(value, 0.0)));
}

double rangeTail(double value, int groups) {
    // With the largest at z, the range is too wide unless all the others lie within `value` below
    // it. The integrand is smooth and dies away, so equal steps are exact to rounding.
    const auto below = [](double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; };
    constexpr double kStep = 0.02;
    constexpr int kReach = 9;  // standard deviations, beyond which the density is under 1e-17
    double sum = 0;
    for (int i = -nearestInt(kReach / kStep); i * kStep < kReach + std::min(value, 80.0); ++i) {
        const double z = i * kStep;
        const double notAllWithin =
            -std::expm1((groups - 1) * std::log1p(-std::min(below(z - value) / below(z), 1.0)));
        sum += std::exp(-z * z / 2) * std::pow(below(z), groups - 1) * notAllWithin;
    }
    return std::min(1.0, groups * sum * kStep / std::sqrt(2 * kPi));
}

double coinTail(int hits, int trials) {
    return hits <= 0 ? 1 : boost::math::ibeta(1.0 * hits, trials - hits + 1.0, 0.5);
}

double studentTwoSided(double t, double df) {
    return fisherTail(t * t, 1, df);
}

double studentQuantile(double probability, double df) {
    return boost::math::quantile(boost::math::students_t(df), probability);
}

}  // namespace earmatch
