#pragma once

#include <string>
#include <vector>

#include "core/analysis/layout_search.h"
#include "core/base/error.h"
#include "core/io/json_file.h"
#include "core/listen/scene.h"
#include "core/project/parameter.h"
#include "core/project/parameters.h"
#include "core/project/project.h"

/// The parts of a project as JSON. A missing key keeps its default; an unknown key or a value out
/// of range is refused. File names pass through as they are.
namespace earmatch {

Json toJson(const ParameterInfo& parameter, const Value& value);
Value valueFrom(const ParameterInfo& parameter, const Json& json);
/// Refuses anything but an object whose keys are all `known`.
void checkKeys(const Json& object, const std::vector<std::string>& known);

template <class Owner>
Json toJson(const Parameters<Owner>& parameters, const Owner& owner) {
    Json object = Json::object();
    const Owner byDefault;
    for (const Parameter<Owner>& parameter : parameters) {
        const Value value = parameter.get(owner);
        if (!parameter.storedOnlyIfSet || value != parameter.get(byDefault))
            object[parameter.jsonKey()] = toJson(parameter, value);
    }
    return object;
}

/// `known` lists further keys, which the caller reads.
template <class Owner>
Owner ownerFrom(const Parameters<Owner>& parameters, const Json& object,
                std::vector<std::string> known = {}) {
    for (const Parameter<Owner>& parameter : parameters) known.push_back(parameter.jsonKey());
    checkKeys(object, known);
    Owner owner;
    for (const Parameter<Owner>& parameter : parameters) {
        if (object.contains(parameter.jsonKey()))
            parameter.set(owner, valueFrom(parameter, object[parameter.jsonKey()]));
    }
    return owner;
}

/// The array under `key`, or an empty one. Refuses more than `most` entries.
Json listIn(const Json& object, const std::string& key, int most);

Json toJson(const Setup& setup);
Json toJson(const Scene& scene);
Json toJson(const SearchOptions& search);
SearchOptions searchFrom(const Json& object);
Setup setupFrom(const Json& object);
Scene sceneFrom(const Json& object);

/// A file's name as a document in `folder` stores it, and back.
std::string storedPath(const std::string& file, const Path& folder);
std::string resolvedPath(const std::string& stored, const Path& folder);
Path folderOf(const Path& document);

}  // namespace earmatch
