#include "core/project/project_json.h"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <string>
#include <system_error>
#include <variant>
#include <vector>

#include "core/acoustics/decay.h"
#include "core/acoustics/layout.h"
#include "core/analysis/layout_search.h"
#include "core/analysis/mounting_paths.h"
#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/listen/scene.h"
#include "core/project/parameter.h"
#include "core/project/project.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

namespace fs = std::filesystem;

Json toJson(const Vec3& v) {
    return {v.x, v.y, v.z};
}

Vec3 vectorFrom(const Json& json) {
    if (json.size() != 3) fail("A position has {} numbers. Give x, y and z.", json.size());
    return {json.at(0), json.at(1), json.at(2)};
}

}  // namespace

Json toJson(const ParameterInfo& parameter, const Value& value) {
    if (const double* number = std::get_if<double>(&value)) {
        if (std::isinf(*number)) return "inf";
        return parameter.kind == ParameterInfo::Kind::Integer ? Json(nearestInt(*number))
                                                              : Json(*number);
    }
    if (const bool* on = std::get_if<bool>(&value)) return *on;
    return std::get<std::string>(value);
}

Value valueFrom(const ParameterInfo& parameter, const Json& json) {
    if (json.is_string()) return parameter.parse(json);
    if (!json.is_boolean() && !json.is_number())
        fail("Its \"{}\" is not a single value. Mend or remove it.", parameter.jsonKey());
    Value value = json.is_boolean() ? Value(json.get<bool>()) : Value(json.get<double>());
    parameter.check(value);
    return value;
}

void checkKeys(const Json& object, const std::vector<std::string>& known) {
    if (!object.is_object())
        fail("It has {} where settings in braces belong. Mend it, or go back to a saved copy.",
             object.type_name());
    for (const auto& item : object.items()) {
        if (std::ranges::count(known, item.key()) == 0)
            fail("Its setting \"{}\" is not known. Mend its spelling, or remove it.",
                 excerpt(item.key()));
    }
}

Json listIn(const Json& object, const std::string& key, int most) {
    Json list = object.value(key, Json::array());
    if (!list.is_array() || count(list) > most)
        fail("Its \"{}\" must be a list of at most {} entries. Shorten or mend it.", key, most);
    return list;
}

Json toJson(const Setup& setup) {
    Json object = toJson(setupParameters(), setup);
    for (const Microphone& m : setup.array.edited) {
        object["microphones"].push_back({{"name", m.name},
                                         {"position_m", toJson(m.positionM)},
                                         {"muted", m.muted},
                                         {"gradient", m.gradient},
                                         {"aim", toJson(m.aim)}});
    }
    if (!setup.array.names.empty()) object["channel_names"] = setup.array.names;
    return object;
}

Setup setupFrom(const Json& object) {
    Setup setup = ownerFrom(setupParameters(), object, {"microphones", "channel_names"});
    for (const Json& name : listIn(object, "channel_names", limits::kMicrophones))
        setup.array.names.push_back(name);
    for (const Json& m : listIn(object, "microphones", limits::kMicrophones)) {
        const Microphone& read = setup.array.edited.emplace_back(
            Microphone{m.value("name", ""), vectorFrom(m.at("position_m")), m.value("muted", false),
                       m.value("gradient", 0.0), vectorFrom(m.value("aim", toJson(Vec3{})))});
        if (read.gradient < 0 || read.gradient > 1 || !(length(read.aim) < 1e6))
            fail(
                "A microphone's gradient or aim is out of range. Give a gradient from 0 to 1 and a "
                "unit vector.");
    }
    return setup;
}

Json toJson(const SearchOptions& search) {
    Json object = toJson(searchParameters(), search);
    for (const MountingPath& path : search.paths) {
        Json points = Json::array();
        for (const Vec3& point : path.points) points.push_back(toJson(point));
        object["paths"].push_back({{"on_body", path.onBody}, {"points", points}});
    }
    return object;
}

SearchOptions searchFrom(const Json& object) {
    SearchOptions search = ownerFrom(searchParameters(), object, {"paths"});
    for (const Json& stored : listIn(object, "paths", limits::kPathPoints)) {
        MountingPath& path =
            search.paths.emplace_back(MountingPath{.onBody = stored.value("on_body", true)});
        for (const Json& point : listIn(stored, "points", limits::kPathPoints))
            path.points.push_back(vectorFrom(point));
    }
    checkPaths(search.paths);
    return search;
}

Json toJson(const Scene& scene) {
    Json object = toJson(sceneParameters(), scene);
    object["absorption"] = scene.room.absorption;
    for (const Source& source : scene.sources)
        object["sources"].push_back(toJson(sourceParameters(), source));
    return object;
}

Scene sceneFrom(const Json& object) {
    Scene scene = ownerFrom(sceneParameters(), object, {"absorption", "sources"});
    scene.room.absorption = object.value("absorption", scene.room.absorption);
    for (const ByOctave& wall : scene.room.absorption) {
        if (std::ranges::min(wall) < 0 || std::ranges::max(wall) > 1)
            fail("A wall's absorption is out of range. Give values from 0 to 1.");
    }
    const Json sources = listIn(object, "sources", limits::kSources);
    if (!sources.empty()) scene.sources.clear();
    for (const Json& source : sources)
        scene.sources.push_back(ownerFrom(sourceParameters(), source));
    return scene;
}

std::string storedPath(const std::string& file, const Path& folder) {
    // Links among the folders are resolved, or ".." would lead elsewhere. The file itself may stay
    // a link.
    std::error_code unresolved;
    const Path absolute = fs::absolute(file);
    const Path real = fs::weakly_canonical(absolute.parent_path(), unresolved);
    const Path whole = unresolved ? absolute : real / absolute.filename();
    const Path relative = whole.lexically_relative(folder);
    if (!isUtf8(relative.generic_string()))
        failIn(file, "Its name is not valid UTF-8, so it cannot be stored. Rename the file.");
    if (relative.empty()) return whole.generic_string();
    // Without an extension it could be mistaken for a preset or a built-in signal.
    return (relative.has_extension() || relative.has_parent_path() ? "" : "./") +
           relative.generic_string();
}

std::string resolvedPath(const std::string& stored, const Path& folder) {
    std::error_code unreadable;
    const Path direct = (folder / stored).lexically_normal();
    return (fs::exists(direct, unreadable)
                ? direct
                : (folder / replaced(stored, "\\", "/")).lexically_normal())
        .string();
}

Path folderOf(const Path& document) {
    std::error_code unresolved;
    const Path real = fs::weakly_canonical(fs::absolute(document), unresolved);
    return (unresolved ? fs::absolute(document) : real).parent_path();
}

}  // namespace earmatch
