#pragma once

#include <string>

#include "core/base/error.h"
#include "core/mesh/triangle_mesh.h"

namespace earmatch {

/// The triangles of a PLY, STL or OBJ file, told apart by their contents, as they are and in the
/// file's own unit. There is at least one, and every vertex is finite.
TriangleMesh readMesh(const Path& file);
TriangleMesh parseMesh(std::string bytes);

bool hasMeshExtension(const Path& file);

}  // namespace earmatch
