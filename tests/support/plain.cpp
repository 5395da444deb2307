#include "tests/support/plain.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <random>
#include <span>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/dsp/fft.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"

namespace earmatch::plain {
namespace {

/// The factor of each Legendre polynomial.
std::vector<ComplexD> modesOf(double hz, double radiusM, double distanceM) {
    const double ka = 2 * kPi * std::max(hz, 1.0) * radiusM / 343;
    const double kr = ka * distanceM / radiusM;
    const auto h = [](unsigned n, double x) {
        return ComplexD(std::sph_bessel(n, x), -std::sph_neumann(n, x));
    };
    std::vector<ComplexD> modes;
    for (unsigned n = 0; n < kr + 16; ++n) {
        const ComplexD slope = h(n, ka) * (n / ka) - h(n + 1, ka);
        modes.push_back((2.0 * n + 1) * std::pow(ComplexD(0, 1), n) *
                        (h(n, kr).real() - slope.real() / slope * h(n, kr)));
    }
    return modes;
}

ComplexD summed(const std::vector<ComplexD>& modes, double cosine) {
    ComplexD sum = 0;
    double older = 0, legendre = 1;
    for (int n = 0; n < count(modes); ++n) {
        sum += modes[n] * legendre;
        older = std::exchange(legendre, ((2 * n + 1) * cosine * legendre - n * older) / (n + 1));
    }
    return sum;
}

}  // namespace

ComplexD responseAt(std::span<const float> taps, double rateHz, double hz) {
    ComplexD sum = 0;
    ComplexD turn = std::polar(1.0, -2 * kPi * hz / rateHz);
    for (int n = count(taps) - 1; n >= 0; --n) sum = sum * turn + static_cast<double>(taps[n]);
    return sum;
}

std::vector<float> convolve(std::span<const float> a, std::span<const float> b) {
    std::vector<double> sums(a.size() + b.size() - 1);
    for (int i = 0; i < count(a); ++i) {
        for (int j = 0; j < count(b); ++j) sums[i + j] += 1.0 * a[i] * b[j];
    }
    return {sums.begin(), sums.end()};
}

std::vector<float> noise(int size, int seed) {
    std::mt19937 engine(seed);
    std::vector<float> samples(size);
    for (float& sample : samples) sample = static_cast<float>(engine() % 20'001) / 100'000 - 0.1F;
    return samples;
}

ComplexD onSphere(double hz, double radiusM, double distanceM, double angleDeg) {
    return summed(modesOf(hz, radiusM, distanceM), std::cos(radians(angleDeg)));
}

double bandEnergy(std::span<const float> samples, double rateHz, double fromHz, double toHz) {
    RealFft fft(count(samples));
    for (int n = 0; n < fft.size(); ++n)
        fft.time()[n] = narrow(samples[n] * square(std::sin(kPi * n / fft.size())));
    fft.forward();
    double sum = 0;
    for (int k = 0; k < fft.bins(); ++k)
        sum += k * rateHz / fft.size() >= fromHz && k * rateHz / fft.size() < toHz
                   ? std::norm(fft.spectrum()[k])
                   : 0;
    return sum;
}

double differenceDb(std::span<const float> a, std::span<const float> b) {
    double error = 0, power = 0;
    for (int n = 0; n < std::min(count(a), count(b)); ++n) {
        error += square(a[n] - b[n]);
        power += square(b[n]);
    }
    return power > 0 ? decibels(error / power) : INFINITY;
}

int lagBetween(std::span<const float> late, std::span<const float> early) {
    const std::vector<float> correlation =
        earmatch::convolve(late, std::vector<float>(early.rbegin(), early.rend()));
    return static_cast<int>(std::ranges::max_element(correlation) - correlation.begin()) -
           (count(early) - 1);
}

double balanceDb(const Signal& ears, int from, int to) {
    const auto part = [&](int ear) {
        return energy(
            std::span(ears.channels[ear]).subspan(from, std::min(to, ears.frames()) - from));
    };
    return decibels(part(0) / part(1));
}

std::vector<double> ildByBandDb(const Signal& ears) {
    std::vector<double> ildDb;
    for (int band = 0; band < 10; ++band) {
        const double fromHz = 1600 * std::exp2(band / 3.0);
        ildDb.push_back(decibels(bandEnergy(ears.channels[0], ears.rateHz, fromHz, 1.26 * fromHz) /
                                 bandEnergy(ears.channels[1], ears.rateHz, fromHz, 1.26 * fromHz)));
    }
    return ildDb;
}

double ildMissDb(const Signal& heard, const Signal& reference) {
    std::vector<double> missesDb = ildByBandDb(heard);
    const std::vector<double> wantedDb = ildByBandDb(reference);
    for (int band = 0; band < count(missesDb); ++band)
        missesDb[band] = std::abs(missesDb[band] - wantedDb[band]);
    return mean(missesDb);
}

double bandDb(const Signal& ears, double fromHz, double toHz) {
    return decibels(bandEnergy(ears.channels[0], ears.rateHz, fromHz, toHz) +
                    bandEnergy(ears.channels[1], ears.rateHz, fromHz, toHz));
}

Measurements measure(const Layout& layout, const Directions& directions, double rateHz) {
    constexpr int kTaps = 128;
    constexpr int kLeadIn = 40;
    Measurements set{.rateHz = rateHz, .directions = directions};
    set.allocate(directions.size(), layout.microphones.size(), kTaps);
    std::vector<std::vector<ComplexD>> modes(kTaps / 2);
    for (int k = 0; k < count(modes); ++k)
        modes[k] = modesOf(k * rateHz / kTaps, layout.radiusM, layout.radiusM);
    RealFft fft(kTaps);
    for (int row = 0; row < count(set.delays); ++row) {
        const double cosine = dot(directions[row / set.receivers],
                                  normalised(layout.microphones[row % set.receivers].positionM));
        fft.spectrum().back() = 0;
        for (int k = 0; k < count(modes); ++k) {
            const double rollOff = raisedCosine((count(modes) - k) / 8.0);
            fft.spectrum()[k] =
                Complex(summed(modes[k], cosine) *
                        std::polar(rollOff / kTaps, -2 * kPi * k * kLeadIn / kTaps));
        }
        fft.inverse();
        std::ranges::copy(fft.time(), set.at(row / set.receivers, row % set.receivers).begin());
    }
    return set;
}

Layout twoEars() {
    return {{{"", direction(100) * 0.0875}, {"", direction(-100) * 0.0875}}, true, 0.0875};
}

Score score(const EarFilters& filters, const Layout& array, const Pose& pose) {
    constexpr int kSphere = 150;
    constexpr int kRing = 60;
    Directions fromHead = fibonacciDirections(kSphere);
    for (int q = 0; q < kRing; ++q) fromHead.push_back(direction(6.0 * q));
    std::vector<double> magnitudes, lows, energies(22 * count(fromHead) * 4);
    for (int step = 0; step < 280; ++step) {
        const double hz = 100 + 71.1 * step;
        const auto atArray = modesOf(hz, array.radiusM, array.radiusM);
        const auto atHead = modesOf(hz, 0.0875, 0.0875);
        double error = 0, power = 0;
        for (int ear = 0; ear < 2; ++ear) {
            std::vector<ComplexD> weights(filters.inputs);
            for (int m = 0; m < filters.inputs; ++m)
                weights[m] = responseAt(filters.at(ear, m), filters.rateHz, hz) *
                             std::polar(1.0, kPi * hz * filters.length / filters.rateHz);
            for (int q = 0; q < count(fromHead); ++q) {
                const ComplexD wanted =
                    summed(atHead, dot(fromHead[q], direction(ear == 0 ? 100 : -100)));
                const Vec3 source = Rotation(pose) * fromHead[q];
                ComplexD heard = 0;
                for (int m = 0; m < filters.inputs; ++m)
                    heard +=
                        weights[m] *
                        summed(atArray, dot(source, normalised(array.microphones[m].positionM)));
                if (q < kSphere && hz >= 1500)
                    magnitudes.push_back(decibels(square(std::abs(heard) / std::abs(wanted) - 1)));
                error += q < kSphere ? std::norm(heard - wanted) : 0;
                power += q < kSphere ? std::norm(wanted) : 0;
                for (int band = 0; band < 22 && hz >= 1500; ++band) {
                    const double corner = 9.26449 * 24.7;
                    const double centre =
                        (1500 + corner) *
                            std::pow((24'000 + corner) / (1500 + corner), band / 23.0) -
                        corner;
                    const double weight = std::pow(
                        1 + square((hz - centre) / (1.019 * (24.7 + centre / 9.26449))), -2);
                    energies[4 * (22 * q + band) + ear] += weight * std::norm(heard);
                    energies[4 * (22 * q + band) + 2 + ear] += weight * std::norm(wanted);
                }
            }
        }
        if (hz <= 1400) lows.push_back(decibels(error / power));
    }
    std::vector<double> misses;
    for (int i = 0; i < count(energies); i += 4)
        misses.push_back(
            std::abs(decibels(energies[i] / energies[i + 1] * energies[i + 3] / energies[i + 2])));
    const auto firstOfRing = misses.begin() + 22 * kSphere;
    return {mean({firstOfRing, misses.end()}), mean({misses.begin(), firstOfRing}),
            mean(magnitudes), mean(lows)};
}

}  // namespace earmatch::plain
