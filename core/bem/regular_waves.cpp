#include "core/bem/regular_waves.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <complex>
#include <numbers>

#include "core/base/aligned.h"
#include "core/bem/static_integrals.h"
#include "core/mesh/triangle_mesh.h"

namespace earmatch {
namespace {

/// Products of smaller values would be subnormal floats, which many processors are slow with.
float flushed(double value) {
    constexpr double kNegligible = 1e-12;
    return std::abs(value) < kNegligible ? 0 : narrow(value);
}

/// Past kR, the orders die away over a width that grows with its cube root. These leave about
/// −50 dB of a plane wave at the ball's surface. The least is for near sources at low frequencies.
int orderFor(double kR) {
    constexpr int kLeastOrder = 16;
    return std::max(kLeastOrder, static_cast<int>(std::ceil(kR + 2 * std::cbrt(kR) + 1)));
}

/// h_n(x) of the second kind, by upward recursion. Its small real part is not accurate at high
/// orders, but the whole is.
std::vector<ComplexD> outgoingWaves(int order, double x) {
    const ComplexD first = kJ * std::polar(1 / x, -x);
    std::vector<ComplexD> h = {first, first * (1 / x + kJ)};
    for (int n = 1; n < order; ++n) h.push_back((2 * n + 1) / x * h[n] - h[n - 1]);
    return h;
}

/// j_n(x), from its ratios, which are found downwards from well past both the order and x.
void standingWaves(double x, std::vector<double>& values) {
    constexpr int kRunUp = 20;
    x = std::max(x, 1e-9);
    double ratio = 0;  // j_n / j_(n−1)
    for (int n = std::max(count(values), static_cast<int>(x)) + kRunUp; n >= 1; --n) {
        ratio = x / (2 * n + 1 - x * ratio);
        if (n < count(values)) values[n] = ratio;
    }
    values[0] = std::sin(x) / x;
    for (int n = 1; n < count(values); ++n) values[n] *= values[n - 1];
}

}  // namespace

Rows harmonicRows(int order, const Directions& directions) {
    const int size = count(directions);
    Rows rows = Rows::ofReals({.size = harmonicCount(order), .width = padded(size)});
    // As in realHarmonics(), with (x + jy)^m taken out of the recursion over the orders.
    std::vector<ComplexD> turns(size, 1);
    std::vector<double> z(size), cosines(size), sines(size), previous(size), current(size);
    for (int q = 0; q < size; ++q) z[q] = directions[q].z;
    double diagonal = 1;
    for (int m = 0; m <= order; ++m) {
        if (m > 0) diagonal *= std::sqrt((2.0 * m + 1) / (2.0 * m));
        for (int q = 0; q < size; ++q) {
            cosines[q] = turns[q].real();
            sines[q] = turns[q].imag();
            turns[q] *= ComplexD(directions[q].x, directions[q].y);
        }
        std::ranges::fill(previous, 0);
        std::ranges::fill(current, m == 0 ? 1 : std::numbers::sqrt2 * diagonal);
        double lastFactor = 1;
        for (int n = m; n <= order; ++n, previous.swap(current)) {
            float* sineRow = rows.row(harmonicIndex(n, -m));
            float* cosineRow = rows.row(harmonicIndex(n, m));
            for (int q = 0; q < size; ++q) sineRow[q] = flushed(current[q] * sines[q]);
            for (int q = 0; q < size; ++q) cosineRow[q] = flushed(current[q] * cosines[q]);
            const double factor = std::sqrt((4 * square(n + 1) - 1) / (square(n + 1) - square(m)));
            const double ofPrevious = factor / lastFactor;
            for (int q = 0; q < size; ++q)
                previous[q] = factor * z[q] * current[q] - ofPrevious * previous[q];
            lastFactor = factor;
        }
    }
    return rows;
}

RegularWaves::RegularWaves(double hz, double radiusM) : k_(wavenumberOf(hz)), radiusM_(radiusM) {
    assert(hz > 0 && radiusM > 0);
    const double kR = k_ * radiusM;
    for (const ComplexD& h : outgoingWaves(orderFor(kR), kR)) scales_.push_back(kR * std::abs(h));
}

Rows RegularWaves::at(const std::vector<Vec3>& pointsM) const {
    Directions directions(pointsM.size());
    std::ranges::transform(pointsM, directions.begin(), normalised);
    Rows waves = harmonicRows(order(), directions);
    Rows radial = Rows::ofReals({.size = order() + 1, .width = waves.step()});
    std::vector<double> bessel(scales_.size());
    for (int q = 0; q < count(pointsM); ++q) {
        standingWaves(k_ * length(pointsM[q]), bessel);
        for (int n = 0; n <= order(); ++n) radial.row(n)[q] = flushed(scales_[n] * bessel[n]);
    }
    for (int n = 0; n <= order(); ++n) {
        const float* factors = radial.row(n);
        for (int m = -n; m <= n; ++m) {
            float* row = waves.row(harmonicIndex(n, m));
            for (int q = 0; q < waves.step(); ++q) row[q] *= factors[q];
        }
    }
    return waves;
}

std::vector<Complex> RegularWaves::at(const Vec3& pointM) const {
    const std::vector<double> harmonics = realHarmonics(order(), normalised(pointM));
    std::vector<double> bessel(scales_.size());
    standingWaves(k_ * length(pointM), bessel);
    std::vector<Complex> waves(size());
    for (int n = 0; n <= order(); ++n) {
        for (int wave = harmonicIndex(n, -n); wave <= harmonicIndex(n, n); ++wave)
            waves[wave] = flushed(scales_[n] * bessel[n] * harmonics[wave]);
    }
    return waves;
}

ComplexMatrix RegularWaves::testedOn(const BoundaryMesh& mesh, double couplingM) const {
    constexpr int kTrianglesAtOnce = 16;  // their waves then fit the processor's second cache
    constexpr int kPointsEach = 6;
    // ψ and ∂ψ/∂n come from two points, this far above and below each of the three. No wave turns
    // by more than 0.02 radians on the way.
    const double stepM = 0.02 * radiusM_ / order();
    const float slopeWeight = narrow(-couplingM / stepM);

    const std::vector<Triangle>& triangles = mesh.mesh().triangles;
    ComplexMatrix result(mesh.unknowns(), size());
    for (int first = 0; first < count(triangles); first += kTrianglesAtOnce) {
        const int end = std::min(first + kTrianglesAtOnce, count(triangles));
        std::vector<Vec3> pointsM;
        for (int t = first; t < end; ++t) {
            const Corners corners = mesh.mesh().corners(t);
            const Vec3 step = normalised(areaVector(corners)) * stepM;
            for (const Vec3& shapes : kThreePoints) {
                pointsM.push_back(pointOn(corners, shapes) + step);
                pointsM.push_back(pointOn(corners, shapes) - step);
            }
        }
        const Rows waves = at(pointsM);
        for (int wave = 0; wave < size(); ++wave) {
            Complex* column = result.column(wave);
            const float* values = waves.row(wave);
            for (int t = first; t < end; ++t, values += kPointsEach) {
                // Twice ψ − jβ ∂ψ/∂n at a point.
                const auto twice = [&](int point) {
                    const float above = values[2 * point];
                    const float below = values[2 * point + 1];
                    return Complex(above + below, slopeWeight * (above - below));
                };
                // Each point has a third of the area, and its shape functions are 1/6 and 4/6.
                const float weight = mesh.elements()[t].area * (1.0F / (2 * 3 * 6));
                const Complex sum = twice(0) + twice(1) + twice(2);
                for (int c = 0; c < 3; ++c)
                    column[triangles[t][c]] += weight * (sum + 3.0F * twice(c));
            }
        }
    }
    return result;
}

std::vector<ComplexD> RegularWaves::planeWave() const {
    // e^(jk u·x) = Σ j^n j_n(kr) Y_nm(u) Y_nm(x / r)
    std::vector<ComplexD> factors;
    ComplexD power = 1;
    for (const double scale : scales_) {
        factors.push_back(power * static_cast<double>(flushed(1 / scale)));
        power *= kJ;
    }
    return factors;
}

std::vector<ComplexD> RegularWaves::pointSource(double distanceM) const {
    // e^(−jk |x − d u|) / |x − d u| = −jk Σ h_n(kd) j_n(kr) Y_nm(u) Y_nm(x / r)
    std::vector<ComplexD> factors = outgoingWaves(order(), k_ * distanceM);
    for (int n = 0; n <= order(); ++n) {
        const ComplexD factor = -kJ * k_ * factors[n] / scales_[n];
        factors[n] = {flushed(factor.real()), flushed(factor.imag())};
    }
    return factors;
}

}  // namespace earmatch
