#include "core/bem/boundary_mesh.h"

#include <algorithm>
#include <array>
#include <complex>
#include <utility>

#include "core/base/aligned.h"
#include "core/bem/static_integrals.h"

namespace earmatch {
namespace {

std::array<float, 3> asFloats(const Vec3& v) {
    return {narrow(v.x), narrow(v.y), narrow(v.z)};
}

kernels::Element elementOf(const Corners& corners) {
    kernels::Element element{.normal = asFloats(normalised(areaVector(corners))),
                             .area = narrow(length(areaVector(corners)))};
    for (int c = 0; c < 3; ++c) {
        element.points[c] = asFloats(pointOn(corners, kThreePoints[c]));
        element.edges[c] = asFloats(corners[previousCorner(c)] - corners[nextCorner(c)]);
    }
    return element;
}

void putInLane(const kernels::Element& element, int lane, kernels::ElementBlock& block) {
    for (int axis = 0; axis < 3; ++axis) {
        for (int c = 0; c < 3; ++c) {
            block.points[c][axis][lane] = element.points[c][axis];
            block.edges[c][axis][lane] = element.edges[c][axis];
        }
        block.normal[axis][lane] = element.normal[axis];
    }
    block.area[lane] = element.area;
}

}  // namespace

BoundaryMesh::BoundaryMesh(TriangleMesh closed)
    : surface_(std::move(closed)), blocks_(padded(count(mesh().triangles)) / kLanes) {
    for (int t = 0; t < count(mesh().triangles); ++t) {
        const Corners corners = mesh().corners(t);
        elements_.push_back(elementOf(corners));
        putInLane(elements_.back(), t % kLanes, blocks_[t / kLanes]);
        double reachM = 0;
        for (const Vec3& corner : corners)
            reachM = std::max(reachM, length(corner - centroidOf(corners)));
        reachesM_.push_back(reachM);
        longestReachM_ = std::max(longestReachM_, reachM);
    }
}

DoubleLayer::DoubleLayer(const BoundaryMesh& mesh, const Vec3& pointM)
    : mesh_(&mesh), pointM_(pointM) {
    constexpr double kNearInReaches = 4;
    for (const int t :
         mesh.surface().trianglesNear(pointM, kNearInReaches * mesh.longestReachM())) {
        const Corners corners = mesh.mesh().corners(t);
        if (length(centroidOf(corners) - pointM) > kNearInReaches * mesh.reachM(t)) continue;
        const SourceTriangle source(corners);
        near_.push_back({t, source, source.exactly(pointM)});
    }
}

std::array<ComplexD, 3> DoubleLayer::integralsOver(const NearTriangle& near, double k) const {
    // 4π ∂G/∂n = h (1 + jkr) e^(−jkr) / r³ = h / r³ + k² h / (2r) + a smooth rest.
    const double h = near.source.heightOf(pointM_);
    std::array<ComplexD, 3> sums;
    for (int c = 0; c < 3; ++c)
        sums[c] = near.exact.solidAngle[c] + k * k * h / 2 * near.exact.inverse[c];
    for (const Vec3& shapes : kThreePoints) {
        const double r = std::max(length(pointOn(near.source.corners(), shapes) - pointM_),
                                  kernels::kCoincidentM);
        const ComplexD rest =
            ComplexD(1, k * r) * std::polar(1.0, -k * r) - 1.0 - square(k * r) / 2;
        for (int c = 0; c < 3; ++c)
            sums[c] += near.source.area() / 3 * shapes[c] * h / (r * r * r) * rest;
    }
    return sums;
}

void DoubleLayer::addTo(Complex* row, double k, double weight) const {
    std::vector<kernels::CornerValues> byBlock(mesh_->blocks().size());
    kernels::doubleLayerAt(asFloats(pointM_), mesh_->blocks(), narrow(k), byBlock.data());
    for (const NearTriangle& near : near_) {
        const std::array<ComplexD, 3> integrals = integralsOver(near, k);
        for (int c = 0; c < 3; ++c) {
            auto& [re, im] = byBlock[near.index / kLanes][c];
            re[near.index % kLanes] = narrow(integrals[c].real() / (4 * kPi));
            im[near.index % kLanes] = narrow(integrals[c].imag() / (4 * kPi));
        }
    }
    const std::vector<Triangle>& triangles = mesh_->mesh().triangles;
    for (int t = 0; t < count(triangles); ++t) {
        for (int c = 0; c < 3; ++c) {
            const auto& [re, im] = byBlock[t / kLanes][c];
            row[triangles[t][c]] += narrow(weight) * Complex(re[t % kLanes], im[t % kLanes]);
        }
    }
}

}  // namespace earmatch
