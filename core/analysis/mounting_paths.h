#pragma once

#include <vector>

#include "core/mesh/body_shape.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// A line along which microphones can be mounted, such as a temple of a pair of glasses.
struct MountingPath {
    /// In the head's frame. On the body only their directions count, and they are joined along
    /// great circles. Otherwise they are positions in metres, joined straight.
    std::vector<Vec3> points;
    bool onBody = true;

    bool operator==(const MountingPath&) const = default;
};
using MountingPaths = std::vector<MountingPath>;

/// Two rims around the eyes, the bridge between them, and temples that end above the ears.
const MountingPaths& glassesFrame();

/// `paths` and their mirror images on the other side of the head.
MountingPaths withMirrorImages(MountingPaths paths);

/// A path as positions at most a few millimetres apart, on or outside a body of this radius. With
/// `rigid` false, one that is not on the body may pass inside it.
std::vector<Vec3> traced(const MountingPath& path, double radiusM, bool rigid);
/// The same on a mesh. What is on the body, or would be inside it, is `standOffM` above the skin.
std::vector<Vec3> traced(const MountingPath& path, const BodyShape& shape, double standOffM);

/// Refuses paths that are empty, too long or too far out.
void checkPaths(const MountingPaths& paths);

}  // namespace earmatch
