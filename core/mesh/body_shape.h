#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/base/numbers.h"
#include "core/mesh/mesh_frame.h"
#include "core/mesh/surface.h"
#include "core/mesh/triangle_mesh.h"
#include "core/sphere/direction.h"

namespace earmatch {

struct Ball {
    Vec3 centreM;
    double radiusM = 0;
};

/// The closed skin of a rigid body, in metres and in the head's frame. Immutable.
class BodyShape {
public:
    /// A microphone that is no deeper under the skin than this is taken to be on it. Positions are
    /// measured, and heads scanned, no better.
    static constexpr double kOnSkinM = 0.002;

    struct Source {
        std::string name;
        MeshFrame frame;
        std::vector<std::string> notes;  // sentences
    };
    BodyShape(TriangleMesh closed, Source source);

    const Source& source() const { return source_; }
    const Surface& skin() const { return skin_; }
    const std::vector<Vec3>& vertexNormals() const { return vertexNormals_; }
    const Bounds& bounds() const { return bounds_; }
    double areaM2() const { return areaM2_; }
    /// That of a plate with the same volume and surface.
    double thicknessM() const { return thicknessM_; }
    /// Nearly the smallest that holds it.
    const Ball& ball() const { return ball_; }
    /// Of the skin's contents.
    std::uint64_t checksum() const { return checksum_; }
    std::size_t bytes() const { return skin_.bytes() + vertexNormals_.size() * sizeof(Vec3); }

    /// Where directions on the body are seen from: the origin if that is inside, else the middle.
    const Vec3& hubM() const { return hubM_; }
    /// Where the y axis leaves the body, left and right, if it is shaped and placed as a head is.
    const std::optional<std::array<Vec3, kEars>>& earsM() const { return earsM_; }
    /// Of a sphere around the hub that stands for it: the median distance to the skin, where
    /// glasses or a headband would sit.
    double sphereRadiusM() const { return sphereRadiusM_; }

    /// Above the skin; negative inside.
    double heightM(const Vec3& positionM) const;
    bool buries(const Vec3& positionM) const { return heightM(positionM) < -kOnSkinM; }
    /// The nearest place that is `standOffM` above the skin.
    Vec3 seatNear(const Vec3& positionM, double standOffM) const;
    /// The outermost such place in a direction from the hub.
    Vec3 seatTowards(const Vec3& towards, double standOffM) const;
    /// The way that the skin faces around a point of it, with no regard for wrinkles.
    Vec3 broadNormal(const SurfacePoint& foot) const;

private:
    Source source_;
    Surface skin_;
    std::vector<Vec3> vertexNormals_;
    Bounds bounds_;
    double areaM2_, thicknessM_;
    Ball ball_;
    std::uint64_t checksum_;
    Vec3 hubM_;
    std::optional<std::array<Vec3, kEars>> earsM_;
    double sphereRadiusM_ = 0;
};
using BodyShapePtr = std::shared_ptr<const BodyShape>;

}  // namespace earmatch
