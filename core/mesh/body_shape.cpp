#include "core/mesh/body_shape.h"

#include <algorithm>
#include <cmath>
#include <string_view>
#include <utility>

#include "core/base/text.h"

namespace earmatch {
namespace {

/// Bădoiu and Clarkson's steps towards the farthest point, each shorter than the last.
Ball ballAround(const std::vector<Vec3>& points, const Vec3& startM) {
    constexpr int kSteps = 100;
    constexpr int kFirstDivisor = 10;  // the start is good already
    Ball best{.radiusM = INFINITY};
    Vec3 centreM = startM;
    for (int step = 0; step < kSteps; ++step) {
        Vec3 farthest;
        for (const Vec3& point : points) {
            if (dot(point - centreM, point - centreM) > dot(farthest, farthest))
                farthest = point - centreM;
        }
        if (length(farthest) < best.radiusM) best = {centreM, length(farthest)};
        centreM = centreM + farthest * (1.0 / (kFirstDivisor + step));
    }
    return best;
}

template <class Item>
std::string_view bytesIn(const std::vector<Item>& items) {
    return {reinterpret_cast<const char*>(items.data()), items.size() * sizeof(Item)};
}

std::optional<std::array<Vec3, kEars>> earsOn(const Surface& skin) {
    // From a child's head to a large one in a helmet.
    constexpr double kLeastReachM = 0.045;
    constexpr double kMostReachM = 0.16;
    std::vector<Vec3> exitsM;
    for (const Vec3& towards : {Vec3{0, 1, 0}, Vec3{0, -1, 0}, Vec3{1, 0, 0}, Vec3{-1, 0, 0}}) {
        const std::vector<SurfacePoint> hits = skin.hits({}, towards);
        if (hits.empty() || hits[0].distance < kLeastReachM || hits[0].distance > kMostReachM)
            return std::nullopt;
        exitsM.push_back(hits[0].position);
    }
    const std::vector<SurfacePoint> above = skin.hits({}, {0, 0, 1});
    if (above.empty() || above[0].distance < kLeastReachM) return std::nullopt;
    return std::array{exitsM[0], exitsM[1]};
}

}  // namespace

BodyShape::BodyShape(TriangleMesh closed, Source source)
    : source_(std::move(source)),
      skin_(std::move(closed)),
      vertexNormals_(skin_.mesh().vertexNormals()),
      bounds_(skin_.mesh().bounds()),
      areaM2_(skin_.mesh().area()),
      thicknessM_(2 * skin_.mesh().volume() / areaM2_),
      ball_(ballAround(skin_.mesh().vertices, bounds_.centre())),
      checksum_(hashOf(bytesIn(skin_.mesh().vertices), hashOf(bytesIn(skin_.mesh().triangles)))) {
    const bool holdsOrigin = heightM({}) < -thicknessM_ / 4;
    hubM_ = holdsOrigin ? Vec3() : bounds_.centre();
    if (holdsOrigin) earsM_ = earsOn(skin_);
    std::vector<double> reachesM;
    constexpr double kBrowDeg = 10;
    for (int azimuth = 5; azimuth < 360; azimuth += 10)
        reachesM.push_back(length(seatTowards(direction(azimuth, kBrowDeg), 0) - hubM_));
    sphereRadiusM_ = median(reachesM);
}

double BodyShape::heightM(const Vec3& positionM) const {
    const double distanceM = skin_.nearest(positionM).distance;
    return skin_.contains(positionM) ? -distanceM : distanceM;
}

Vec3 BodyShape::seatNear(const Vec3& positionM, double standOffM) const {
    // In a hollow, a step away from one wall comes nearer to another, so it is repeated.
    constexpr int kRounds = 4;
    constexpr double kNoDistanceM = 1e-7;
    Vec3 seatM = positionM;
    for (int round = 0; round < kRounds; ++round) {
        const SurfacePoint foot = skin_.nearest(seatM);
        const bool above = foot.distance > kNoDistanceM && !skin_.contains(seatM);
        seatM =
            foot.position + (above ? normalised(seatM - foot.position) : foot.normal) * standOffM;
        if (standOffM == 0) break;
    }
    return seatM;
}

Vec3 BodyShape::seatTowards(const Vec3& towards, double standOffM) const {
    const std::vector<SurfacePoint> hits = skin_.hits(hubM_, towards);
    if (hits.empty()) return seatNear(hubM_ + towards * ball_.radiusM, standOffM);
    if (standOffM == 0) return hits.back().position;
    // It stays on the ray, so that it keeps its direction.
    constexpr int kBisections = 20;
    double lowM = hits.back().distance;
    double highM = length(hubM_ - ball_.centreM) + ball_.radiusM + standOffM;
    for (int i = 0; i < kBisections; ++i) {
        const double middleM = (lowM + highM) / 2;
        (skin_.nearest(hubM_ + towards * middleM).distance < standOffM ? lowM : highM) = middleM;
    }
    return hubM_ + towards * highM;
}

Vec3 BodyShape::broadNormal(const SurfacePoint& foot) const {
    // Wider than an ear, unless the body is so thin that its far side would cancel the near one.
    const double reachM = std::min(0.03, thicknessM_ / 2);
    Vec3 sum = foot.normal * 1e-12;
    for (const int t : skin_.trianglesNear(foot.position, reachM)) {
        const Corners corners = skin_.mesh().corners(t);
        const double nearness = 1 - length(centroidOf(corners) - foot.position) / reachM;
        sum = sum + areaVector(corners) * std::max(nearness, 0.0);
    }
    return normalised(sum);
}

}  // namespace earmatch
