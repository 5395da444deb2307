#pragma once

#include <cmath>
#include <memory>
#include <vector>

#include "core/acoustics/field.h"
#include "core/acoustics/layout.h"
#include "core/acoustics/mesh_microphone.h"
#include "core/acoustics/transfer_functions.h"
#include "core/base/numbers.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// The response of a Layout on a solved body, with the reference and the sources of a SphereModel.
/// A buried microphone is silent. Making one costs nothing: its microphones are worked out when
/// they are first sampled, and remembered by position, so a drag pays only for the one that moves.
class MeshModel final : public TransferFunctions {
public:
    explicit MeshModel(Layout layout, double sourceM = INFINITY);

    int channels() const override { return count(layout_.microphones); }
    Extent extent() const override;
    Field sample(const Directions& directions, const Frequencies& frequencies) const override;
    std::vector<double> orderEnergies(double hz, int channels) const override;

private:
    /// Null for those that are silent.
    std::vector<std::shared_ptr<const MeshMicrophone>> microphones() const;

    Layout layout_;
    double sourceM_;
    std::vector<bool> silent_;
};

/// A MeshModel or a SphereModel, whichever the layout's body calls for.
TransferFunctionsPtr modelOf(const Layout& layout, double sourceM = INFINITY);

}  // namespace earmatch
