#include "tests/support/meshes.h"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>

namespace earmatch::testing {
namespace {

template <class Number>
std::string bytesOfNumber(Number value, bool bigEndian = false) {
    std::string bytes(reinterpret_cast<const char*>(&value), sizeof value);
    if (bigEndian) std::ranges::reverse(bytes);
    return bytes;
}

std::string bytesOfPoint(const Vec3& v, bool bigEndian = false) {
    return bytesOfNumber(narrow(v.x), bigEndian) + bytesOfNumber(narrow(v.y), bigEndian) +
           bytesOfNumber(narrow(v.z), bigEndian);
}

std::string plyHeader(const TriangleMesh& mesh, const char* format) {
    return fmt::format(
        "ply\nformat {} 1.0\ncomment for a test\nelement vertex {}\nproperty float x\n"
        "property float y\nproperty float z\nelement face {}\n"
        "property list uchar int vertex_indices\nend_header\n",
        format, mesh.vertices.size(), mesh.triangles.size());
}

}  // namespace

TriangleMesh globe(double radius, int rings, const Vec3& centre) {
    const int around = 2 * rings;
    TriangleMesh mesh{.vertices = {centre + Vec3{0, 0, radius}, centre - Vec3{0, 0, radius}}};
    for (int ring = 1; ring < rings; ++ring) {
        for (int i = 0; i < around; ++i)
            mesh.vertices.push_back(
                centre + direction(360.0 * i / around, 90 - 180.0 * ring / rings) * radius);
    }
    const auto at = [&](int ring, int i) {
        return ring == 0 ? 0 : ring == rings ? 1 : 2 + (ring - 1) * around + i % around;
    };
    for (int ring = 0; ring < rings; ++ring) {
        for (int i = 0; i < around; ++i) {
            if (ring > 0) mesh.triangles.push_back({at(ring, i), at(ring + 1, i), at(ring, i + 1)});
            if (ring < rings - 1)
                mesh.triangles.push_back({at(ring, i + 1), at(ring + 1, i), at(ring + 1, i + 1)});
        }
    }
    return mesh;
}

TriangleMesh cuboid(const Vec3& size, const Vec3& centre) {
    TriangleMesh mesh;
    for (const double z : {-0.5, 0.5}) {
        for (const double y : {-0.5, 0.5}) {
            for (const double x : {-0.5, 0.5})
                mesh.vertices.push_back(centre + Vec3{x * size.x, y * size.y, z * size.z});
        }
    }
    mesh.triangles = {{0, 2, 3}, {0, 3, 1}, {4, 5, 7}, {4, 7, 6}, {0, 1, 5}, {0, 5, 4},
                      {2, 6, 7}, {2, 7, 3}, {0, 4, 6}, {0, 6, 2}, {1, 3, 7}, {1, 7, 5}};
    return mesh;
}

TriangleMesh together(TriangleMesh first, const TriangleMesh& second) {
    const int offset = count(first.vertices);
    first.vertices.insert(first.vertices.end(), second.vertices.begin(), second.vertices.end());
    for (const auto& [a, b, c] : second.triangles)
        first.triangles.push_back({offset + a, offset + b, offset + c});
    return first;
}

TriangleMesh cutOff(TriangleMesh mesh, const Vec3& towards, double reach) {
    std::erase_if(mesh.triangles,
                  [&](const Triangle& t) { return dot(mesh.vertices[t[0]], towards) > reach; });
    return mesh;
}

std::string asTextPly(const TriangleMesh& mesh) {
    std::string text = plyHeader(mesh, "ascii");
    for (const Vec3& v : mesh.vertices)
        text += fmt::format("{:.7g} {:.7g} {:.7g}\n", v.x, v.y, v.z);
    for (const auto& [a, b, c] : mesh.triangles) text += fmt::format("3 {} {} {}\n", a, b, c);
    return text;
}

std::string asBinaryPly(const TriangleMesh& mesh, bool bigEndian) {
    std::string bytes = plyHeader(mesh, bigEndian ? "binary_big_endian" : "binary_little_endian");
    for (const Vec3& v : mesh.vertices) bytes += bytesOfPoint(v, bigEndian);
    for (const Triangle& triangle : mesh.triangles) {
        bytes += '\3';
        for (const int v : triangle) bytes += bytesOfNumber(v, bigEndian);
    }
    return bytes;
}

std::string asTextStl(const TriangleMesh& mesh) {
    std::string text = "solid test\n";
    for (const Triangle& triangle : mesh.triangles) {
        text += " facet normal nan nan nan\n  outer loop\n";
        for (const int index : triangle) {
            const Vec3& v = mesh.vertices[index];
            text += fmt::format("   vertex {:e} {:e} {:e}\n", v.x, v.y, v.z);
        }
        text += "  endloop\n endfacet\n";
    }
    return text + "endsolid test\n";
}

std::string asBinaryStl(const TriangleMesh& mesh) {
    // Some programs begin the binary form with the word of the text form.
    std::string bytes = fmt::format("{:80}", "solid test") + bytesOfNumber(count(mesh.triangles));
    for (const Triangle& triangle : mesh.triangles) {
        bytes += bytesOfPoint({});
        for (const int v : triangle) bytes += bytesOfPoint(mesh.vertices[v]);
        bytes += bytesOfNumber(std::uint16_t{0});
    }
    return bytes;
}

std::string asObj(const TriangleMesh& mesh) {
    std::string text = "# for a test\nmtllib missing.mtl\no body\nvt 0 0\nvn 0 0 1\nusemtl skin\n";
    for (const Vec3& v : mesh.vertices)
        text += fmt::format("v {:.7g} {:.7g} {:.7g}\n", v.x, v.y, v.z);
    for (const auto& [a, b, c] : mesh.triangles)
        text += fmt::format("f {}/1/1 {}/1/1 {}/1/1\n", a + 1, b + 1, c + 1);
    return text;
}

ComplexD aroundSphere(double hz, double radiusM, const Vec3& positionM, const Vec3& towards,
                      double sourceM) {
    const double k = 2 * kPi * hz / 343;
    const double ka = k * radiusM;
    const auto hankel = [](int n, double x) {
        return ComplexD(std::sph_bessel(n, x), -std::sph_neumann(n, x));
    };
    const double cosine = std::clamp(dot(normalised(positionM), towards), -1.0, 1.0);
    const bool plane = std::isinf(sourceM);
    const double pathM = plane ? 0 : length(towards * sourceM - positionM);
    ComplexD sum = plane ? std::polar(1.0, k * dot(towards, positionM))
                         : std::polar(sourceM / pathM, k * (sourceM - pathM));
    for (int n = 0; n < ka + 25; ++n) {
        const ComplexD slope = hankel(n, ka) * (n / ka) - hankel(n + 1, ka);
        const ComplexD incident =
            plane ? std::pow(kJ, n)
                  : -kJ * std::polar(k * sourceM, k * sourceM) * hankel(n, k * sourceM);
        sum -= (2.0 * n + 1) * incident * slope.real() / slope * hankel(n, k * length(positionM)) *
               std::legendre(n, cosine);
    }
    return sum;
}

}  // namespace earmatch::testing
