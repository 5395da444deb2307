#pragma once

#include <string>

namespace earmatch {

/// A mesh file in the one form of its format that Assimp reads right.
struct CleanMeshFile {
    std::string bytes;
    const char* extension;
};

/// Assimp believes a header's counts, fills what is missing with zeros, and misreads some text as
/// people save it. So this finds the format, checks that the file is whole, and tidies its text.
CleanMeshFile cleanedMeshFile(std::string bytes);

/// Refuses more than limits::kMeshTriangles.
void checkTriangleCount(double triangles);
[[noreturn]] void failAsFaceless();

}  // namespace earmatch
