#include <algorithm>
#include <filesystem>
#include <string>
#include <system_error>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/text.h"
#include "core/mesh/shapes.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/project.h"
#include "core/project/shape_input.h"

namespace earmatch {
namespace {

/// The values of Body, in its order, and then the built-in shapes.
std::vector<Choice> bodyChoices() {
    std::vector<Choice> choices = {
        {"auto", "Automatic"}, {"rigid", "Rigid sphere"}, {"open", "Free air"}};
    for (const BuiltInShape& shape : builtInShapes()) choices.push_back({shape.key, shape.label});
    return choices;
}

void checkBodyName(const std::string& name) {
    std::vector<std::string> keys;
    for (const Choice& choice : bodyChoices()) keys.push_back(choice.key);
    const Path file = name;
    std::error_code unreadable;
    if (std::ranges::count(keys, lowered(name)) > 0 || file.has_extension() ||
        file.has_parent_path() || std::filesystem::exists(file, unreadable))
        return;
    fail("⟦body⟧ is \"{}\", which is not known. Use one of {}, or a mesh file.", excerpt(name),
         joined(keys, ", "));
}

Value bodyNameOf(const Setup& setup) {
    const ArraySpec& array = setup.array;
    return array.onMesh() ? array.mesh.shape.source
                          : bodyChoices()[static_cast<int>(array.body)].key;
}

/// Another shape does not inherit the old one's sizes or alignment.
void setBodyName(Setup& setup, const Value& value) {
    if (value == bodyNameOf(setup)) return;
    const auto& name = std::get<std::string>(value);
    const std::vector<Choice> choices = bodyChoices();
    const auto choice = std::ranges::find(choices, lowered(name), &Choice::key);
    const bool known = choice != choices.end();
    const bool isMesh = !known || findShape(choice->key) != nullptr;
    setup.array.body = isMesh ? Body::Auto : static_cast<Body>(choice - choices.begin());
    setup.array.mesh.shape = {.source = !isMesh ? "" : known ? choice->key : name};
}

}  // namespace

Parameter<Setup> bodyParameter() {
    return {{.key = "body",
             .label = "Body",
             .help = "What the microphones sit on: auto, rigid for a sphere, open for nothing, one "
                     "of the shapes head, phone, puck and board, or a PLY, STL or OBJ mesh.",
             .choices = bodyChoices(),
             .checkText = checkBodyName,
             .kind = ParameterInfo::Kind::File},
            bodyNameOf,
            setBodyName};
}

Parameters<Setup> meshParameters() {
    const auto onMesh = [](const Setup& setup) { return setup.array.onMesh(); };
    const auto fromFile = [](const Setup& setup) { return setup.array.mesh.shape.isFile(); };
    const auto builtIn = [](const Setup& setup) {
        return findShape(setup.array.mesh.shape.source) != nullptr;
    };
    const auto side = [](const char* key, const char* label, const char* help) {
        return ParameterInfo{.key = key,
                             .label = label,
                             .unit = "mm",
                             .help = help,
                             .range = {0.001, limits::kBodyRadiusM},
                             .step = 0.001,
                             .zeroMeans = "usual",
                             .shownTimes = 1000};
    };
    const auto landmark = [](const char* key, const char* label, const std::string& where) {
        return ParameterInfo{
            .key = key,
            .label = label,
            .help = where + ", as x,y,z in the mesh's own unit. Both ears and the nose align it.",
            .checkText = parseLandmark};
    };
    return {
        parameter(EARMATCH_FIELD(Setup, array.mesh.topHz),
                  {.key = "mesh-top",
                   .label = "Solve up to",
                   .unit = "Hz",
                   .help = "Above this a sphere stands in for the mesh. Twice as high takes up to "
                           "a hundred times as long.",
                   .range = {1000, 24'000},
                   .step = 1000},
                  onMesh),
        parameter(EARMATCH_FIELD(Setup, array.standOffM),
                  {.key = "stand-off",
                   .label = "Stand-off",
                   .unit = "mm",
                   .help = "How far above a mesh's skin a preset, a drag or a search puts "
                           "microphones.",
                   .range = {0, limits::kStandOffM},
                   .step = 0.001,
                   .shownTimes = 1000},
                  onMesh),
        parameter(
            EARMATCH_FIELD(Setup, array.sphereModel),
            {.key = "sphere-model",
             .label = "Sphere model",
             .help = "Takes the mesh for a sphere: wholly, which gives what a sphere promises, "
                     "or in the design alone, which gives what those filters deliver.",
             .choices = {{"off", "Off"},
                         {"promised", "As promised"},
                         {"delivered", "As delivered"}}},
            onMesh),
        parameter(EARMATCH_FIELD(Setup, array.mesh.shape.sizeM.x),
                  side("body-length", "Length",
                       "A built-in shape from front to back; a head without its nose."),
                  builtIn),
        parameter(EARMATCH_FIELD(Setup, array.mesh.shape.sizeM.y),
                  side("body-width", "Width", "A built-in shape from left to right."), builtIn),
        parameter(EARMATCH_FIELD(Setup, array.mesh.shape.sizeM.z),
                  side("body-height", "Height",
                       "A built-in shape from top to bottom; a head without its neck."),
                  builtIn),
        parameter(EARMATCH_FIELD(Setup, array.mesh.shape.unit),
                  {.key = "mesh-units",
                   .label = "Mesh's unit",
                   .help = "The unit of a mesh file, if its size does not tell.",
                   .choices = {{"auto", "By its size"},
                               {"m", "Metres"},
                               {"cm", "Centimetres"},
                               {"mm", "Millimetres"},
                               {"in", "Inches"}}},
                  fromFile),
        parameter(EARMATCH_FIELD(Setup, array.mesh.shape.axes),
                  {.key = "mesh-axes",
                   .label = "Mesh's x, y, z",
                   .help = "Where the mesh file's x, y and z point, such as left,up,front.",
                   .choices = {{"front,left,up", "front,left,up"},
                               {"left,up,front", "left,up,front"},
                               {"left,back,up", "left,back,up"},
                               {"right,front,up", "right,front,up"},
                               {"right,up,back", "right,up,back"}},
                   .checkText = parseAxes},
                  fromFile),
        parameter(EARMATCH_FIELD(Setup, array.mesh.shape.leftEar),
                  landmark("left-ear", "Left ear", "The entrance of the left ear canal"), fromFile),
        parameter(EARMATCH_FIELD(Setup, array.mesh.shape.rightEar),
                  landmark("right-ear", "Right ear", "The entrance of the right ear canal"),
                  fromFile),
        parameter(EARMATCH_FIELD(Setup, array.mesh.shape.nose),
                  landmark("nose", "Nose", "The tip of the nose"), fromFile),
    };
}

}  // namespace earmatch
