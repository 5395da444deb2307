#include "core/project/shape_input.h"

#include <fmt/format.h>
#include <cmath>
#include <memory>
#include <utility>

#include "core/base/cache.h"
#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/io/files.h"
#include "core/io/geometry.h"
#include "core/io/import_options.h"
#include "core/io/mesh_file.h"
#include "core/mesh/mending.h"
#include "core/mesh/shapes.h"

namespace earmatch {
namespace {

using ShapeKey = std::pair<ShapeSpec, FileStamp>;

Cache<ShapeKey, BodyShape>& loadedShapes() {
    static Cache<ShapeKey, BodyShape> shapes({.results = limits::kKeptDesigns, .inUse = 2});
    return shapes;
}

ShapePreview previewOfBuiltIn(const BuiltInShape& shape, Vec3 sizeM, const std::stop_token& stop) {
    for (int axis = 0; axis < 3; ++axis)
        sizeM[axis] = sizeM[axis] > 0 ? sizeM[axis] : shape.usualSizeM[axis];
    MendedMesh made = mended(shape.make(sizeM), stop);
    return {.mesh = std::move(made.mesh),
            .source = {.name = "the built-in " + shape.key},
            .fault = made.fault.empty()
                         ? ""
                         : "At these sizes it is too thin to be solved. Thicken it."};
}

std::optional<Landmarks> landmarksOf(const ShapeSpec& spec) {
    const std::optional<Vec3> left = parseLandmark(spec.leftEar);
    const std::optional<Vec3> right = parseLandmark(spec.rightEar);
    const std::optional<Vec3> nose = parseLandmark(spec.nose);
    if (left && right && nose) return Landmarks{*left, *right, *nose};
    return std::nullopt;
}

/// Fills in as much of `frame` as can be settled before it refuses.
void findFrame(const ShapeSpec& spec, double longestSide, MeshFrame& frame) {
    frame.axes = parseAxes(spec.axes);
    const std::optional<Landmarks> landmarks = landmarksOf(spec);
    const std::optional<double> unitM = spec.unit == ImportOptions::Unit::Auto
                                            ? likelyUnit(longestSide, landmarks)
                                            : metresPer(spec.unit);
    frame.metresPerUnit = unitM.value_or(0.01);
    if (landmarks) frame = MeshFrame::aligning(*landmarks, frame.metresPerUnit);
    if (!landmarks && !(spec.leftEar + spec.rightEar + spec.nose).empty())
        fail("Aligning it takes ⟦left-ear⟧, ⟦right-ear⟧ and ⟦nose⟧. Give all three, or none.");
    if (!unitM) {
        fail(
            "It is {:.3g} units long, which could be millimetres, centimetres or inches. Give "
            "⟦mesh-units⟧.",
            longestSide);
    }
    const double longestM = longestSide * *unitM;
    if (longestM < limits::kLeastBodyM || longestM > limits::kBodyM) {
        fail(
            "It would be {:.3g} m long, and a body must be from {} to {} m. Check ⟦mesh-units⟧, or "
            "scale or crop it in a mesh editor.",
            longestM, limits::kLeastBodyM, limits::kBodyM);
    }
}

ShapePreview previewOfFile(const ShapeSpec& spec, const std::stop_token& stop) {
    // Mending does not depend on the unit or the axes, so they can be tried one after another.
    static Cache<FileStamp, MendedMesh> files({.results = 2});
    const Path file = spec.source;
    const auto found = files.get(FileStamp(file), [&] { return mended(readMesh(file), stop); });

    ShapePreview preview{.source = {.name = file.filename().string()}, .fault = found->fault};
    MeshFrame& frame = preview.source.frame;
    try {
        findFrame(spec, found->mesh.bounds().longestSide(), frame);
    } catch (const InputError& error) {
        if (preview.fault.empty()) preview.fault = error.what();
    }
    preview.mesh = frame.applied(found->mesh);
    std::vector<Vec3> faultAt = found->fault.empty() ? found->smallCrossingsAt : found->faultAt;

    std::vector<std::string> repairs = found->repairs;
    constexpr double kFacesDown = -0.7;  // within 45°
    if (!found->openingRim.empty()) repairs.emplace_back("its neck closed");
    if (!found->openingRim.empty() && frame.turned(found->openingFaces).z > kFacesDown &&
        preview.fault.empty()) {
        faultAt = found->openingRim;
        preview.fault = fmt::format(
            "It is cut open, with a rim through {}. If that is a neck, turn it downwards with "
            "⟦mesh-axes⟧; otherwise close it in a mesh editor.",
            describePlace(faultAt));
    }
    const double awayM = length(preview.mesh.bounds().centre());
    if (awayM > limits::kBodyRadiusM && preview.fault.empty()) {
        preview.fault = fmt::format(
            "It lies {:.3g} m from its origin, which is taken as the listener's centre. Align it "
            "by "
            "⟦left-ear⟧, ⟦right-ear⟧ and ⟦nose⟧, or move it in a mesh editor.",
            awayM);
    }
    for (const Vec3& point : faultAt)
        preview.faultAtM.push_back(frame.fromFile(point * frame.metresPerUnit));
    if (!found->smallCrossingsAt.empty()) {
        preview.source.notes.push_back(
            fmt::format("The mesh crosses itself over a tiny area, as at {}. Responses near there "
                        "may be wrong.",
                        describePlace(found->smallCrossingsAt)));
    }
    if (!repairs.empty())
        preview.source.notes.push_back("The mesh was mended: " + joined(repairs, ", ") + ".");
    return preview;
}

}  // namespace

bool ShapeSpec::isFile() const {
    return !source.empty() && findShape(source) == nullptr;
}

ShapePreview previewShape(const ShapeSpec& spec, const std::stop_token& stop) {
    const BuiltInShape* builtIn = findShape(spec.source);
    return builtIn != nullptr ? previewOfBuiltIn(*builtIn, spec.sizeM, stop)
                              : previewOfFile(spec, stop);
}

BodyShapePtr loadShape(const ShapeSpec& spec, const std::stop_token& stop) {
    return loadedShapes().get({spec, FileStamp(spec.source)}, [&] {
        ShapePreview preview = previewShape(spec, stop);
        if (!preview.fault.empty()) failIn(spec.source, "{}", preview.fault);
        return std::make_shared<const BodyShape>(std::move(preview.mesh),
                                                 std::move(preview.source));
    });
}

BodyShapePtr shapeIfLoaded(const ShapeSpec& spec) {
    return loadedShapes().find({spec, FileStamp(spec.source)});
}

std::optional<Vec3> parseLandmark(const std::string& text) {
    if (trimmed(text).empty()) return std::nullopt;
    const std::vector<std::string> parts = split(text, ',');
    Vec3 point{NAN, NAN, NAN};
    for (int axis = 0; axis < 3 && count(parts) == 3; ++axis)
        point[axis] = parseNumber(trimmed(parts[axis])).value_or(NAN);
    if (!std::isfinite(length(point)))
        fail("\"{}\" is no point. Give x,y,z in the mesh's own unit, as in 0,72.5,0.",
             excerpt(text));
    return point;
}

}  // namespace earmatch
