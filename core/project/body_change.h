#pragma once

#include "core/acoustics/array.h"
#include "core/acoustics/layout.h"
#include "core/project/mesh_spec.h"
#include "core/project/project.h"

/// Moving an array from one body to another. None of this waits for a solve, but it may have to
/// read a mesh.
namespace earmatch {

/// The spec with nothing solved and no sphere model, which loads as its layout does.
ArraySpec unsolved(ArraySpec spec);

/// A preset finds its own places on the new shape, and a file's coordinates stay. Edited
/// microphones keep their directions, and their heights above the body.
ArraySpec movedOnto(ArraySpec spec, const ShapeSpec& shape);

/// From a mesh to free air, or to its sphere model.
ArraySpec movedOffMesh(const ArraySpec& spec, Body body);

/// Pins the live design twice, with its mesh taken for a sphere: as that promises, and as its
/// filters deliver. Earlier pins of those names are replaced. Refuses if there is no room.
void pinSphereModels(Project& project);

}  // namespace earmatch
