#include "core/analysis/effective_order.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <numeric>
#include <span>
#include <tuple>
#include <vector>

#include "core/acoustics/field.h"
#include "core/base/cache.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/dsp/fft.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/grid.h"
#include "core/sphere/harmonics.h"
#include "core/sphere/triangulation.h"

namespace earmatch {
namespace {

constexpr double kOrderStepHz = 125;
constexpr double kEnergyShare = 0.99;
/// This grid is exact up to order 47, and a head needs about 40 at 20 kHz.
constexpr int kRings = 48;
constexpr int kPerRing = 96;

double orderHolding(const std::vector<double>& energies, double total) {
    double sum = 0;
    for (int n = 0; n < count(energies); ++n) {
        sum += energies[n];
        if (sum >= kEnergyShare * total) return n;
    }
    return count(energies) - 1;
}

/// The normalised associated Legendre functions at each ring, times its weight, as [ring][degree m
/// >= 0][order].
std::vector<float> legendreTable(const Grid& grid) {
    std::vector<float> table(kRings * kRings * kRings);
    for (int ring = 0; ring < kRings; ++ring) {
        const std::vector<double> values =
            realHarmonics(kRings - 1, grid.directions[ring * kPerRing]);
        for (int m = 0; m < kRings; ++m) {
            for (int n = m; n < kRings; ++n) {
                table[(ring * kRings + m) * kRings + n] =
                    narrow(values[harmonicIndex(n, m)] * grid.weights[ring * kPerRing] /
                           std::sqrt(m == 0 ? 1.0 : 2.0));
            }
        }
    }
    return table;
}

/// Adds one channel's energy in each order, and returns its whole energy. With no `table`, the grid
/// is one ring.
double addEnergies(const Field& field, int bin, int channel, const Grid& grid,
                   const std::vector<float>& table, std::vector<double>& energies) {
    // A Fourier transform along each ring separates the degrees m. The sum over rings then
    // separates the orders n.
    ComplexFft fft(kPerRing);
    const std::span<Complex> ring = fft.data();
    std::vector<float> re(kPerRing * kRings), im(re.size());  // [degree][order]
    double total = 0;
    for (int r = 0; r < grid.size() / kPerRing; ++r) {
        for (int i = 0; i < kPerRing; ++i) {
            ring[i] = field.at(bin, channel, r * kPerRing + i);
            total += grid.weights[r * kPerRing] * std::norm(ring[i]);
        }
        fft.forward();
        for (int i = 0; i < kPerRing; ++i) {
            const int m = std::min(i, kPerRing - i);
            if (m >= kRings) continue;
            if (table.empty()) {
                energies[m] += std::norm(ring[i]) / square(kPerRing);
                continue;
            }
            const float* functions = &table[(r * kRings + m) * kRings];
            for (int n = m; n < kRings; ++n) {
                re[i * kRings + n] += functions[n] * ring[i].real();
                im[i * kRings + n] += functions[n] * ring[i].imag();
            }
        }
    }
    for (int i = 0; i < count(re); ++i) energies[i % kRings] += square(re[i]) + square(im[i]);
    return total;
}

std::vector<double> sampledOrders(const TransferFunctions& responses, int channels,
                                  const Frequencies& frequencies) {
    const Triangulation* triangulation = responses.triangulation();
    const bool ring = triangulation != nullptr && triangulation->isRing();
    const Grid grid = ring ? horizonGrid(kPerRing) : gaussGrid(kRings, kPerRing);
    const std::vector<float> table = ring ? std::vector<float>() : legendreTable(grid);
    const double resolved = triangulation == nullptr ? kRings : highestOrderOfGrid(*triangulation);
    std::vector<double> orders(frequencies.size);
    const int run = std::max(8, 400 / responses.channels());  // keeps a large array's field small
    for (int first = 0; first < frequencies.size; first += run) {
        const Field field = responses.sample(
            grid.directions,
            {frequencies.hz(first), frequencies.stepHz, std::min(run, frequencies.size - first)});
        parallelFor(field.bins(), [&](int k) {
            std::vector<double> energies(kRings);
            double total = 0;
            for (int channel = 0; channel < channels; ++channel)
                total += addEnergies(field, k, channel, grid, table, energies);
            orders[first + k] = std::min(resolved, orderHolding(energies, total));
        });
    }
    return orders;
}

}  // namespace

double orderFromDirectivity(double meanDirectivityFactor, bool onRing) {
    return std::max(
        0.0, onRing ? (meanDirectivityFactor - 1) / 2 : std::sqrt(meanDirectivityFactor) - 1);
}

int highestOrderOfGrid(const Triangulation& triangulation) {
    const int size = count(triangulation.directions());
    return std::min(kRings - 1,
                    triangulation.isRing() ? size / 2 : static_cast<int>(std::sqrt(size)) - 1);
}

std::vector<double> effectiveOrder(const TransferFunctions& responses, int channels,
                                   const std::vector<double>& hz) {
    static Cache<std::tuple<std::uint64_t, int, int>, std::vector<double>> known({.results = 32});
    const Frequencies frequencies{kOrderStepHz, kOrderStepHz,
                                  std::max(1, static_cast<int>(hz.back() / kOrderStepHz))};
    const auto orders = known.get({responses.id(), channels, frequencies.size}, [&] {
        if (responses.orderEnergies(frequencies.firstHz, channels).empty())
            return sampledOrders(responses, channels, frequencies);
        std::vector<double> exact(frequencies.size);
        parallelFor(frequencies.size, [&](int k) {
            const std::vector<double> energies =
                responses.orderEnergies(frequencies.hz(k), channels);
            exact[k] =
                orderHolding(energies, std::accumulate(energies.begin(), energies.end(), 0.0));
        });
        return exact;
    });
    std::vector<double> nearest(hz.size());
    std::ranges::transform(hz, nearest.begin(), [&](double f) {
        return (*orders)[std::clamp(nearestInt(f / kOrderStepHz) - 1, 0, frequencies.size - 1)];
    });
    return nearest;
}

}  // namespace earmatch
