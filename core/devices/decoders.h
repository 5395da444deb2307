#pragma once

#include <memory>
#include <string_view>

#include "core/listen/tracker_options.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// Turns one kind of tracker's bytes into poses in Earmatch's convention. It keeps what earlier
/// bytes said, since some trackers send one angle at a time.
class PoseDecoder {
public:
    struct Result {
        int poses = 0;      // how many updates the bytes completed
        int malformed = 0;  // how many messages were dropped
    };

    virtual ~PoseDecoder() = default;
    /// One UDP packet, one MIDI message, or any piece of a serial stream.
    virtual Result take(std::string_view bytes) = 0;
    /// Always finite.
    const Pose& pose() const { return pose_; }
    /// Whether pose() holds the sender's three angles, which may be in another order or sense than
    /// Earmatch's. If not, it describes a rotation that was sent whole.
    bool sentAsAngles() const { return sentAsAngles_; }

protected:
    /// Take the pose if it is sound, and say what came of it.
    Result acceptAngles(const Pose& pose);
    Result acceptRotation(const Rotation& rotation);
    Result acceptQuaternion(double w, double x, double y, double z, bool inverse = false);

private:
    Pose pose_;
    bool sentAsAngles_ = false;
};

std::unique_ptr<PoseDecoder> makeDecoder(const TrackerOptions& options);

}  // namespace earmatch
