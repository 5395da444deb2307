#include "core/acoustics/source_distance.h"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <iterator>
#include <memory>
#include <string>
#include <utility>

#include "core/acoustics/field.h"
#include "core/acoustics/layout.h"
#include "core/acoustics/mesh_model.h"
#include "core/acoustics/point_source.h"
#include "core/acoustics/sphere_model.h"
#include "core/acoustics/transfer_functions.h"
#include "core/base/cache.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/bem/incident_field.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/direction.h"
#include "core/sphere/triangulation.h"

namespace earmatch {
namespace {

/// From here on a set counts as measured in the far field, as is usual. Its ILDs are within 1 dB of
/// plane waves'.
constexpr double kFarFieldM = 1;

/// What a near source changes grows with the inverse of its distance.
double nearnessBetween(double aM, double bM) {
    return std::abs(1 / aM - 1 / bM);
}

bool differMuch(double aM, double bM) {
    return nearnessBetween(aM, bM) > 1.01 / kFarFieldM;
}

/// Replaces every value of `field` with `combine(bin, ear, direction)`.
template <class Combine>
void rewrite(Field& field, const Combine& combine) {
    parallelRuns(field.bins(), 128, [&](int begin, int end) {
        for (int k = begin; k < end; ++k) {
            for (int ear = 0; ear < kEars; ++ear) {
                for (int q = 0; q < field.directions(); ++q)
                    field.set(k, ear, q, combine(k, ear, q));
            }
        }
    });
}

/// Ears that are made from a measured set, and so have its directions and its length.
class DerivedEars : public TransferFunctions {
public:
    explicit DerivedEars(TransferFunctionsPtr base) : base_(std::move(base)) {}

    int channels() const override { return kEars; }
    Extent extent() const override { return base_->extent(); }
    const Triangulation* triangulation() const override { return base_->triangulation(); }

protected:
    const TransferFunctions& base() const { return *base_; }

private:
    TransferFunctionsPtr base_;
};

/// The distance variation function of Kan et al. (2009). The HRTF is not looked up where each ear
/// sees the source, which would take the KU100's ILDs at 25 cm further from the real ones.
class MovedEars final : public DerivedEars {
public:
    MovedEars(const HrtfShell& from, double toM)
        : DerivedEars(from.responses),
          measured_(scaledTo(centredEars(), from.headRadiusM), from.distanceM),
          wanted_(scaledTo(centredEars(), from.headRadiusM), toM) {}

    Field sample(const Directions& directions, const Frequencies& frequencies) const override {
        Field ears = base().sample(directions, frequencies);
        const Field measured = measured_.sample(directions, frequencies);
        const Field wanted = wanted_.sample(directions, frequencies);
        rewrite(ears, [&](int k, int ear, int q) {
            return ears.at(k, ear, q) * wanted.at(k, ear, q) / measured.at(k, ear, q);
        });
        return ears;
    }

private:
    SphereModel measured_, wanted_;
};

/// Passes from one measured distance to the next. Magnitudes are blended on their own, so that
/// nothing cancels.
class BlendedEars final : public DerivedEars {
public:
    BlendedEars(TransferFunctionsPtr far, TransferFunctionsPtr near, double nearShare)
        : DerivedEars(std::move(far)), near_(std::move(near)), nearShare_(narrow(nearShare)) {}

    Field sample(const Directions& directions, const Frequencies& frequencies) const override {
        Field far = base().sample(directions, frequencies);
        const Field near = near_->sample(directions, frequencies);
        rewrite(far, [&](int k, int ear, int q) {
            const Complex a = (1 - nearShare_) * far.at(k, ear, q);
            const Complex b = nearShare_ * near.at(k, ear, q);
            return std::polar(std::abs(a) + std::abs(b), std::arg(a + b));
        });
        return far;
    }

private:
    TransferFunctionsPtr near_;
    float nearShare_;
};

TransferFunctionsPtr moved(const HrtfShell& shell, double toM) {
    if (nearnessBetween(shell.distanceM, toM) < 1e-6) return shell.responses;
    return std::make_shared<MovedEars>(shell, toM);
}

std::string inMetres(double distanceM) {
    return std::isinf(distanceM) ? "the far field" : fmt::format("{:.3g} m", distanceM);
}

}  // namespace

// NOLINTNEXTLINE(misc-no-recursion): the model that an array is mistaken for has no other
Array atDistance(Array array, double distanceM) {
    static Cache<std::pair<Layout, double>, TransferFunctions> models({.results = 32});
    if (array.kind == Array::Kind::Modelled && array.distanceM != distanceM) {
        array.responses =
            models.get({array.layout, distanceM}, [&] { return modelOf(array.layout, distanceM); });
    }
    if (array.mistakenFor != nullptr && array.distanceM != distanceM)
        array.mistakenFor =
            std::make_shared<const Array>(atDistance(*array.mistakenFor, distanceM));
    array.distanceM = distanceM;
    return array;
}

TransferFunctionsPtr earsAtDistance(const Hrtf& hrtf, double distanceM) {
    if (hrtf.shells.empty()) return modelOf(hrtf.ears, distanceM);
    const HrtfShell& farthest = hrtf.shells.back();
    if (distanceM >= farthest.distanceM)
        return farthest.distanceM >= kFarFieldM ? farthest.responses : moved(farthest, distanceM);
    const auto outer = std::ranges::upper_bound(hrtf.shells, distanceM, {}, &HrtfShell::distanceM);
    if (outer == hrtf.shells.begin()) return moved(*outer, distanceM);

    // The nearer of the two stands alone, except on the middle fifth of the way between them.
    constexpr double kPassage = 0.2;
    const HrtfShell& inner = *std::prev(outer);
    const double inwards = nearnessBetween(distanceM, outer->distanceM) /
                           nearnessBetween(inner.distanceM, outer->distanceM);
    const double innerShare = raisedCosine(0.5 + (inwards - 0.5) / kPassage);
    if (innerShare == 0 || innerShare == 1)
        return moved(innerShare == 1 ? inner : *outer, distanceM);
    return std::make_shared<BlendedEars>(moved(*outer, distanceM), moved(inner, distanceM),
                                         innerShare);
}

Hrtf atDistance(Hrtf hrtf, double distanceM) {
    // Each entry keeps its measured set alive, so there are only enough for a scene's sources and a
    // few designs.
    static Cache<std::pair<std::uint64_t, double>, TransferFunctions> known({.results = 16});
    if (hrtf.distanceM == distanceM) return hrtf;
    hrtf.distanceM = distanceM;
    hrtf.responses = std::isinf(distanceM) ? hrtf.planeWaves
                                           : known.get({hrtf.planeWaves->id(), distanceM}, [&] {
                                                 return earsAtDistance(hrtf, distanceM);
                                             });
    return hrtf;
}

double nearestSourceM(const Layout& layout) {
    // In whole millimetres, so that it can be typed as it is shown.
    if (layout.mesh != nullptr) return std::ceil(1000 * nearestSourceM(*layout.mesh->shape)) / 1000;
    return layout.rigid ? kNearestSourceInRadii * layout.radiusM : 0;
}

void checkDistance(const Array& array, double distanceM) {
    const double nearestM = nearestSourceM(array.layout);
    if (array.kind != Array::Kind::Modelled || distanceM >= nearestM - 1e-9) return;
    fail(
        "A source {:.3g} m from the centre {} the array's body. Set ⟦distance⟧ to {:.3g} m or "
        "more.",
        distanceM, array.layout.mesh != nullptr ? "is too near" : "touches", nearestM);
}

std::vector<Warning> distanceWarnings(const Array& array, const Hrtf& hrtf) {
    std::vector<Warning> warnings;
    const double wantedM = array.distanceM;
    const bool elsewhere = std::isinf(wantedM) ? differMuch(array.measuredAtM, wantedM)
                                               : nearnessBetween(array.measuredAtM, wantedM) > 0.05;
    if (array.kind == Array::Kind::Measured && elsewhere) {
        const std::string where = std::isinf(array.measuredAtM)
                                      ? "that its file does not state"
                                      : "of " + inMetres(array.measuredAtM);
        warnings.push_back(
            {Topic::Array,
             fmt::format("The array was measured at one distance {}, and cannot be moved to {}. "
                         "The design is true only where ⟦distance⟧ is the measuring distance.",
                         where, inMetres(wantedM))});
    }
    if (array.kind == Array::Kind::Ambisonic && std::isfinite(wantedM))
        warnings.push_back(
            {Topic::Array, "An ideal Ambisonic microphone hears plane waves at any ⟦distance⟧."});
    if (hrtf.shells.empty()) return warnings;
    const auto nearness = [&](const HrtfShell& shell) {
        return nearnessBetween(shell.distanceM, wantedM);
    };
    const double measuredM = std::ranges::min(hrtf.shells, {}, nearness).distanceM;
    if (differMuch(measuredM, wantedM)) {
        warnings.push_back(
            {Topic::Hrtf,
             fmt::format("The HRTF's measuring distance is {}, far from the design's. It is moved "
                         "to {} by a spherical head, which leaves its highs less true.",
                         inMetres(measuredM), inMetres(wantedM))});
    }
    return warnings;
}

}  // namespace earmatch
