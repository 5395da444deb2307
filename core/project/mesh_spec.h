#pragma once

#include <cmath>
#include <string>

#include "core/io/import_options.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// Where a body's skin comes from.
struct ShapeSpec {
    std::string source;  // a built-in shape or a file; empty for none
    Vec3 sizeM;          // of a built-in shape; 0 keeps a side as it is
    ImportOptions::Unit unit = ImportOptions::Unit::Auto;
    std::string axes = "front,left,up";
    /// Each is "x,y,z" in the file's own unit. Together they take the place of `axes`.
    std::string leftEar, rightEar, nose;

    bool isFile() const;
    bool operator==(const ShapeSpec&) const = default;
};

/// A shape, and how far it is solved.
struct BodySpec {
    ShapeSpec shape;
    double topHz = 12'000;
    /// For the window, which shows what is solved so far and never waits. No setting leads here.
    double solvedToHz = INFINITY;

    bool operator==(const BodySpec&) const = default;
};

/// What becomes of the sphere that stands for a mesh.
enum class SphereModelUse {
    Off,
    Promised,   // the array is taken to be on it
    Delivered,  // the filters are designed on it, and used on the mesh
};

}  // namespace earmatch
