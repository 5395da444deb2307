#include "core/design/problem.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <cstdint>
#include <string>
#include <tuple>
#include <utility>

#include "core/acoustics/field.h"
#include "core/acoustics/transfer_functions.h"
#include "core/base/cache.h"
#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/dsp/kernels.h"
#include "core/dsp/rows.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"
#include "core/sphere/triangulation.h"

namespace earmatch {
namespace {

/// About 8° apart. The sums over directions then hold products of harmonics up to about order 20.
constexpr int kSphereDirections = 600;
/// Fewer measured directions on the horizon than this do not count as a ring.
constexpr int kLeastRing = 8;

/// A measured array's own directions, weighted by area. A very dense set is thinned, which only
/// saves time.
Grid measuredGrid(const TransferFunctions& responses) {
    constexpr int kMostDirections = 2000;
    static Cache<std::uint64_t, Grid> grids({.results = 16});
    return *grids.get(responses.id(), [&] {
        const Triangulation& measured = *responses.triangulation();
        if (count(measured.directions()) <= kMostDirections) return measured.quadrature();
        const Grid even = measured.isRing() ? horizonGrid(720) : sphereGrid(1500);
        return Triangulation(snapped(even, measured.directions()).directions).quadrature();
    });
}

/// Every degree, half a degree off the axes, so that no direction lies on the edge of a cone of
/// whole degrees.
Grid designRing() {
    return horizonGrid(360, 0.5);
}

}  // namespace

Sources Sources::aroundArray(Grid grid, const Pose& pose) {
    Directions fromHead = Rotation(pose).inverse() * grid.directions;
    return {std::move(grid), std::move(fromHead)};
}

Sources Sources::aroundHead(Grid grid, const Pose& pose) {
    Directions fromHead = grid.directions;
    grid.directions = Rotation(pose) * fromHead;
    return {std::move(grid), std::move(fromHead)};
}

SampledResponses::SampledResponses(const Array& microphones, const Hrtf& ears, Sources where,
                                   const Frequencies& frequencies)
    : sources(std::move(where)),
      weights(weightRow(sources.grid.weights)),
      array(microphones.responses->at(sources.grid.directions, frequencies)),
      hrtf(ears.responses->at(sources.fromHead, frequencies)) {}

void SampledResponses::reproduce(const Mixing& mixing, int bin, float* ears) const {
    assert(mixing.channels == array->channels());
    const float* nextBin = array->row(std::min(bin + 1, array->bins() - 1));
    kernels::mix(mixing.at(bin), array->row(bin), mixing.channels, width(), ears, nextBin);
}

int spiralSize(const std::string& grid) {
    if (grid == "sphere" || grid == "horizontal") return 0;
    const double size = grid.starts_with("spiral:") ? parseNumber(grid.substr(7)).value_or(0) : 0;
    if (size < 1 || size > limits::kDesignDirections || size != std::floor(size)) {
        fail(
            "The grid \"{}\" is not known. Use sphere, horizontal, or spiral:L with L from 1 to "
            "{}.",
            grid, limits::kDesignDirections);
    }
    return static_cast<int>(size);
}

Sources designSources(const Array& array, const Hrtf& hrtf, const DesignOptions& options) {
    const Triangulation* measured = array.responses->triangulation();
    const bool earsOnRing =
        hrtf.responses->triangulation() != nullptr && hrtf.responses->triangulation()->isRing();
    const int spiral = spiralSize(options.grid);
    Grid grid;
    if (spiral > 0) {
        grid = measured != nullptr ? snapped(spiralGrid(spiral), measured->directions())
                                   : spiralGrid(spiral);
    } else if (measured != nullptr) {
        const Directions ring = onHorizon(measured->directions());
        const bool onRing = (earsOnRing || options.grid == "horizontal") && !measured->isRing();
        grid = onRing && count(ring) >= kLeastRing ? arcWeighted(ring)
                                                   : measuredGrid(*array.responses);
    } else if (earsOnRing) {
        return Sources::aroundHead(designRing(), options.pose);
    } else {
        grid = options.grid == "horizontal" ? designRing() : sphereGrid(kSphereDirections);
    }
    if (options.snrModel == SnrModel::PerSource) grid = equallyWeighted(std::move(grid.directions));
    return Sources::aroundArray(std::move(grid), options.pose);
}

Sources thinnedSources(const Array& array, const Hrtf& hrtf, const DesignOptions& options) {
    constexpr int kLeastDirections = 200;
    constexpr int kDirectionsPerMicrophone = 16;
    Sources all = designSources(array, hrtf, options);
    const int wanted = std::max(kLeastDirections, kDirectionsPerMicrophone * array.microphones());
    const bool chosen =
        options.grid != "sphere" || options.snrModel != SnrModel::Diffuse || options.firstEdition;
    const bool savesUnderAThird = 3 * wanted > 2 * all.grid.size();
    if (chosen || savesUnderAThird || isRing(all.fromHead) || isRing(all.grid.directions))
        return all;

    static Cache<std::pair<std::uint64_t, int>, Grid> grids({.results = 16});
    const auto thinned = grids.get({array.responses->id(), wanted}, [&] {
        const Grid even = sphereGrid(wanted);
        const Triangulation* measured = array.responses->triangulation();
        return measured == nullptr
                   ? even
                   : Triangulation(snapped(even, measured->directions()).directions).quadrature();
    });
    return Sources::aroundArray(*thinned, options.pose);
}

Sources horizonSources(const Array& array, const Pose& pose, Grid otherwise) {
    if (const Triangulation* measured = array.responses->triangulation()) {
        const Directions ring = onHorizon(Rotation(pose).inverse() * measured->directions());
        if (count(ring) >= kLeastRing) return Sources::aroundHead(arcWeighted(ring), pose);
        if (measured->isRing()) return Sources::aroundArray(measuredGrid(*array.responses), pose);
    }
    return Sources::aroundHead(std::move(otherwise), pose);
}

Problem::Problem(Array microphones, Hrtf ears, DesignOptions chosen, ChooseSources sources)
    : array(std::move(microphones)),
      hrtf(std::move(ears)),
      options(std::move(chosen)),
      bins(Frequencies::ofFft(options.taps, options.rateHz)),
      sphere(array, hrtf, sources(array, hrtf, options), bins),
      loading(loadingFor(array, options, sphere.sources.grid.size())) {
    using Key = std::tuple<std::uint64_t, Frequencies, Grid>;
    constexpr CacheShare kShare{.results = 20, .bytes = 20'000'000};
    static Cache<Key, Covariance> covariances(kShare);
    static Cache<std::pair<double, Key>, LoadedCovariance> factors(kShare);
    const Key key{array.responses->id(), bins, sphere.sources.grid};
    diffuse = covariances.get(
        key, [&] { return Covariance(*sphere.array, sphere.sources.grid.weights); });
    loaded = factors.get({loading, key}, [&] { return LoadedCovariance(*diffuse, loading); });
}

double loadingFor(const Array& array, const DesignOptions& options, int directions) {
    // An ideal microphone has no noise. This little only keeps D invertible on a ring, which lacks
    // the vertical harmonics.
    if (array.kind == Array::Kind::Ambisonic) return 1e-6;
    return std::pow(10.0, -options.snrDb / 10) /
           (options.snrModel == SnrModel::PerSource ? directions : 1);
}

void fitBin(const Field& array, const LoadedCovariance& loaded, int bin, const float* target,
            const float* weights, Complex* out) {
    assert(array.channels() == loaded.channels() && array.channels() <= limits::kMicrophones);
    std::array<ComplexD, limits::kMicrophones> row;
    for (int ear = 0; ear < kEars; ++ear) {
        kernels::correlate(complexRow(target, ear, array.width()), weights, array.row(bin),
                           array.channels(), array.width(), row.data());
        loaded.solve(bin, row.data());
        for (int m = 0; m < array.channels(); ++m) *out++ = Complex(row[m]);
    }
}

double topHz(const Array& array, const Hrtf& hrtf, int rateHz) {
    return std::min({array.band.highHz, hrtf.topHz, rateHz / 2.0});
}

}  // namespace earmatch
