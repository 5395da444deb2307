#include <algorithm>
#include <cstddef>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/io/geometry.h"
#include "core/io/import_options.h"
#include "core/io/json_file.h"

namespace earmatch {
namespace {

bool isNumbers(const Json& list) {
    return list.is_array() && !list.empty() && std::ranges::all_of(list, &Json::is_number);
}

bool isPoint(const Json& row) {
    return (isNumbers(row) && row.size() == 3) ||
           (row.is_object() && row.contains("x") && row.contains("y"));
}

/// pyroomacoustics keeps a row for each axis. With three microphones that cannot be told from a row
/// for each of them.
bool isByAxis(const Json& list) {
    return list.size() == 3 && std::ranges::all_of(list, isNumbers) && list[0].size() != 3 &&
           list[1].size() == list[0].size() && list[2].size() == list[0].size();
}

struct Candidate {
    std::string key;
    const Json* rows;
};

void gatherLists(const Json& value, const std::string& key, std::vector<Candidate>& found) {
    if (value.is_array() && (std::ranges::any_of(value, isPoint) || isByAxis(value)))
        return found.push_back({key, &value});
    if (!value.is_structured()) return;
    for (const auto& item : value.items())
        gatherLists(item.value(), value.is_object() ? item.key() : key, found);
}

const Json& listOfMicrophones(const Json& document) {
    std::vector<Candidate> lists;
    gatherLists(document, "", lists);
    const auto namesMicrophones = [](const Candidate& list) {
        return lowered(list.key).find("mic") != std::string::npos;
    };
    if (std::ranges::any_of(lists, namesMicrophones))
        std::erase_if(lists, std::not_fn(namesMicrophones));
    if (lists.empty())
        fail("It is JSON, but has no list of [x, y, z] rows. Give one row for each microphone.");
    if (count(lists) > 1) {
        fail(
            "It has several lists of positions, such as \"{}\" and \"{}\". Keep one, or name only "
            "one \"microphones\".",
            excerpt(lists[0].key), excerpt(lists[1].key));
    }
    return *lists.front().rows;
}

double metresPerUnit(const Json& document) {
    static const std::map<std::string, double> units = {
        {"m", 1},      {"met", 1},     {"cm", 0.01},   {"cen", 0.01},
        {"mm", 0.001}, {"mil", 0.001}, {"in", 0.0254}, {"inc", 0.0254}};
    for (const char* key : {"unit", "units"}) {
        if (!document.is_object() || !document.value(key, Json()).is_string()) continue;
        const std::string unit = lowered(trimmed(document[key].get<std::string>()));
        const auto known = units.find(unit.substr(0, 3));
        if (known == units.end())
            fail("Its unit \"{}\" is not known. Say which it is with ⟦units⟧.", excerpt(unit));
        return known->second;
    }
    return 1;
}

Microphone microphoneOf(const Json& row, int number) {
    if (!isPoint(row)) fail("Row {} of its positions is not three numbers. Mend it.", number);
    if (row.is_array()) return {.positionM = {row[0], row[1], row[2]}};
    const Json name = row.value("name", Json());
    return {.name = name.is_string() ? name.get<std::string>() : "",
            .positionM = {row["x"], row["y"], row.value("z", 0.0)}};
}

}  // namespace

Geometry parseGeometryJson(std::string_view text, const ImportOptions& options) {
    return fromJson([&] {
        const Json document = parseJson(text);
        const Json& rows = listOfMicrophones(document);
        Geometry geometry;
        if (isByAxis(rows)) {
            for (std::size_t m = 0; m < rows[0].size(); ++m)
                geometry.microphones.push_back({.positionM = {rows[0][m], rows[1][m], rows[2][m]}});
        } else {
            for (const Json& row : rows)
                geometry.microphones.push_back(microphoneOf(row, count(geometry.microphones) + 1));
        }
        const double scale = options.unit == ImportOptions::Unit::Auto ? metresPerUnit(document)
                                                                       : metresPer(options.unit);
        for (Microphone& microphone : geometry.microphones)
            microphone.positionM = microphone.positionM * scale;
        return geometry;
    });
}

}  // namespace earmatch
