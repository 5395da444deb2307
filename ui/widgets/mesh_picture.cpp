#include "ui/widgets/mesh_picture.h"

#include <QPointF>
#include <QRgb>
#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include "core/base/numbers.h"

namespace earmatch {
namespace {

constexpr int kFineness = 2;

struct Spot {
    double x, y, depth;
    Vec3 colour;  // red, green and blue, from 0 to 255
};

/// Pixels, with the depth of what each shows so far.
class Canvas {
public:
    explicit Canvas(QSize size)
        : image_(size, QImage::Format_ARGB32_Premultiplied),
          depths_(static_cast<std::size_t>(size.width()) * size.height(), -INFINITY) {
        image_.fill(Qt::transparent);
    }

    const QImage& image() const { return image_; }

    void fill(const std::array<Spot, 3>& spots) {
        const auto& [a, b, c] = spots;
        const double twiceArea = (b.x - a.x) * (c.y - a.y) - (c.x - a.x) * (b.y - a.y);
        if (twiceArea == 0) return;
        const auto from = [](double place, int size) {
            return static_cast<int>(std::clamp(std::ceil(place), 0.0, 1.0 * size));
        };
        const int left = from(std::min({a.x, b.x, c.x}), image_.width());
        const int right = from(std::max({a.x, b.x, c.x}), image_.width());
        const int top = from(std::min({a.y, b.y, c.y}), image_.height());
        const int bottom = from(std::max({a.y, b.y, c.y}), image_.height());
        for (int y = top; y < bottom; ++y) {
            auto* line = reinterpret_cast<QRgb*>(image_.scanLine(y));
            for (int x = left; x < right; ++x) {
                const double ofB = ((x - a.x) * (c.y - a.y) - (c.x - a.x) * (y - a.y)) / twiceArea;
                const double ofC = ((b.x - a.x) * (y - a.y) - (x - a.x) * (b.y - a.y)) / twiceArea;
                const double ofA = 1 - ofB - ofC;
                constexpr double kSeam = -1e-9;
                if (ofA < kSeam || ofB < kSeam || ofC < kSeam) continue;
                const float depth = narrow(ofA * a.depth + ofB * b.depth + ofC * c.depth);
                float& nearest = depths_[static_cast<std::size_t>(y) * image_.width() + x];
                if (depth <= nearest) continue;
                nearest = depth;
                const Vec3 colour = a.colour * ofA + b.colour * ofB + c.colour * ofC;
                line[x] = qRgb(static_cast<int>(colour.x), static_cast<int>(colour.y),
                               static_cast<int>(colour.z));
            }
        }
    }

private:
    QImage image_;
    std::vector<float> depths_;
};

}  // namespace

QImage pictureOfMesh(const TriangleMesh& mesh, const std::vector<Vec3>& normals,
                     const std::vector<QRgb>& colours, const Camera& camera, QSize size,
                     const QPalette& palette) {
    const bool dark = palette.color(QPalette::Base).lightness() < 128;
    const QRgb skin = dark ? qRgb(0x9A, 0x9F, 0xA8) : qRgb(0xEC, 0xEE, 0xF2);
    // From over the viewer's left shoulder.
    const Vec3 light = normalised(camera.towardsViewer + camera.up * 0.6 - camera.right * 0.45);
    constexpr double kAmbient = 0.42;
    constexpr double kCreaseCosine = 0.85;  // about 30°

    Canvas canvas(size * kFineness);
    for (int t = 0; t < count(mesh.triangles); ++t) {
        const Vec3 flat = normalised(areaVector(mesh.corners(t)));
        // The inside of a mesh that is cut open shows too.
        const double side = dot(flat, camera.towardsViewer) >= 0 ? 1 : -1;
        std::array<Spot, 3> spots{};
        for (int c = 0; c < 3; ++c) {
            const int v = mesh.triangles[t][c];
            const Vec3 normal = dot(normals[v], flat) > kCreaseCosine ? normals[v] : flat;
            const double lit = kAmbient + (1 - kAmbient) * std::max(side * dot(normal, light), 0.0);
            const QRgb own = colours.empty() ? skin : colours[v];
            const QPointF at = camera.project(mesh.vertices[v]) * kFineness;
            spots[c] = {at.x(), at.y(), dot(mesh.vertices[v], camera.towardsViewer),
                        Vec3{1.0 * qRed(own), 1.0 * qGreen(own), 1.0 * qBlue(own)} * lit};
        }
        canvas.fill(spots);
    }
    QImage picture = canvas.image();
    picture.setDevicePixelRatio(kFineness);
    return picture;
}

}  // namespace earmatch
