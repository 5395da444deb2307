#pragma once

#include <string>
#include <vector>

#include "core/mesh/triangle_mesh.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// A body that is made in code, around the origin.
struct BuiltInShape {
    std::string key, label;
    /// Along x, y and z. A head's are from the brow to the back, between the ears, and from the
    /// chin to the crown.
    Vec3 usualSizeM;
    TriangleMesh (*make)(const Vec3& sizeM);
};

const std::vector<BuiltInShape>& builtInShapes();
/// Null for an unknown key.
const BuiltInShape* findShape(const std::string& key);

/// A mesh of the unit sphere, with 8 × 4^`halvings` triangles. It is symmetric along each axis.
TriangleMesh unitSphere(int halvings);

}  // namespace earmatch
