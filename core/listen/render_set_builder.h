#pragma once

#include <memory>
#include <stop_token>
#include <vector>

#include "core/analysis/scene_errors.h"
#include "core/design/design.h"
#include "core/dsp/signal.h"
#include "core/listen/filter_bank.h"
#include "core/listen/levels.h"
#include "core/listen/playback.h"
#include "core/listen/render_set.h"
#include "core/listen/scene.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// Makes render sets from designs, and keeps each design's bank for as long as the design stays.
/// For one thread at a time.
class RenderSetBuilder {
public:
    /// Path 0 is the reference, and the designs follow. The first design gives the reference its
    /// HRTF, and all paths their pose at rest.
    RenderSet build(const Scene& scene, const Playback& playback,
                    const std::vector<DesignPtr>& designs, int rateHz,
                    const std::stop_token& stop = {});

private:
    std::vector<std::shared_ptr<FilterBank>> banks_;
};

/// One whole loop of a path, with the volume and the limiter, as it is heard with the head held
/// still. Refuses a draft, and a pose that the design cannot be made for.
Signal renderAsHeard(const RenderSet& renderSet, int path, const Pose& head, double volumeDb,
                     const std::stop_token& stop = {});

/// What a design gives in a simulated scene against the reference of its own HRTF, with the head at
/// rest and with no equaliser: over one loop, or its first ten seconds. Refuses a scene that has no
/// reference.
SceneErrors errorsInScene(Scene scene, const DesignPtr& design, const std::stop_token& stop = {});

}  // namespace earmatch
