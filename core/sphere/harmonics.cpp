#include "core/sphere/harmonics.h"

#include <cmath>
#include <span>
#include <vector>

#include "core/base/numbers.h"

namespace earmatch {

void legendre(double x, std::span<double> values) {
    double previous = 0, current = 1;
    for (int n = 0; n < count(values); ++n) {
        values[n] = current;
        // Bonnet's recursion.
        const double ratio = n / (n + 1.0);
        const double next = (1 + ratio) * x * current - ratio * previous;
        previous = current;
        current = next;
    }
}

std::vector<double> realHarmonics(int order, const Vec3& direction) {
    std::vector<double> values(harmonicCount(order));
    const double azimuth = std::atan2(direction.y, direction.x);
    const double across = std::hypot(direction.x, direction.y);
    // For each degree m, the normalised associated Legendre functions run up in order from the one
    // with n = m.
    double diagonal = 1;
    for (int m = 0; m <= order; ++m) {
        if (m > 0) diagonal *= across * std::sqrt((2.0 * m + 1) / (2.0 * m));
        const double cosine = m == 0 ? 1 : std::sqrt(2.0) * std::cos(m * azimuth);
        const double sine = std::sqrt(2.0) * std::sin(m * azimuth);
        double previous = 0;
        double current = diagonal;
        double lastFactor = 1;
        for (int n = m; n <= order; ++n) {
            values[harmonicIndex(n, -m)] = current * sine;
            values[harmonicIndex(n, m)] = current * cosine;
            const double factor = std::sqrt((4 * square(n + 1) - 1) / (square(n + 1) - square(m)));
            const double next = factor * (direction.z * current - previous / lastFactor);
            previous = current;
            current = next;
            lastFactor = factor;
        }
    }
    return values;
}

}  // namespace earmatch
