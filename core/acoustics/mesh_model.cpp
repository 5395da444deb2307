#include "core/acoustics/mesh_model.h"

#include <algorithm>
#include <cassert>
#include <tuple>
#include <utility>

#include "core/acoustics/field.h"
#include "core/acoustics/sphere_model.h"
#include "core/base/cache.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/bem/solve_plan.h"
#include "core/bem/solved_body.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

using PlaceOnBody = std::pair<SolvedBodyPtr, Vec3>;

/// A few directions are asked for once, as a room's reflections are. The grids of a design and its
/// figures come again with every step of a drag.
std::shared_ptr<const Field> sampled(const MeshMicrophone& microphone, const PlaceOnBody& place,
                                     const Directions& directions, const Frequencies& frequencies,
                                     double sourceM) {
    constexpr int kLeastGrid = 70;
    static Cache<std::tuple<PlaceOnBody, Frequencies, double, Directions>, Field> known(
        {.results = 8 * limits::kMicrophones, .bytes = 150'000'000});
    const auto make = [&] {
        return std::make_shared<const Field>(microphone.sample(directions, frequencies, sourceM));
    };
    if (count(directions) < kLeastGrid) return make();
    return known.get({place, frequencies, sourceM, directions}, make);
}

}  // namespace

MeshModel::MeshModel(Layout layout, double sourceM)
    : layout_(std::move(layout)), sourceM_(sourceM) {
    assert(layout_.mesh != nullptr);
    for (const Microphone& microphone : layout_.microphones)
        silent_.push_back(microphone.muted || layout_.buries(microphone));
}

TransferFunctions::Extent MeshModel::extent() const {
    double farthestM = 0;
    for (const Microphone& microphone : layout_.microphones)
        farthestM = std::max(farthestM, length(microphone.positionM));
    // The solved frequencies can tell nothing that lasts longer than one over their step.
    const double flightS = farthestM / kSpeedOfSound;
    return {flightS, flightS + 1 / frequencyStepHz(*layout_.mesh->shape)};
}

std::vector<std::shared_ptr<const MeshMicrophone>> MeshModel::microphones() const {
    static Cache<PlaceOnBody, MeshMicrophone> known({.results = 4 * limits::kMicrophones});
    std::vector<std::shared_ptr<const MeshMicrophone>> all(channels());
    std::vector<int> missing;
    std::vector<Vec3> missingAtM;
    for (int m = 0; m < channels(); ++m) {
        if (silent_[m]) continue;
        all[m] = known.find({layout_.mesh, layout_.microphones[m].positionM});
        if (all[m] != nullptr) continue;
        missing.push_back(m);
        missingAtM.push_back(layout_.microphones[m].positionM);
    }
    std::vector<MeshMicrophone> made = MeshMicrophone::at(layout_.mesh, missingAtM);
    for (int i = 0; i < count(made); ++i)
        all[missing[i]] =
            known.get({layout_.mesh, missingAtM[i]}, [&] { return std::move(made[i]); });
    return all;
}

Field MeshModel::sample(const Directions& directions, const Frequencies& frequencies) const {
    Field field(frequencies, channels(), count(directions));
    if (frequencies.size == 0) return field;
    const std::vector<std::shared_ptr<const MeshMicrophone>> all = microphones();
    // In a drag only one is new, so the cores share each microphone and not the list of them.
    std::vector<std::shared_ptr<const Field>> own(channels());
    for (int m = 0; m < channels(); ++m) {
        const PlaceOnBody place(layout_.mesh, layout_.microphones[m].positionM);
        if (all[m] != nullptr) own[m] = sampled(*all[m], place, directions, frequencies, sourceM_);
    }
    const int floats = 2 * field.width();
    parallelRuns(field.bins(), 32, [&](int begin, int end) {
        for (int k = begin; k < end; ++k) {
            for (int m = 0; m < channels(); ++m) {
                if (own[m] != nullptr) std::copy_n(own[m]->row(k), floats, field.row(k, m));
                if (own[m] == nullptr) std::fill_n(field.row(k, m), floats, 0.0F);
            }
        }
    });
    return field;
}

std::vector<double> MeshModel::orderEnergies(double hz, int channels) const {
    if (std::isfinite(sourceM_)) return {};
    const std::vector<std::shared_ptr<const MeshMicrophone>> all = microphones();
    std::vector<double> sums(1);
    for (int m = 0; m < channels; ++m) {
        if (all[m] == nullptr) continue;
        const std::vector<double> energies = all[m]->orderEnergies(hz);
        sums.resize(std::max(sums.size(), energies.size()));
        for (int n = 0; n < count(energies); ++n) sums[n] += energies[n];
    }
    return sums;
}

TransferFunctionsPtr modelOf(const Layout& layout, double sourceM) {
    if (layout.mesh != nullptr) return std::make_shared<MeshModel>(layout, sourceM);
    return std::make_shared<SphereModel>(layout, sourceM);
}

}  // namespace earmatch
