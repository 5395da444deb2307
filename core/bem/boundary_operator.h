#pragma once

#include <stop_token>
#include <vector>

#include "core/bem/boundary_mesh.h"
#include "core/bem/lapack.h"

namespace earmatch {

/// Burton and Miller's β. 1 / k is the usual choice, but at low frequencies it would drown the
/// first equation, and a body has no resonance there.
double couplingM(double k);

/// The left side of the equation in boundary_mesh.h, for one mesh and any frequency. Immutable.
class BoundaryOperator {
public:
    /// Integrates the pairs of near triangles, once for all frequencies.
    explicit BoundaryOperator(BoundaryMeshPtr mesh, const std::stop_token& stop = {});

    const BoundaryMeshPtr& mesh() const { return mesh_; }
    /// ½M − K − jβW, with a row and a column for each vertex.
    ComplexMatrix matrix(double k, const std::stop_token& stop = {}) const;

    /// What the kernels' three points miss between two vertices, as series in k².
    struct Shortfall {
        int column = 0;
        double mass = 0;
        double k0 = 0, k2 = 0;  // of K
        double w0 = 0, w2 = 0;  // of W
    };

private:
    BoundaryMeshPtr mesh_;
    std::vector<std::vector<Shortfall>> shortfalls_;  // by row
};

}  // namespace earmatch
