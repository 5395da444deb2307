#pragma once

#include <cassert>
#include <cmath>
#include <cstddef>
#include <memory>
#include <stop_token>
#include <string>
#include <vector>

#include "core/acoustics/array.h"
#include "core/acoustics/decay.h"
#include "core/acoustics/room.h"
#include "core/acoustics/transfer_functions.h"
#include "core/base/cache.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/dsp/block_responses.h"
#include "core/listen/channel_map.h"
#include "core/listen/scene.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// One source's impulse response on each channel of an array or a pair of ears.
struct Pickup {
    int lead = 0;  // the sample at which the source fires
    std::vector<std::vector<float>> channels;

    std::size_t bytes() const { return bytesOf(channels); }
};

/// An array or a pair of ears, for one source's direct sound and for its reflections.
struct Receiver {
    TransferFunctionsPtr direct, reflected;
};

/// The acoustics of a scene at one rate, with no signals. Immutable. Rooms are cached, so a scene
/// that differs only in its levels or signals costs nothing more.
class SceneAcoustics {
public:
    SceneAcoustics(Scene scene, int rateHz, const std::stop_token& stop = {});

    const Scene& scene() const { return scene_; }
    int rateHz() const { return rateHz_; }
    /// Only for simulated scenes.
    const SoundField& field(int source) const {
        assert(source >= 0 && source < count(fields_));
        return *fields_[source];
    }

    /// How far away a simulated source is for its receivers. In tests of version 1 it is a plane
    /// wave.
    double distanceOf(int source) const {
        return scene_.room.firstEdition ? INFINITY : field(source).distanceM;
    }

    /// What the array's microphones pick up, at the array's own gain.
    std::shared_ptr<const Pickup> atMicrophones(int source, const Array& array) const;

    /// The arrivals of a simulated source, ready for any pose of `receiver`.
    std::shared_ptr<const BlockResponses> arrivalsFor(int source,
                                                      const TransferFunctions& receiver) const;
    /// What `receiver` picks up when it is turned by `turn` in the room.
    Pickup pickup(int source, const Receiver& receiver, const Rotation& turn) const;

private:
    Scene scene_;
    int rateHz_;
    std::vector<std::shared_ptr<const SoundField>> fields_;
    std::shared_ptr<const Pickup> measured_;
};

/// A sentence on how a simulated room falls short of its settings; empty if it does not.
std::string roomShortfall(const Room& room, const SoundField& field, const ByOctave& decayTimesS);

/// A sentence if a source is near an array that cannot follow it there; else empty.
std::string nearSourceWarning(const Scene& scene, const Array& array);

/// SceneAcoustics::pickup(), for a caller that holds on to the result of arrivalsFor().
Pickup pickupOf(const SoundField& field, const BlockResponses& arrivals, const Receiver& receiver,
                const Rotation& turn, int rateHz,
                BlockResponses::Stretch stretch = BlockResponses::kWhole);

}  // namespace earmatch
