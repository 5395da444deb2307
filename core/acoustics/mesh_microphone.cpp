#include "core/acoustics/mesh_microphone.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <memory>
#include <tuple>
#include <utility>

#include "core/acoustics/direct_sound.h"
#include "core/acoustics/sphere_model.h"
#include "core/base/aligned.h"
#include "core/base/cache.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/bem/frequency_kernel.h"
#include "core/bem/incident_field.h"
#include "core/bem/regular_waves.h"
#include "core/bem/solve_plan.h"
#include "core/dsp/kernels.h"
#include "core/dsp/rows.h"
#include "core/mesh/body_shape.h"
#include "core/sphere/harmonics.h"

namespace earmatch {
namespace {

/// Every microphone of an array asks for the same ones.
std::shared_ptr<const IncidentField> incidentOn(const SolvedBody& body,
                                                const Directions& directions, double sourceM) {
    static Cache<std::tuple<std::uint64_t, int, double, Directions>, IncidentField> known(
        {.results = 24, .bytes = 100'000'000});
    return known.get({body.shape->checksum(), count(body.hz), sourceM, directions},
                     [&] { return IncidentField(body, directions, sourceM); });
}

std::shared_ptr<const FrequencyKernel> kernelFor(const SolvedBody& body,
                                                 const Frequencies& frequencies) {
    static Cache<std::pair<std::vector<double>, Frequencies>, FrequencyKernel> known(
        {.results = 24});
    return known.get({body.hz, frequencies}, [&] {
        return FrequencyKernel(body.hz, frequencyStepHz(*body.shape), frequencies);
    });
}

std::vector<DirectPath> inverted(std::vector<DirectPath> paths) {
    for (DirectPath& path : paths) path = {.shorterM = -path.shorterM, .gain = 1 / path.gain};
    return paths;
}

}  // namespace

double standInRadiusM(const BodyShape& shape) {
    constexpr double kHeadRadiusM = 0.09;
    return std::min(kHeadRadiusM, std::sqrt(shape.areaM2() / (4 * kPi)));
}

std::vector<MeshMicrophone> MeshMicrophone::at(const SolvedBodyPtr& body,
                                               const std::vector<Vec3>& positionsM) {
    std::vector<Scattering> scatterings = scatteringAt(*body, positionsM);
    std::vector<MeshMicrophone> made;
    made.reserve(positionsM.size());
    for (int m = 0; m < count(positionsM); ++m)
        made.push_back({body, positionsM[m], std::move(scatterings[m])});
    return made;
}

MeshMicrophone::MeshMicrophone(SolvedBodyPtr body, const Vec3& positionM, Scattering scattering)
    : body_(std::move(body)), positionM_(positionM), scattering_(std::move(scattering)) {
    const BodyShape& shape = *body_->shape;
    // In whole steps, so that a drag finds the sphere's modes in their cache.
    constexpr double kHeightStepM = 0.002;
    const double heightM =
        kHeightStepM * std::round(std::max(shape.heightM(positionM), 0.0) / kHeightStepM);
    const double radiusM = standInRadiusM(shape);
    const Vec3 offsetM = shape.broadNormal(shape.skin().nearest(positionM)) * (radiusM + heightM);
    touching_ = {{{.positionM = offsetM}}, true, radiusM};
    touchingCentreM_ = positionM - offsetM;

    for (int index = 0; index < count(body_->hz); ++index) {
        const RegularWaves waves = body_->wavesAt(index);
        const std::vector<Complex> incident = waves.at(positionM - shape.ball().centreM);
        const std::vector<ComplexD> factors = waves.planeWave();
        std::vector<double>& energies = energies_.emplace_back(waves.order() + 1);
        for (int n = 0; n <= waves.order(); ++n) {
            for (int wave = harmonicIndex(n, -n); wave <= harmonicIndex(n, n); ++wave)
                energies[n] +=
                    std::norm(factors[n]) * std::norm(incident[wave] + scattering_[index][wave]);
        }
    }
}

Field MeshMicrophone::guess(const Directions& fromSphere, const Frequencies& frequencies,
                            double sourceM) const {
    // Seen from the sphere the distances differ a little, which a guess may ignore.
    const double distanceM = std::max(sourceM, 2 * length(touching_.microphones[0].positionM));
    Field field = SphereModel(touching_, distanceM).sample(fromSphere, frequencies);
    std::vector<DirectPath> paths;
    paths.reserve(fromSphere.size());
    for (const Vec3& towards : fromSphere)
        paths.push_back(directPath(touching_.microphones[0].positionM, towards, distanceM));
    multiplyByPaths(inverted(paths), 0, field);
    return field;
}

Field MeshMicrophone::sample(const Directions& directions, const Frequencies& frequencies,
                             double sourceM) const {
    if (frequencies.size == 0) return {frequencies, 1, count(directions)};
    const std::shared_ptr<const IncidentField> incident = incidentOn(*body_, directions, sourceM);
    Directions fromSphere = directions;
    std::vector<DirectPath> paths;
    for (int q = 0; q < count(directions); ++q) {
        const double distanceM = incident->distanceM(q);
        paths.push_back(directPath(positionM_, directions[q], distanceM));
        if (std::isfinite(distanceM))
            fromSphere[q] = normalised(directions[q] * distanceM - touchingCentreM_);
    }
    Field field = guess(fromSphere, frequencies, sourceM);

    // What the guess misses at the solved frequencies. After the first, they are equally spaced.
    const int width = field.width();
    Rows misses = Rows::ofComplexes({.size = count(body_->hz), .width = width});
    const auto findMisses = [&](int first, const Frequencies& solved) {
        Field scattered(solved, 1, count(directions));
        parallelFor(solved.size, [&](int k) {
            incident->scatter(first + k, scattering_[first + k], scattered.row(k));
        });
        multiplyByPaths(inverted(paths), 0, scattered);
        const Field guessed = guess(fromSphere, solved, sourceM);
        for (int k = 0; k < solved.size; ++k) {
            float* miss = misses.row(first + k);
            std::fill_n(miss, count(directions), 1.0F);  // the direct sound
            addScaled(1, scattered.row(k), misses.step(), miss);
            addScaled(-1, guessed.row(k), misses.step(), miss);
        }
    };
    const std::vector<double>& hz = body_->hz;
    if (count(hz) > 0) findMisses(0, {.firstHz = hz[0], .size = 1});
    if (count(hz) > 1) findMisses(1, {.firstHz = hz[1], .stepHz = hz[1], .size = count(hz) - 1});

    const std::shared_ptr<const FrequencyKernel> kernel = kernelFor(*body_, frequencies);
    parallelRuns(kernel->bins(), 32, [&](int begin, int end) {
        Floats between(misses.step());
        for (int k = begin; k < end; ++k) {
            kernels::combine(kernel->factorsOf(k), misses.data(), width, between.data());
            addScaled(1, between.data(), count(between), field.row(k));
        }
    });
    multiplyByPaths(paths, 0, field);
    return field;
}

std::vector<double> MeshMicrophone::orderEnergies(double hz) const {
    if (hz > body_->topHz() || body_->hz.empty()) {
        const Vec3 offsetM = positionM_ - body_->shape->ball().centreM;
        constexpr double kLeastRadiusM = 0.001;
        const double radiusM = std::max(length(offsetM), kLeastRadiusM);
        return SphereModel({{{.positionM = offsetM}}, true, radiusM}).orderEnergies(hz, 1);
    }
    const auto above = std::ranges::lower_bound(body_->hz, hz) - body_->hz.begin();
    std::vector<double> energies = energies_[above];
    if (above == 0) return energies;
    const std::vector<double>& below = energies_[above - 1];
    const double share = (hz - body_->hz[above - 1]) / (body_->hz[above] - body_->hz[above - 1]);
    for (int n = 0; n < count(energies); ++n)
        energies[n] = std::lerp(n < count(below) ? below[n] : 0, energies[n], share);
    return energies;
}

std::size_t MeshMicrophone::bytes() const {
    return bytesOf(scattering_);
}

}  // namespace earmatch
