#pragma once

#include "core/audition/cast.h"
#include "core/audition/levels.h"

namespace earmatch {

/// Makes casts from designs, and keeps each design's bank for as long as the design stays. For one thread at a time.
class Audition {
public:
    /// Part 0 is the reference, and the designs follow. The first design gives the reference its HRTF, and all parts
    /// their pose at rest.
    Cast cast(const Scene& scene, const Playback& playback, const std::vector<DesignPtr>& designs, int rateHz,
              const std::stop_token& stop = {});

private:
    std::vector<std::shared_ptr<FilterBank>> banks_;
};

/// One whole loop of a part, with the volume and the limiter, as it is heard with the head held still. Refuses a
/// draft, and a pose that the design cannot be made for.
Signal renderAsHeard(const Cast& cast, int part, const Pose& head, double volumeDb, const std::stop_token& stop = {});

/// What the microphones and the true ears get from a scene, on one time base and scale; time 0 is when the sources
/// start. Sources whose signal is empty fire one impulse. `ears` is empty unless the scene is simulated.
struct Simulation {
    Signal microphones, ears;
};
Simulation simulate(const Scene& scene, const Array& array, const Hrtf& hrtf, const DesignOptions& options);

}  // namespace earmatch
