#include "core/analysis/mounting_paths.h"

#include <algorithm>
#include <cmath>

#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"

namespace earmatch {
namespace {

/// On a head of 87.5 mm a degree is 1.5 mm. So the eyes are 70 mm apart and 24 mm above the ear
/// canals, and a lens is 55 by 37 mm.
constexpr double kEyeAzimuthDeg = 24;
constexpr double kEyeElevationDeg = 16;
constexpr double kLensHalfWidthDeg = 18;
constexpr double kLensHalfHeightDeg = 12;

Vec3 onRim(double angleDeg) {
    return direction(kEyeAzimuthDeg + kLensHalfWidthDeg * std::cos(radians(angleDeg)),
                     kEyeElevationDeg + kLensHalfHeightDeg * std::sin(radians(angleDeg)));
}

MountingPaths leftHalfOfFrame() {
    constexpr double kHingeDeg = 25;
    constexpr double kBridgeDeg = 160;  // around the rim, from its outer end
    MountingPath rim;
    for (int angleDeg = 0; angleDeg <= 360; angleDeg += 15) rim.points.push_back(onRim(angleDeg));
    const MountingPath bridge{{onRim(kBridgeDeg), direction(0, 22)}};
    const MountingPath temple{{onRim(kHingeDeg), direction(70, 19), direction(100, 17)}};
    return {rim, bridge, temple};
}

}  // namespace

const MountingPaths& glassesFrame() {
    static const MountingPaths frame = withMirrorImages(leftHalfOfFrame());
    return frame;
}

MountingPaths withMirrorImages(MountingPaths paths) {
    MountingPaths images = paths;
    for (MountingPath& image : images) {
        for (Vec3& point : image.points) point.y = -point.y;
    }
    paths.insert(paths.end(), images.begin(), images.end());
    return paths;
}

std::vector<Vec3> traced(const MountingPath& path, double radiusM, bool rigid) {
    constexpr double kStepOfRadius = 0.02;  // about a degree
    constexpr double kMostSteps = 100;      // to cross the body
    const auto positionOf = [&](const Vec3& point) {
        const bool onSkin = path.onBody || (rigid && length(point) < radiusM);
        return onSkin ? normalised(point) * radiusM : point;
    };
    std::vector<Vec3> positionsM;
    for (const Vec3& point : path.points) {
        const Vec3 to = path.onBody ? positionOf(point) : point;
        const Vec3 from = positionsM.empty() ? to : positionsM.back();
        const double steps =
            std::clamp(std::ceil(length(to - from) / (kStepOfRadius * radiusM)), 1.0, kMostSteps);
        for (int step = 1; step <= steps; ++step)
            positionsM.push_back(positionOf(from + (to - from) * (step / steps)));
    }
    return positionsM;
}

std::vector<Vec3> traced(const MountingPath& path, const BodyShape& shape, double standOffM) {
    std::vector<Vec3> positionsM = traced(path, shape.sphereRadiusM(), false);
    for (Vec3& positionM : positionsM) {
        if (path.onBody) {
            positionM = shape.seatTowards(normalised(positionM), standOffM);
        } else if (shape.heightM(positionM) < 0) {
            positionM = shape.seatNear(positionM, standOffM);
        }
    }
    return positionsM;
}

void checkPaths(const MountingPaths& paths) {
    int points = 0;
    for (const MountingPath& path : paths) {
        if (path.points.empty()) fail("A path has no points. Give it at least one.");
        points += count(path.points);
        const auto isNear = [](const Vec3& point) {
            return length(point) <= limits::kMicrophoneDistanceM;
        };
        if (!std::ranges::all_of(path.points, isNear))
            fail("A path reaches more than {} m from the head's centre. Check its unit.",
                 limits::kMicrophoneDistanceM);
    }
    if (points > limits::kPathPoints)
        fail("The paths have {} points, and the limit is {}. Use fewer.", points,
             limits::kPathPoints);
}

}  // namespace earmatch
