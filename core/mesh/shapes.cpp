#include "core/mesh/shapes.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "core/base/numbers.h"

namespace earmatch {
namespace {

constexpr Vec3 kHeadSizeM = {0.196, 0.152, 0.228};  // a middling adult

Vec3 stretched(const Vec3& v, const Vec3& by) {
    return {v.x * by.x, v.y * by.y, v.z * by.z};
}

/// The points with |x / a|^p + |y / b|^p + |z / c|^p ≤ 1 around a centre. It is an ellipsoid for a
/// power of 2, and squarer above that.
struct Lump {
    Vec3 centreM, halfAxesM;
    double power = 2;

    /// About the distance from its surface; negative inside.
    double heightM(const Vec3& point) const {
        double sum = 0;
        for (int axis = 0; axis < 3; ++axis)
            sum += std::pow(std::abs(point[axis] - centreM[axis]) / halfAxesM[axis], power);
        return (std::pow(sum, 1 / power) - 1) * std::min({halfAxesM.x, halfAxesM.y, halfAxesM.z});
    }
};

/// The lower of two heights, with the crease between them filled over about `blendM`.
double blended(double aM, double bM, double blendM) {
    return std::min(aM, bM) - square(std::max(blendM - std::abs(aM - bM), 0.0)) / (4 * blendM);
}

/// The origin is between the ear canals. The crown is 130 mm above it, and the brow 98 mm ahead.
double heightAboveHeadM(const Vec3& point) {
    const Lump skull{{0, 0, 0.042}, {0.097, 0.0765, 0.088}, 2.3};
    const Lump face{{0.03, 0, -0.012}, {0.064, 0.062, 0.086}, 2.4};
    const double headM = blended(skull.heightM(point), face.heightM(point), 0.016);

    constexpr double kNeckRadiusM = 0.05;
    constexpr double kNeckEndM = -0.125;
    const double besideNeckM = std::hypot(point.x + 0.014, point.y) - kNeckRadiusM;
    const double neckM = -blended(-besideNeckM, std::min(point.z - kNeckEndM, -point.z), 0.012);
    return blended(headM, neckM, 0.014);
}

/// How far the nose and the eyes' hollows move the skin outwards, in a direction from the origin.
double faceReliefM(const Vec3& towards) {
    const double acrossDeg = std::abs(azimuthDeg(towards));
    const double upDeg = elevationDeg(towards);
    const auto bell = [](double offset, double width) { return std::exp(-square(offset / width)); };
    constexpr double kTipDeg = -7;
    const double ridge = bell(upDeg - kTipDeg, upDeg > kTipDeg ? 16 : 5);
    const double noseM = 0.023 * ridge * bell(acrossDeg, 4 + 4 * ridge);
    const double hollowM = 0.006 * bell(acrossDeg - 21, 11) * bell(upDeg - 15, 7);
    return noseM - hollowM;
}

/// Every ray from the origin leaves this head once, so a sphere's mesh can be pushed out onto it.
TriangleMesh headShape(const Vec3& sizeM) {
    constexpr int kBisections = 14;  // to 0.01 mm
    const Vec3 scale{sizeM.x / kHeadSizeM.x, sizeM.y / kHeadSizeM.y, sizeM.z / kHeadSizeM.z};
    TriangleMesh mesh = unitSphere(6);
    for (Vec3& vertex : mesh.vertices) {
        double insideM = 0.04;
        double outsideM = 0.2;
        for (int i = 0; i < kBisections; ++i) {
            const double middleM = (insideM + outsideM) / 2;
            (heightAboveHeadM(vertex * middleM) < 0 ? insideM : outsideM) = middleM;
        }
        vertex = stretched(vertex * (insideM + faceReliefM(vertex)), scale);
    }
    return mesh;
}

/// An outline in the horizontal plane, anticlockwise around the origin, drawn out to a height.
TriangleMesh prism(const std::vector<Vec3>& outline, const Vec3& sizeM) {
    TriangleMesh mesh{.vertices = {{0, 0, -1}, {0, 0, 1}}};
    const int sides = count(outline);
    for (int side = 0; side < sides; ++side) {
        mesh.vertices.push_back(outline[side] + Vec3{0, 0, -1});
        mesh.vertices.push_back(outline[side] + Vec3{0, 0, 1});
        const int low = 2 + 2 * side;
        const int nextLow = 2 + 2 * ((side + 1) % sides);
        mesh.triangles.push_back({0, nextLow, low});
        mesh.triangles.push_back({low, nextLow, nextLow + 1});
        mesh.triangles.push_back({low, nextLow + 1, low + 1});
        mesh.triangles.push_back({1, low + 1, nextLow + 1});
    }
    for (Vec3& vertex : mesh.vertices) vertex = stretched(vertex, sizeM * 0.5);
    return mesh;
}

TriangleMesh boxShape(const Vec3& sizeM) {
    return prism({{1, 1, 0}, {-1, 1, 0}, {-1, -1, 0}, {1, -1, 0}}, sizeM);
}

TriangleMesh puckShape(const Vec3& sizeM) {
    constexpr int kSides = 120;
    std::vector<Vec3> outline(kSides);
    for (int side = 0; side < kSides; ++side) outline[side] = direction(360.0 * side / kSides);
    return prism(outline, sizeM);
}

}  // namespace

const std::vector<BuiltInShape>& builtInShapes() {
    static const std::vector<BuiltInShape> all = {
        {"head", "Head", kHeadSizeM, headShape},
        {"phone", "Phone", {0.008, 0.15, 0.072}, boxShape},  // held sideways, as for filming
        {"puck", "Puck", {0.09, 0.09, 0.03}, puckShape},
        {"board", "Board", {0.1, 0.1, 0.002}, boxShape}};
    return all;
}

const BuiltInShape* findShape(const std::string& key) {
    const auto found = std::ranges::find(builtInShapes(), key, &BuiltInShape::key);
    return found == builtInShapes().end() ? nullptr : &*found;
}

TriangleMesh unitSphere(int halvings) {
    TriangleMesh mesh{
        .vertices = {{1, 0, 0}, {0, 1, 0}, {-1, 0, 0}, {0, -1, 0}, {0, 0, 1}, {0, 0, -1}}};
    for (int side = 0; side < 4; ++side) {
        mesh.triangles.push_back({side, (side + 1) % 4, 4});
        mesh.triangles.push_back({(side + 1) % 4, side, 5});
    }
    for (int round = 0; round < halvings; ++round) {
        std::map<std::pair<int, int>, int> middles;
        const auto middleOf = [&](int a, int b) {
            const auto [entry, isNew] = middles.emplace(std::minmax(a, b), count(mesh.vertices));
            if (isNew) mesh.vertices.push_back(normalised(mesh.vertices[a] + mesh.vertices[b]));
            return entry->second;
        };
        for (const auto& [a, b, c] : std::exchange(mesh.triangles, {})) {
            const int ab = middleOf(a, b);
            const int bc = middleOf(b, c);
            const int ca = middleOf(c, a);
            mesh.triangles.insert(mesh.triangles.end(),
                                  {{a, ab, ca}, {b, bc, ab}, {c, ca, bc}, {ab, bc, ca}});
        }
    }
    return mesh;
}

}  // namespace earmatch
