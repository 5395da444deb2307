#include "core/io/mesh_file.h"

#include <assimp/DefaultIOSystem.h>
#include <assimp/postprocess.h>
#include <assimp/scene.h>
#include <algorithm>
#include <assimp/Importer.hpp>
#include <cmath>
#include <filesystem>
#include <span>
#include <utility>

#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/io/files.h"
#include "core/io/mesh_format.h"

namespace earmatch {
namespace {

/// An OBJ file names files of materials, which a body has no use for.
class NoOtherFiles final : public Assimp::DefaultIOSystem {
public:
    bool Exists(const char* /*file*/) const override { return false; }
    Assimp::IOStream* Open(const char* /*file*/, const char* /*mode*/) override { return nullptr; }
};

void addFaces(const aiMesh& part, TriangleMesh& mesh) {
    const int first = count(mesh.vertices);
    for (unsigned v = 0; v < part.mNumVertices; ++v) {
        const aiVector3D& read = part.mVertices[v];
        mesh.vertices.push_back({read.x, read.y, read.z});
    }
    for (unsigned f = 0; f < part.mNumFaces; ++f) {
        const aiFace& face = part.mFaces[f];
        if (face.mNumIndices != 3) continue;  // a point or a line
        Triangle& triangle = mesh.triangles.emplace_back();
        for (int c = 0; c < 3; ++c) triangle[c] = first + static_cast<int>(face.mIndices[c]);
    }
}

/// Assimp trusts the indices when it cuts polygons into triangles, so they are checked before.
void checkFaces(const aiScene& scene) {
    double triangles = 0;
    for (unsigned m = 0; m < scene.mNumMeshes; ++m) {
        const aiMesh& part = *scene.mMeshes[m];
        if (part.mFaces == nullptr || part.mVertices == nullptr) failAsFaceless();
        for (const aiFace& face : std::span(part.mFaces, part.mNumFaces)) {
            constexpr unsigned kMostCorners = 2000;  // cutting one takes the cube of this
            triangles += std::max(face.mNumIndices, 2U) - 2;
            const auto isKnown = [&](unsigned index) { return index < part.mNumVertices; };
            if (!std::ranges::all_of(std::span(face.mIndices, face.mNumIndices), isKnown))
                fail("A face names a vertex that the file does not have. Export the mesh again.");
            if (face.mNumIndices == 0 || face.mNumIndices > kMostCorners)
                fail("A face has {} corners. Export the mesh as triangles.", face.mNumIndices);
        }
        for (const aiVector3D& vertex : std::span(part.mVertices, part.mNumVertices)) {
            constexpr double kLargest = 1e12;
            if (!(std::abs(vertex.x) + std::abs(vertex.y) + std::abs(vertex.z) < kLargest))
                fail(
                    "A vertex is not a finite number, or is absurdly far out. Export the mesh "
                    "again.");
        }
    }
    checkTriangleCount(triangles);
}

}  // namespace

TriangleMesh parseMesh(std::string bytes) {
    const CleanMeshFile clean = cleanedMeshFile(std::move(bytes));
    Assimp::Importer importer;
    importer.SetIOHandler(new NoOtherFiles);  // which the importer deletes
    const aiScene* scene =
        importer.ReadFileFromMemory(clean.bytes.data(), clean.bytes.size(), 0, clean.extension);
    if (scene != nullptr) {
        checkFaces(*scene);
        scene = importer.ApplyPostProcessing(aiProcess_Triangulate);
    }
    if (scene == nullptr) {
        fail("It cannot be read as a mesh ({}). Export it again as PLY, STL or OBJ.",
             excerpt(importer.GetErrorString()));
    }
    TriangleMesh mesh;
    for (unsigned m = 0; m < scene->mNumMeshes; ++m) addFaces(*scene->mMeshes[m], mesh);
    if (mesh.triangles.empty()) failAsFaceless();
    return compacted(mesh);
}

TriangleMesh readMesh(const Path& file) {
    checkReadable(file);
    if (std::filesystem::file_size(file) > limits::kMeshFileBytes) {
        failIn(
            file,
            "It is larger than the limit of {} MB for a mesh. Decimate it, or save it as binary.",
            limits::kMeshFileBytes / 1'000'000);
    }
    return reading(file, [&] { return parseMesh(readStart(file, limits::kMeshFileBytes)); });
}

bool hasMeshExtension(const Path& file) {
    const std::string extension = lowered(file.extension().string());
    return extension == ".ply" || extension == ".stl" || extension == ".obj";
}

}  // namespace earmatch
