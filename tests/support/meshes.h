#pragma once

#include <string>

#include "core/base/numbers.h"
#include "core/mesh/triangle_mesh.h"
#include "core/sphere/direction.h"

/// Meshes and mesh files, made with no code in common with the product.
namespace earmatch::testing {

/// Rings and meridians, as a modelling program makes a sphere. Its triangles run from the top down.
TriangleMesh globe(double radius, int rings = 40, const Vec3& centre = {});
TriangleMesh cuboid(const Vec3& size, const Vec3& centre = {});
TriangleMesh together(TriangleMesh first, const TriangleMesh& second);
/// Drops the triangles whose first corner lies beyond `reach` in a direction.
TriangleMesh cutOff(TriangleMesh mesh, const Vec3& towards, double reach);

std::string asTextPly(const TriangleMesh& mesh);
std::string asBinaryPly(const TriangleMesh& mesh, bool bigEndian = false);
std::string asTextStl(const TriangleMesh& mesh);
std::string asBinaryStl(const TriangleMesh& mesh);
std::string asObj(const TriangleMesh& mesh);

/// The pressure at a point on or off a rigid sphere around the origin, from the standard library's
/// Bessel functions, against the free field at the origin. The distance may be infinite.
ComplexD aroundSphere(double hz, double radiusM, const Vec3& positionM, const Vec3& towards,
                      double sourceM);

}  // namespace earmatch::testing
