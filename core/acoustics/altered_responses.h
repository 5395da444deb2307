#pragma once

#include <vector>

#include "core/acoustics/responder.h"

namespace earmatch {

/// Another responder's channels, each with a gain and moved as if in free air.
class AlteredResponses final : public Responder {
public:
    /// One gain and one shift for each channel; no shifts for none.
    AlteredResponses(ResponderPtr base, std::vector<float> gains, std::vector<Vec3> shiftsM = {});

    int channels() const override { return base_->channels(); }
    Extent extent() const override { return base_->extent(); }
    const Mesh* mesh() const override { return base_->mesh(); }
    Field sample(const Directions& directions, const Frequencies& frequencies) const override;

private:
    ResponderPtr base_;
    std::vector<float> gains_;
    std::vector<Vec3> shiftsM_;
};

}  // namespace earmatch
