#pragma once

#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "core/mesh/body_shape.h"
#include "core/mesh/mesh_frame.h"
#include "core/mesh/triangle_mesh.h"
#include "core/project/mesh_spec.h"
#include "core/sphere/direction.h"

/// From a ShapeSpec to a body's skin. Any thread may call these.
namespace earmatch {

/// What was made of a shape, in the head's frame, even if it is of no use.
struct ShapePreview {
    TriangleMesh mesh;
    BodyShape::Source source;
    std::string fault;  // a sentence, without the file's name
    std::vector<Vec3> faultAtM;
};
/// Refuses only a file that cannot be read at all.
ShapePreview previewShape(const ShapeSpec& spec, const std::stop_token& stop = {});

/// Refuses any fault. It is cached on the spec, and on its file's size and time.
BodyShapePtr loadShape(const ShapeSpec& spec, const std::stop_token& stop = {});
/// Null unless that is in the cache.
BodyShapePtr shapeIfLoaded(const ShapeSpec& spec);

/// None for empty text. Refuses anything but "x,y,z".
std::optional<Vec3> parseLandmark(const std::string& text);

}  // namespace earmatch
