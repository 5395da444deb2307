#include "core/design/problem.h"

#include <cstdint>

#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/memo.h"
#include "core/dsp/kernels.h"

namespace earmatch {
namespace {

constexpr int kSphereDirections = 600;
constexpr int kLeastRing = 8;

Grid measuredGrid(const Responder& responses) {
    static Memo<std::uint64_t, Grid> grids(16);
    return *grids.get(responses.id(), [&] {
        const Mesh& mesh = *responses.mesh();
        if (count(mesh.directions()) <= 2000) return mesh.quadrature();
        const Grid even = mesh.isRing() ? horizonGrid(720) : sphereGrid(1500);
        return Mesh(snapped(even, mesh.directions()).directions).quadrature();
    });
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

Sampled::Sampled(const Array& microphones, const Hrtf& ears, Sources where, const Frequencies& frequencies)
    : sources(std::move(where)),
      weights(weightRow(sources.grid.weights)),
      array(microphones.responses->at(sources.grid.directions, frequencies)),
      hrtf(ears.responses->at(sources.fromHead, frequencies)) {}

void Sampled::reproduce(const Mixing& mixing, int bin, float* ears) const {
    const float* nextBin = array->row(std::min(bin + 1, array->bins() - 1));
    kernels::mix(mixing.at(bin), array->row(bin), mixing.channels, width(), ears, nextBin);
}

int spiralSize(const std::string& grid) {
    if (grid == "sphere" || grid == "horizontal") return 0;
    const double size = grid.starts_with("spiral:") ? parseNumber(grid.substr(7)).value_or(0) : 0;
    if (size < 1 || size > limits::kDesignDirections || size != std::floor(size)) {
        fail("The grid \"{}\" is not known. Use sphere, horizontal, or spiral:L with L from 1 to {}.", grid,
             limits::kDesignDirections);
    }
    return static_cast<int>(size);
}

Sources designSources(const Array& array, const Hrtf& hrtf, const DesignOptions& options) {
    const Mesh* measured = array.responses->mesh();
    const bool earsOnRing = hrtf.responses->mesh() != nullptr && hrtf.responses->mesh()->isRing();
    const int spiral = spiralSize(options.grid);
    Grid grid;
    if (spiral > 0) {
        grid = measured != nullptr ? snapped(spiralGrid(spiral), measured->directions()) : spiralGrid(spiral);
    } else if (measured != nullptr) {
        const Directions ring = onHorizon(measured->directions());
        const bool onRing = (earsOnRing || options.grid == "horizontal") && !measured->isRing();
        grid = onRing && count(ring) >= kLeastRing ? arcWeighted(ring) : measuredGrid(*array.responses);
    } else if (earsOnRing) {
        return Sources::aroundHead(horizonGrid(360, 0.5), options.pose);
    } else {
        grid = options.grid == "horizontal" ? horizonGrid(360, 0.5) : sphereGrid(kSphereDirections);
    }
    if (options.snrModel == SnrModel::PerSource) grid = equallyWeighted(std::move(grid.directions));
    return Sources::aroundArray(std::move(grid), options.pose);
}

Sources thinnedSources(const Array& array, const Hrtf& hrtf, const DesignOptions& options) {
    constexpr int kLeastDirections = 200, kDirectionsPerMicrophone = 16;
    Sources all = designSources(array, hrtf, options);
    const int wanted = std::max(kLeastDirections, kDirectionsPerMicrophone * array.microphones());
    const bool chosen = options.grid != "sphere" || options.snrModel != SnrModel::Diffuse || options.firstEdition;
    if (chosen || 3 * wanted > 2 * all.grid.size() || isRing(all.fromHead) || isRing(all.grid.directions)) return all;

    static Memo<std::pair<std::uint64_t, int>, Grid> grids(16);
    const auto thinned = grids.get({array.responses->id(), wanted}, [&] {
        const Grid even = sphereGrid(wanted);
        const Mesh* measured = array.responses->mesh();
        return measured == nullptr ? even : Mesh(snapped(even, measured->directions()).directions).quadrature();
    });
    return Sources::aroundArray(*thinned, options.pose);
}

Sources horizonSources(const Array& array, const Pose& pose, Grid otherwise) {
    if (const Mesh* measured = array.responses->mesh()) {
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
    static Memo<Key, Covariance> covariances(20'000'000);
    static Memo<std::pair<double, Key>, LoadedCovariance> factors(20'000'000);
    const Key key{array.responses->id(), bins, sphere.sources.grid};
    const std::size_t bytes = 1'000'000 + sizeof(ComplexD) * bins.size * channels() * channels();
    diffuse = covariances.get(
        key, [&] { return Covariance(*sphere.array, sphere.sources.grid.weights); }, bytes);
    loaded = factors.get(
        {loading, key}, [&] { return LoadedCovariance(*diffuse, loading); }, bytes);
}

double loadingFor(const Array& array, const DesignOptions& options, int directions) {
    if (array.kind == Array::Kind::Ambisonic) return 1e-6;  // an ideal microphone has no noise
    return std::pow(10.0, -options.snrDb / 10) / (options.snrModel == SnrModel::PerSource ? directions : 1);
}

void fitBin(const Field& array, const LoadedCovariance& loaded, int bin, const float* target, const float* weights,
            Complex* out) {
    std::array<ComplexD, limits::kMicrophones> row;
    for (int ear = 0; ear < kEars; ++ear) {
        kernels::correlate(target + 2 * array.width() * ear, weights, array.row(bin), array.channels(), array.width(),
                           row.data());
        loaded.solve(bin, row.data());
        for (int m = 0; m < array.channels(); ++m) *out++ = Complex(row[m]);
    }
}

double topHz(const Array& array, const Hrtf& hrtf, int rateHz) {
    return std::min({array.band.highHz, hrtf.topHz, rateHz / 2.0});
}

}  // namespace earmatch
