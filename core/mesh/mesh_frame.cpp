#include "core/mesh/mesh_frame.h"

#include "core/base/error.h"

namespace earmatch {

MeshFrame MeshFrame::aligning(const Landmarks& landmarks, double metresPerUnit) {
    const Vec3 between = (landmarks.leftEar + landmarks.rightEar) * 0.5;
    const Vec3 across = landmarks.leftEar - landmarks.rightEar;
    const Vec3 upwards = cross(landmarks.nose - between, across);
    // A nose is about two thirds of a head's width ahead of the ears.
    if (!(length(upwards) > 0.1 * dot(across, across)))
        fail("⟦left-ear⟧, ⟦right-ear⟧ and ⟦nose⟧ lie on one line. Choose them again.");
    const Vec3 left = normalised(across);
    const Vec3 up = normalised(upwards);
    const Vec3 front = cross(left, up);
    MeshFrame frame{.metresPerUnit = metresPerUnit, .originM = between * metresPerUnit};
    for (int axis = 0; axis < 3; ++axis) frame.axes[axis] = {front[axis], left[axis], up[axis]};
    return frame;
}

Vec3 MeshFrame::toFile(const Vec3& positionM) const {
    return originM +
           Vec3{dot(axes[0], positionM), dot(axes[1], positionM), dot(axes[2], positionM)};
}

TriangleMesh MeshFrame::applied(TriangleMesh mesh) const {
    for (Vec3& vertex : mesh.vertices) vertex = fromFile(vertex * metresPerUnit);
    if (dot(axes[0], cross(axes[1], axes[2])) < 0) mesh.flip();
    return mesh;
}

std::optional<double> likelyUnit(double longestSide, const std::optional<Landmarks>& landmarks) {
    constexpr double kNarrowestHeadM = 0.1;
    constexpr double kWidestHeadM = 0.22;
    for (const double unitM : {1.0, 0.0254, 0.01, 0.001}) {
        const double widthM =
            landmarks ? unitM * length(landmarks->leftEar - landmarks->rightEar) : 0;
        if (widthM >= kNarrowestHeadM && widthM <= kWidestHeadM) return unitM;
    }
    // In between, 30 could be a head in centimetres as well as an earpiece in millimetres.
    constexpr double kMostMetres = 1.2;
    constexpr double kLeastMillimetres = 60;
    if (longestSide <= kMostMetres) return 1;
    if (longestSide >= kLeastMillimetres) return 0.001;
    return std::nullopt;
}

}  // namespace earmatch
