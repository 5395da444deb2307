#include "core/sphere/direction.h"

#include <algorithm>
#include <cmath>

namespace earmatch {

Vec3 direction(double azimuthDeg, double elevationDeg) {
    const double azimuth = radians(azimuthDeg);
    const double elevation = radians(elevationDeg);
    return {std::cos(elevation) * std::cos(azimuth), std::cos(elevation) * std::sin(azimuth),
            std::sin(elevation)};
}

double azimuthDeg(const Vec3& v) {
    return degrees(std::atan2(v.y, v.x));
}

double elevationDeg(const Vec3& v) {
    return degrees(std::atan2(v.z, std::hypot(v.x, v.y)));
}

double angleBetweenDeg(const Vec3& a, const Vec3& b) {
    return degrees(std::atan2(length(cross(a, b)), dot(a, b)));
}

int nearestIndex(std::span<const Vec3> directions, const Vec3& to) {
    int best = 0;
    double bestCosine = -2 * length(to);
    for (int i = 0; i < count(directions); ++i) {
        if (const double cosine = dot(directions[i], to); cosine > bestCosine) {
            best = i;
            bestCosine = cosine;
        }
    }
    return best;
}

Rotation::Rotation(const Pose& pose) {
    const double cy = std::cos(radians(pose.yawDeg));
    const double sy = std::sin(radians(pose.yawDeg));
    const double cp = std::cos(radians(pose.pitchDeg));
    const double sp = std::sin(radians(pose.pitchDeg));
    const double cr = std::cos(radians(pose.rollDeg));
    const double sr = std::sin(radians(pose.rollDeg));
    rows_ = {{{cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr},
              {sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr},
              {-sp, cp * sr, cp * cr}}};
}

Rotation Rotation::fromQuaternion(double w, double x, double y, double z) {
    const double s = 2 / (w * w + x * x + y * y + z * z);
    Rotation rotation;
    rotation.rows_ = {{{1 - s * (y * y + z * z), s * (x * y - w * z), s * (x * z + w * y)},
                       {s * (x * y + w * z), 1 - s * (x * x + z * z), s * (y * z - w * x)},
                       {s * (x * z - w * y), s * (y * z + w * x), 1 - s * (x * x + y * y)}}};
    return rotation;
}

Rotation Rotation::fromAxes(const Vec3& x, const Vec3& y, const Vec3& z) {
    Rotation transposed;
    transposed.rows_ = {x, y, z};
    return transposed.inverse();
}

Vec3 Rotation::axisTimesAngleDeg() const {
    const Vec3 twiceSine{rows_[2].y - rows_[1].z, rows_[0].z - rows_[2].x, rows_[1].x - rows_[0].y};
    const double twiceCosine = rows_[0].x + rows_[1].y + rows_[2].z - 1;
    return normalised(twiceSine) * degrees(std::atan2(length(twiceSine), twiceCosine));
}

Pose Rotation::pose() const {
    const double pitchDeg = degrees(std::asin(std::clamp(-rows_[2].x, -1.0, 1.0)));
    // Looking straight up or down, yaw and roll turn about the same axis.
    if (std::abs(rows_[2].x) > 1 - 1e-12)
        return {degrees(std::atan2(-rows_[0].y, rows_[1].y)), pitchDeg, 0};
    return {degrees(std::atan2(rows_[1].x, rows_[0].x)), pitchDeg,
            degrees(std::atan2(rows_[2].y, rows_[2].z))};
}

Rotation Rotation::inverse() const {
    Rotation transposed;
    for (int i = 0; i < 3; ++i) transposed.rows_[i] = {rows_[0][i], rows_[1][i], rows_[2][i]};
    return transposed;
}

Rotation Rotation::operator*(const Rotation& first) const {
    const Rotation columns = first.inverse();
    Rotation product;
    for (int i = 0; i < 3; ++i) product.rows_[i] = columns * rows_[i];
    return product;
}

Directions Rotation::operator*(Directions directions) const {
    for (Vec3& v : directions) v = *this * v;
    return directions;
}

}  // namespace earmatch
