#pragma once

#include <cstddef>
#include <vector>

#include "core/acoustics/field.h"
#include "core/acoustics/transfer_functions.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/direction.h"
#include "core/sphere/triangulation.h"

namespace earmatch {

/// The channels of `base`, each with a gain and moved as if in free air.
class AlteredResponses final : public TransferFunctions {
public:
    /// One gain and one shift for each channel; no shifts for none.
    AlteredResponses(TransferFunctionsPtr base, std::vector<float> gains,
                     std::vector<Vec3> shiftsM = {});

    int channels() const override { return base_->channels(); }
    Extent extent() const override { return base_->extent(); }
    std::size_t bytes() const override { return base_->bytes(); }
    const Triangulation* triangulation() const override { return base_->triangulation(); }
    Field sample(const Directions& directions, const Frequencies& frequencies) const override;

private:
    TransferFunctionsPtr base_;
    std::vector<float> gains_;
    std::vector<Vec3> shiftsM_;
};

}  // namespace earmatch
