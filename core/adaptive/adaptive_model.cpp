#include "core/adaptive/adaptive_model.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <complex>
#include <cstdint>
#include <iterator>
#include <memory>
#include <tuple>
#include <utility>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/field.h"
#include "core/acoustics/hrtf.h"
#include "core/acoustics/source_distance.h"
#include "core/base/aligned.h"
#include "core/base/cache.h"
#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/design/covariance.h"
#include "core/design/mixing.h"
#include "core/dsp/kernels.h"
#include "core/dsp/rows.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "core/sphere/triangulation.h"

namespace earmatch {
namespace {

/// λ for the beams, 15 dB down. It is more than a design's, so that gain errors of a decibel do not
/// lead them astray.
constexpr double kBeamLoading = 0.03;

/// A design for plane waves expects sources at this distance. Their wavefronts are then as near to
/// those from 1.5 m as to plane ones.
constexpr double kUsualDistanceM = 3;

/// Each band has at least five bins, and from 1.5 kHz on is a little over half an octave wide.
constexpr std::array kBandEdgesHz = {50.0,   500.0,  1000.0,   1500.0,   2200.0,  3300.0,
                                     5000.0, 7500.0, 11'200.0, 16'000.0, 24'000.0};

std::vector<AdaptiveModel::Band> bandsFor(const Frequencies& bins, double topHz) {
    std::vector<AdaptiveModel::Band> bands;
    for (int edge = 1; edge < count(kBandEdgesHz); ++edge) {
        const AdaptiveModel::Band band{.firstBin = bins.below(kBandEdgesHz[edge - 1]),
                                       .endBin = bins.below(std::min(kBandEdgesHz[edge], topHz))};
        if (band.endBin > band.firstBin) bands.push_back(band);
    }
    return bands;
}

bool hearsUpAndDownAlike(const Array& array) {
    constexpr double kAlikeDb = -40;
    const Triangulation* measured = array.responses->triangulation();
    if (measured != nullptr && measured->isRing())
        return false;  // it is searched on its ring alone
    const Directions some = fibonacciDirections(20);
    Directions mirrored = some;
    for (Vec3& v : mirrored) v.z = -v.z;
    const Frequencies frequencies{.firstHz = 1000, .stepHz = 1000, .size = 6};
    const Field upright = array.responses->sample(some, frequencies);
    const Field upsideDown = array.responses->sample(mirrored, frequencies);
    double difference = 0;
    double power = kTinyPower;
    for (int k = 0; k < frequencies.size; ++k) {
        for (int m = 0; m < array.microphones(); ++m) {
            for (int q = 0; q < count(some); ++q) {
                difference += std::norm(upright.at(k, m, q) - upsideDown.at(k, m, q));
                power += std::norm(upright.at(k, m, q));
            }
        }
    }
    return decibels(difference / power) < kAlikeDb;
}

/// Azimuth decides the cues, and most arrays tell it better than elevation, so its steps are the
/// finer. For a small array they are finest near the horizon, where most sources are. It is least
/// sure of elevation there, and would trade a miss of 2° in azimuth for one of 30° upwards.
Directions gradedDirections(int microphones) {
    constexpr int kMostInSmallArray = 16;
    const double nearHorizonDeg = microphones <= kMostInSmallArray ? 2 : 4;
    constexpr double kRingStepDeg = 7.5;
    Directions directions;
    double doneDeg = -1;
    for (const auto& [upToDeg, arcStepDeg] : {std::pair(10.0, nearHorizonDeg), {40, 4}, {91, 6}}) {
        const RingGrid rings(arcStepDeg, kRingStepDeg);
        for (const Vec3& v : rings.directions()) {
            const double offHorizonDeg = std::abs(elevationDeg(v));
            if (offHorizonDeg > doneDeg && offHorizonDeg <= upToDeg) directions.push_back(v);
        }
        doneDeg = upToDeg;
    }
    return directions;
}

/// A measured array is searched only where it was measured.
Directions searchedDirections(const Array& array, bool flat) {
    Directions directions = gradedDirections(array.microphones());
    if (const Triangulation* measured = array.responses->triangulation()) {
        const Directions& own = measured->directions();
        directions = own.size() <= directions.size()
                         ? own
                         : snapped(equallyWeighted(directions), own).directions;
    }
    if (flat) std::erase_if(directions, [](const Vec3& v) { return v.z < -1e-6; });
    return directions;
}

std::vector<Complex> byDirection(const Field& field) {
    std::vector<Complex> values;
    values.reserve(static_cast<std::size_t>(field.directions()) * field.bins() * field.channels());
    for (int q = 0; q < field.directions(); ++q) {
        for (int k = 0; k < field.bins(); ++k) {
            for (int channel = 0; channel < field.channels(); ++channel)
                values.push_back(field.at(k, channel, q));
        }
    }
    return values;
}

}  // namespace

AdaptiveModelPtr AdaptiveModel::of(const Design& design, int rateHz) {
    static Cache<std::tuple<std::uint64_t, std::uint64_t, int>, AdaptiveModel> models(
        {.results = limits::kKeptDesigns, .bytes = 300'000'000});
    return models.get(
        {design.array.asDesignedFor().responses->id(), design.hrtf.responses->id(), rateHz}, [&] {
            const double distanceM =
                std::isinf(design.array.distanceM) ? kUsualDistanceM : design.array.distanceM;
            return std::make_shared<const AdaptiveModel>(
                atDistance(design.array.asDesignedFor(), distanceM),
                atDistance(design.hrtf, distanceM), rateHz);
        });
}

AdaptiveModel::AdaptiveModel(const Array& array, const Hrtf& hrtf, int rateHz)
    : bins_(Frequencies::ofFft(frameSizeAt(rateHz), rateHz)),
      bands_(bandsFor(bins_, topHz(array, hrtf, rateHz))),
      flat_(hearsUpAndDownAlike(array)),
      directions_(searchedDirections(array, flat_)),
      steering_(array.responses->sample(directions_, bins_)),
      lengths_(Rows::ofReals({.size = bins_.size, .width = steering_.width()})),
      earsGrid_(2, 3.75),  // as fine as the search, or finer
      ears_(byDirection(hrtf.responses->sample(earsGrid_.directions(), bins_))) {
    prepareWhitening(array);
    if (microphones_ < 2)
        fail("One microphone cannot tell a direction. Turn off ⟦adaptive⟧, or use more.");
    normaliseSteering();
}

void AdaptiveModel::prepareWhitening(const Array& array) {
    const Triangulation* measured = array.responses->triangulation();
    const Grid grid =
        measured != nullptr ? snapped(sphereGrid(600), measured->directions()) : sphereGrid(600);
    const Covariance diffuse(array.responses->sample(grid.directions, bins_), grid.weights);
    const LoadedCovariance loaded(diffuse, kBeamLoading);
    const int width = padded(channels());
    whitening_ = Rows::ofComplexes({.size = bins_.size, .inner = channels(), .width = width});
    for (int k = 0; k < bins_.size; ++k) {
        const std::vector<Complex> byRows = loaded.whitening(k);
        for (int column = 0; column < channels(); ++column) {
            float* reals = whitening_.row(k, column);
            for (int row = 0; row < channels(); ++row) {
                const Complex value = byRows[row * channels() + column];
                reals[row] = value.real();
                reals[width + row] = value.imag();
            }
        }
    }
    const int probe = bins_.below(1000);
    for (int m = 0; m < channels(); ++m)
        muted_.push_back(diffuse.row(probe, m)[m].real() < kTinyPower);
    microphones_ = static_cast<int>(std::ranges::count(muted_, false));
}

void AdaptiveModel::normaliseSteering() {
    parallelFor(bins_.size, [&](int k) {
        std::vector<Complex> vector(channels());
        for (int q = 0; q < count(directions_); ++q) {
            for (int m = 0; m < channels(); ++m) vector[m] = steering_.at(k, m, q);
            whiten(k, vector.data());
            double power = 1e-20;  // above a measurement's band there is nothing
            for (const Complex value : vector) power += std::norm(value);
            const float length = narrow(std::sqrt(power));
            lengths_.row(k)[q] = length;
            for (int m = 0; m < channels(); ++m) steering_.set(k, m, q, vector[m] / length);
        }
    });
}

void AdaptiveModel::whiten(int bin, Complex* spectra) const {
    assert(channels() <= limits::kMicrophones);
    const int width = padded(channels());
    std::array<float, 2 * padded(limits::kMicrophones)> whitened{};  // a complex row
    kernels::weightedSum(spectra, whitening_.row(bin), channels(), width, whitened.data());
    // L^-1 leaves a muted channel apart from the others.
    for (int m = 0; m < channels(); ++m)
        spectra[m] = muted_[m] ? Complex() : Complex(whitened[m], whitened[width + m]);
}

Mixing AdaptiveModel::forWhitened(Mixing mixing) const {
    assert(mixing.bins == bins_.size && mixing.channels == channels());
    for (int k = 0; k < mixing.bins; ++k) {
        for (int ear = 0; ear < kEars; ++ear) {
            // It solves U L^-1 = W for U, by substitution.
            Complex* weights = mixing.at(k, ear);
            for (int column = channels() - 1; column >= 0; --column) {
                for (int row = column + 1; row < channels(); ++row)
                    weights[column] -= weights[row] * whitening(k, row, column);
                weights[column] /= whitening(k, column, column).real();
            }
        }
    }
    return mixing;
}

}  // namespace earmatch
