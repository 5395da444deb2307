#pragma once

#include <array>
#include <cmath>
#include <span>
#include <vector>

#include "core/base/numbers.h"

namespace earmatch {

/// x is front, y left and z up. Positions are in metres; directions have length 1.
struct Vec3 {
    double x = 0, y = 0, z = 0;

    bool operator==(const Vec3&) const = default;
    Vec3 operator+(const Vec3& v) const { return {x + v.x, y + v.y, z + v.z}; }
    Vec3 operator-(const Vec3& v) const { return {x - v.x, y - v.y, z - v.z}; }
    Vec3 operator*(double s) const { return {x * s, y * s, z * s}; }
    double operator[](int axis) const { return axis == 0 ? x : axis == 1 ? y : z; }
    double& operator[](int axis) { return axis == 0 ? x : axis == 1 ? y : z; }
};
using Directions = std::vector<Vec3>;

inline double dot(const Vec3& a, const Vec3& b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}
inline Vec3 cross(const Vec3& a, const Vec3& b) {
    return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
inline double length(const Vec3& v) {
    return std::sqrt(dot(v, v));
}
/// The zero vector, which has no direction, gives the front.
inline Vec3 normalised(const Vec3& v) {
    return length(v) > 0 ? v * (1 / length(v)) : Vec3{1, 0, 0};
}

/// Azimuth runs anticlockwise from the front, and elevation up from the horizon.
Vec3 direction(double azimuthDeg, double elevationDeg = 0);
double azimuthDeg(const Vec3& v);
double elevationDeg(const Vec3& v);
double angleBetweenDeg(const Vec3& a, const Vec3& b);
int nearestIndex(std::span<const Vec3> directions, const Vec3& to);

/// Positive yaw turns left, positive pitch lowers the nose and positive roll lowers the right ear.
struct Pose {
    double yawDeg = 0, pitchDeg = 0, rollDeg = 0;
    bool operator==(const Pose&) const = default;
};

class Rotation {
public:
    Rotation() = default;
    /// Rz(yaw) Ry(pitch) Rx(roll): takes a direction in the head's frame to the world's.
    explicit Rotation(const Pose& pose);
    /// The quaternion need not have length 1, but must not be zero.
    static Rotation fromQuaternion(double w, double x, double y, double z);
    /// The rotation that takes x, y and z to these, which must be orthonormal and right-handed.
    static Rotation fromAxes(const Vec3& x, const Vec3& y, const Vec3& z);

    Pose pose() const;
    /// Along its axis, by the right-hand rule, and as long as its angle in degrees. Half a turn has
    /// no such sense.
    Vec3 axisTimesAngleDeg() const;
    Rotation inverse() const;
    Rotation operator*(const Rotation& first) const;
    Vec3 operator*(const Vec3& v) const {
        return {dot(rows_[0], v), dot(rows_[1], v), dot(rows_[2], v)};
    }
    Directions operator*(Directions directions) const;

private:
    std::array<Vec3, 3> rows_{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
};

}  // namespace earmatch
