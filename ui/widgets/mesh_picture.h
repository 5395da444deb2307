#pragma once

#include <QColor>
#include <QImage>
#include <QPalette>
#include <QRgb>
#include <QSize>
#include <vector>

#include "core/mesh/triangle_mesh.h"
#include "core/sphere/direction.h"
#include "ui/widgets/head_picture.h"

namespace earmatch {

/// A shaded mesh on a clear ground, drawn by the processor alone. It has two pixels for each of
/// `size`, to smooth its outline. `normals` and any `colours` are by vertex.
QImage pictureOfMesh(const TriangleMesh& mesh, const std::vector<Vec3>& normals,
                     const std::vector<QRgb>& colours, const Camera& camera, QSize size,
                     const QPalette& palette);

}  // namespace earmatch
