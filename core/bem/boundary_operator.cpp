#include "core/bem/boundary_operator.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>

#include "core/base/aligned.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/bem/green_kernels.h"
#include "core/bem/static_integrals.h"
#include "core/mesh/triangle_mesh.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

using Shortfall = BoundaryOperator::Shortfall;
/// By the test triangle's corner, then the source triangle's.
using PairShortfalls = std::array<std::array<Shortfall, 3>, 3>;

struct QuadraturePoint {
    Vec3 shapes;    // barycentric coordinates
    double weight;  // they sum to 1
};
using Quadrature = std::vector<QuadraturePoint>;

/// Radon's seven points, which are exact to the fifth degree.
Quadrature sevenPoints() {
    Quadrature rule = {{{1.0 / 3, 1.0 / 3, 1.0 / 3}, 9.0 / 40}};
    for (const double root : {std::sqrt(15.0), -std::sqrt(15.0)}) {
        const double twice = (6 + root) / 21;
        const double once = 1 - 2 * twice;
        for (const Vec3& shapes :
             {Vec3{once, twice, twice}, Vec3{twice, once, twice}, Vec3{twice, twice, once}})
            rule.push_back({shapes, (155 + root) / 1200});
    }
    return rule;
}

/// The same rule on each quarter of the triangle.
Quadrature quartered(const Quadrature& rule) {
    const Vec3 a{1, 0, 0}, b{0, 1, 0}, c{0, 0, 1};
    const Vec3 ab = (a + b) * 0.5, bc = (b + c) * 0.5, ca = (c + a) * 0.5;
    Quadrature finer;
    for (const Corners& quarter :
         {Corners{a, ab, ca}, Corners{b, bc, ab}, Corners{c, ca, bc}, Corners{ab, bc, ca}}) {
        for (const QuadraturePoint& point : rule)
            finer.push_back({pointOn(quarter, point.shapes), point.weight / 4});
    }
    return finer;
}

/// The static integrals, integrated again over a test triangle with its shape functions.
struct PairIntegrals {
    std::array<Vec3, 3> inverse, solidAngle, heightOverDistance;  // by the test corner
    double distance = 0;

    void add(const StaticIntegrals& inner, double heightM, const Vec3& shapes, double weight) {
        for (int a = 0; a < 3; ++a) {
            const double share = weight * shapes[a];
            inverse[a] = inverse[a] + inner.inverse * share;
            solidAngle[a] = solidAngle[a] + inner.solidAngle * share;
            heightOverDistance[a] = heightOverDistance[a] + inner.inverse * (share * heightM);
        }
        distance += weight * inner.distance;
    }
};

Vec3 curlOfShape(const SourceTriangle& triangle, int corner) {
    const Corners& corners = triangle.corners();
    const Vec3 opposite = corners[previousCorner(corner)] - corners[nextCorner(corner)];
    return opposite * (1 / (2 * triangle.area() + kTinyPower));
}

/// With 4πG = 1/r − k² r/2 and 4π ∂G/∂n = h/r³ + k² h/(2r), up to terms that are smooth or small.
PairShortfalls shortfallsOf(const SourceTriangle& test, const SourceTriangle& source,
                            const Quadrature& rule) {
    PairIntegrals missed;
    const double scale = test.area() / (4 * kPi);
    for (const auto& [shapes, weight] : rule) {
        const Vec3 point = pointOn(test.corners(), shapes);
        missed.add(source.exactly(point), source.heightOf(point), shapes, scale * weight);
    }
    for (const Vec3& shapes : kThreePoints) {
        const Vec3 point = pointOn(test.corners(), shapes);
        missed.add(source.byThreePoints(point), source.heightOf(point), shapes, -scale / 3);
    }
    // The shape functions sum to 1.
    const double inverse =
        dot(missed.inverse[0] + missed.inverse[1] + missed.inverse[2], {1, 1, 1});
    const double normals = dot(test.normal(), source.normal());
    PairShortfalls result;
    for (int a = 0; a < 3; ++a) {
        for (int b = 0; b < 3; ++b) {
            const double curls = dot(curlOfShape(test, a), curlOfShape(source, b));
            result[a][b] = {.mass = &test == &source ? test.area() / (a == b ? 6 : 12) : 0,
                            .k0 = missed.solidAngle[a][b],
                            .k2 = missed.heightOverDistance[a][b] / 2,
                            .w0 = curls * inverse,
                            .w2 = -curls * missed.distance / 2 - normals * missed.inverse[a][b]};
        }
    }
    return result;
}

void addToRow(std::vector<Shortfall>& row, int column, const Shortfall& part) {
    auto sum = std::ranges::find(row, column, &Shortfall::column);
    if (sum == row.end()) sum = row.insert(sum, {.column = column});
    sum->mass += part.mass;
    sum->k0 += part.k0;
    sum->k2 += part.k2;
    sum->w0 += part.w0;
    sum->w2 += part.w2;
}

/// Adds a block's values to the columns of its triangles' corners.
void scatter(std::span<const kernels::CornerValues> byRow, std::span<const Triangle> sources,
             ComplexMatrix& matrix) {
    constexpr int kRowsAtOnce = 64;  // so many stay in the processor's first cache
    for (int first = 0; first < count(byRow); first += kRowsAtOnce) {
        const int end = std::min(first + kRowsAtOnce, count(byRow));
        for (int lane = 0; lane < count(sources); ++lane) {
            for (int b = 0; b < 3; ++b) {
                Complex* column = matrix.column(sources[lane][b]);
                for (int row = first; row < end; ++row)
                    column[row] += Complex(byRow[row][b][0][lane], byRow[row][b][1][lane]);
            }
        }
    }
}

}  // namespace

double couplingM(double k) {
    constexpr double kMostM = 0.02;
    return std::min(1 / k, kMostM);
}

BoundaryOperator::BoundaryOperator(BoundaryMeshPtr mesh, const std::stop_token& stop)
    : mesh_(std::move(mesh)), shortfalls_(mesh_->unknowns()) {
    // Distances between centroids, in the sum of the two reaches. Those that share an edge, or face
    // each other across a thin wall, need the finer rule.
    constexpr double kNear = 1.5;
    constexpr double kTouching = 0.7;
    const Quadrature forNear = sevenPoints();
    const Quadrature forTouching = quartered(forNear);

    const std::vector<Triangle>& indices = mesh_->mesh().triangles;
    std::vector<SourceTriangle> triangles;
    triangles.reserve(indices.size());
    for (int t = 0; t < count(indices); ++t) triangles.emplace_back(mesh_->mesh().corners(t));
    for (int t = 0; t < count(indices); ++t) {
        throwIfStopped(stop);
        const Vec3 centreM = centroidOf(triangles[t].corners());
        const double searchM = kNear * (mesh_->reachM(t) + mesh_->longestReachM());
        for (const int s : mesh_->surface().trianglesNear(centreM, searchM)) {
            const double apart = length(centroidOf(triangles[s].corners()) - centreM) /
                                 (mesh_->reachM(t) + mesh_->reachM(s));
            if (apart > kNear) continue;
            const bool touches = apart <= kTouching;
            const PairShortfalls pair =
                shortfallsOf(triangles[t], triangles[s], touches ? forTouching : forNear);
            for (int a = 0; a < 3; ++a) {
                for (int b = 0; b < 3; ++b)
                    addToRow(shortfalls_[indices[t][a]], indices[s][b], pair[a][b]);
            }
        }
    }
}

ComplexMatrix BoundaryOperator::matrix(double k, const std::stop_token& stop) const {
    const double beta = couplingM(k);
    const std::span<const Triangle> triangles = mesh_->mesh().triangles;
    ComplexMatrix result(mesh_->unknowns(), mesh_->unknowns());
    Aligned<kernels::CornerValues> byRow(mesh_->unknowns());
    for (int first = 0; first < count(triangles); first += kLanes) {
        throwIfStopped(stop);
        std::ranges::fill(byRow, kernels::CornerValues{});
        kernels::addBoundaryOperator(mesh_->blocks()[first / kLanes], mesh_->elements(),
                                     triangles.data(), narrow(k), narrow(beta), byRow.data());
        scatter(byRow, triangles.subspan(first, std::min(kLanes, count(triangles) - first)),
                result);
    }
    for (int row = 0; row < result.rows(); ++row) {
        for (const Shortfall& near : shortfalls_[row]) {
            const double doubleLayer = near.k0 + k * k * near.k2;
            const double hypersingular = near.w0 + k * k * near.w2;
            result.column(near.column)[row] +=
                Complex(near.mass / 2 - doubleLayer - kJ * beta * hypersingular);
        }
    }
    return result;
}

}  // namespace earmatch
