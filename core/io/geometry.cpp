#include "core/io/geometry.h"

#include <fmt/format.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <pugixml.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/io/files.h"
#include "core/io/miro_file.h"
#include "core/io/table.h"
#include "core/io/text_file.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

Geometry parseAcoular(std::string_view text) {
    pugi::xml_document document;
    const pugi::xml_parse_result parsed =
        document.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
    if (!parsed)
        fail("Its XML is broken ({}). It may be cut short; save it again.", parsed.description());
    Geometry geometry;
    for (const pugi::xml_node& pos : document.document_element().children("pos")) {
        Microphone& microphone = geometry.microphones.emplace_back();
        microphone.name = pos.attribute("Name").value();
        for (int axis = 0; axis < 3; ++axis) {
            const std::string name(1, "xyz"[axis]);
            const std::optional<double> value =
                parseCellNumber(pos.attribute(name.c_str()).value());
            if (!value)
                fail("Its pos element {} has no number for {}. Fill it in.",
                     geometry.microphones.size(), name);
            microphone.positionM[axis] = *value;
        }
    }
    if (geometry.microphones.empty())
        fail("It is XML, but has no pos elements. Choose an Acoular microphone geometry.");
    return geometry;
}

/// An ODAS configuration without its comments and white space, and with "=" for ":".
std::string compacted(std::string_view text) {
    std::string compact;
    for (const std::string& line : split(text, '\n')) {
        for (const char c : line.substr(0, std::min(line.find('#'), line.find("//")))) {
            if (c != ' ' && c != '\t') compact += c == ':' ? '=' : c;
        }
    }
    return compact;
}

/// The channels of "map: (2, 3, 4, 5)", from 0; none if there is no such line.
std::vector<int> odasMap(std::string_view compact, int microphones) {
    constexpr int kMostChannels = 1024;
    const std::size_t at = std::min(compact.find("map=("), compact.find("map=["));
    if (at == std::string_view::npos) return {};
    const std::string_view list = compact.substr(at + 5, compact.find_first_of(")]", at) - at - 5);
    std::vector<int> map = parseIndexList(list, kMostChannels, "its map");
    if (count(map) != microphones)
        fail("Its map has {} channels for {} microphones. Give one for each.", map.size(),
             microphones);
    return map;
}

/// Whether it begins as JSON does, after any lines of comment. A table's header may begin with a
/// unit in brackets.
bool looksLikeJson(std::string_view text) {
    text = trimmed(text);
    while (text.starts_with("//"))
        text = trimmed(text.substr(std::min(text.find('\n'), text.size())));
    return text.starts_with('{') ||
           (text.starts_with('[') && trimmed(text.substr(1)).find_first_of("[{") == 0);
}

Geometry parseOdas(std::string_view compact) {
    Geometry geometry;
    int depth = 0;
    for (std::size_t at = compact.find("mics=(") + 5; at < compact.size(); ++at) {
        depth += compact[at] == '(' ? 1 : compact[at] == ')' ? -1 : 0;
        if (depth == 0) return geometry;
        if (!compact.substr(at).starts_with("mu=(") && !compact.substr(at).starts_with("mu=["))
            continue;
        const auto values =
            split(compact.substr(at + 4, compact.find_first_of(")]", at) - at - 4), ',');
        Microphone& microphone = geometry.microphones.emplace_back();
        for (int axis = 0; axis < 3; ++axis) {
            const std::optional<double> value =
                count(values) == 3 ? parseCellNumber(values[axis]) : std::nullopt;
            if (!value)
                fail("Microphone {} lacks three numbers in its mu = (x, y, z). Fill them in.",
                     geometry.microphones.size());
            microphone.positionM[axis] = *value;
        }
    }
    fail("Its list of microphones never ends. The file may be cut short; save it again.");
}

/// Vendors' axes often appear only in the file's name, as in "Xleft_Yup_Zfront". Returns them, or
/// nothing.
std::string axesInName(const Path& file) {
    std::vector<std::string> axes(3);
    for (const std::string& word : wordsOf(file.stem().string())) {
        for (const char* way : {"front", "back", "left", "right", "up", "down"}) {
            if (word[0] >= 'x' && word.substr(1) == way) axes[word[0] - 'x'] = way;
        }
    }
    return std::ranges::count(axes, "") == 0 ? joined(axes, ",") : "";
}

}  // namespace

double metresPer(ImportOptions::Unit unit) {
    return std::array{0.0, 1.0, 0.01, 0.001, 0.0254}[static_cast<int>(unit)];
}

namespace {

/// For formats that say what their coordinates are.
Geometry withOptions(Geometry geometry, const ImportOptions& options, bool cartesian) {
    const bool agrees = cartesian && options.coordinates == ImportOptions::Coordinates::Cartesian;
    if (options.coordinates != ImportOptions::Coordinates::Auto && !agrees)
        geometry.warnings.emplace_back(
            "This format says what its coordinates are, so ⟦coordinates⟧ has no effect.");
    if (options.unit == ImportOptions::Unit::Auto) return geometry;
    for (Microphone& microphone : geometry.microphones)
        microphone.positionM = microphone.positionM * metresPer(options.unit);
    return geometry;
}

}  // namespace

Geometry parseGeometry(std::string_view text, const ImportOptions& options, double radiusM) {
    if (trimmed(text).starts_with('<')) return withOptions(parseAcoular(text), options, true);
    if (looksLikeJson(text))
        return withOptions(parseGeometryJson(text, options), {.coordinates = options.coordinates},
                           true);
    const std::string compact = text.find("mics") == std::string_view::npos ? "" : compacted(text);
    if (compact.find("mics=(") == std::string::npos)
        return parseGeometryTable(text, options, radiusM);
    Geometry geometry = parseOdas(compact);
    if (!options.firstEdition) geometry.recordedOn = odasMap(compact, count(geometry.microphones));
    return withOptions(std::move(geometry), options, true);
}

Geometry readGeometry(const Path& file, const ImportOptions& options, double radiusM) {
    if (isMiro(file))
        return reading(file, [&] { return withOptions(readMiroGeometry(file), options, false); });
    Geometry geometry =
        reading(file, [&] { return parseGeometry(readText(file), options, radiusM); });
    const bool hasNames =
        std::ranges::any_of(geometry.microphones, [](auto& m) { return !m.name.empty(); });
    if (const std::string guess = codePageWarning(file); hasNames && !guess.empty())
        geometry.warnings.push_back(guess);
    const std::string named = axesInName(file);
    if (!named.empty() && named != options.axes && options.axes == ImportOptions().axes) {
        geometry.warnings.push_back(fmt::format(
            "The file was read as x front, y left, z up, but its name suggests ⟦axes {}⟧.", named));
    }
    return geometry;
}

std::string geometryCsv(const std::vector<Microphone>& microphones) {
    const bool named = std::ranges::any_of(microphones, [](auto& m) { return !m.name.empty(); });
    const bool aimed = std::ranges::any_of(microphones, [](auto& m) { return m.gradient != 0; });
    const bool muted = std::ranges::any_of(microphones, &Microphone::muted);
    const auto rounded = [](double metres) { return std::round(metres * 1e8) / 1e8; };
    CsvWriter csv;
    std::vector<CsvWriter::Cell> cells = {"x", "y", "z"};
    if (named) cells.emplace_back("name");
    if (aimed) cells.insert(cells.end(), {"gradient", "aim_azimuth_deg", "aim_elevation_deg"});
    if (muted) cells.emplace_back("muted");
    csv.row(cells);
    for (const Microphone& m : microphones) {
        cells = {rounded(m.positionM.x), rounded(m.positionM.y), rounded(m.positionM.z)};
        if (named) cells.emplace_back(m.name);
        if (aimed)
            cells.insert(cells.end(), {m.gradient, azimuthDeg(m.axis()), elevationDeg(m.axis())});
        if (muted) cells.emplace_back(m.muted ? 1.0 : 0.0);
        csv.row(cells);
    }
    return csv.text();
}

std::string geometryCsv(const Layout& layout) {
    std::vector<Microphone> microphones = layout.microphones;
    if (layout.mesh == nullptr) return geometryCsv(microphones);
    for (Microphone& microphone : microphones)
        microphone.positionM = layout.mesh->shape->source().frame.toFile(microphone.positionM);
    return geometryCsv(microphones);
}

}  // namespace earmatch
