#pragma once

#include <stop_token>

#include "core/mesh/surface.h"
#include "core/mesh/triangle_mesh.h"

namespace earmatch {

struct RemeshGoal {
    /// The usual length of an edge. Edges stay shorter where the shape needs them.
    double edgeM = 0;
    /// How far a vertex may lie from the piece of surface that it stands for, as an RMS.
    double toleranceM = 0;
    /// The tolerance is widened until no more than these are left, as far as that helps.
    int mostVertices = 0;
};

/// How many vertices an even mesh of this area has.
double verticesFor(double areaM2, double edgeM);

/// A closed mesh with nearly equilateral triangles, by the splits, collapses, flips and smoothing
/// of Botsch and Kobbelt (2004). Quadrics hold the vertices to the shape, so creases and thin parts
/// are kept without being looked for.
TriangleMesh remeshed(TriangleMesh closed, const RemeshGoal& goal,
                      const std::stop_token& stop = {});

/// Flat triangles between points of a curved skin cut into it. This moves each vertex along its
/// normal until they lie as much outside as inside, which keeps the volume.
void fitToSkin(TriangleMesh& coarse, const Surface& skin);

}  // namespace earmatch
