#include "core/io/geometry_columns.h"

#include <algorithm>
#include <array>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/io/table.h"

namespace earmatch::geometry_columns {
namespace {

std::optional<Role> roleOf(const std::vector<std::string>& words) {
    using enum Role;
    static const std::map<std::string, Role> roles = {{"x", X},
                                                      {"y", Y},
                                                      {"z", Z},
                                                      {"posx", X},
                                                      {"posy", Y},
                                                      {"posz", Z},
                                                      {"xpos", X},
                                                      {"ypos", Y},
                                                      {"zpos", Z},
                                                      {"az", Azimuth},
                                                      {"azi", Azimuth},
                                                      {"azim", Azimuth},
                                                      {"azimuth", Azimuth},
                                                      {"el", Elevation},
                                                      {"ele", Elevation},
                                                      {"elev", Elevation},
                                                      {"elevation", Elevation},
                                                      {"colatitude", Colatitude},
                                                      {"inclination", Colatitude},
                                                      {"zenith", Colatitude},
                                                      {"r", Radius},
                                                      {"radius", Radius},
                                                      {"dist", Radius},
                                                      {"distance", Radius},
                                                      {"theta", Theta},
                                                      {"phi", Phi},
                                                      {"gradient", Gradient},
                                                      {"muted", Muted},
                                                      {"path", OfPath}};
    for (const std::string& word : words) {
        const auto found = roles.find(word);
        if (found == roles.end()) continue;
        if (words.front() != "aim") return found->second;
        if (found->second == Azimuth || found->second == Elevation)
            return found->second == Azimuth ? AimAzimuth : AimElevation;
        return std::nullopt;
    }
    const bool names = std::ranges::any_of(words, [](auto& w) {
        return w == "name" || w == "label" || w == "mic" || w == "microphone" || w == "id";
    });
    return names ? std::optional(Name) : std::nullopt;
}

}  // namespace

double lengthUnit(const std::string& word) {
    static const std::map<std::string, double> units = {
        {"m", 1},         {"metre", 1},         {"meter", 1},
        {"cm", 0.01},     {"centimetre", 0.01}, {"centimeter", 0.01},
        {"mm", 1e-3},     {"millimetre", 1e-3}, {"millimeter", 1e-3},
        {"inch", 0.0254}, {"inche", 0.0254},    {"in", 0.0254}};
    const auto found =
        units.find(word.size() > 4 && word.ends_with('s') ? word.substr(0, word.size() - 1) : word);
    return found == units.end() ? 0 : found->second;
}

double unitIn(const std::vector<std::string>& words) {
    double scale = 0;
    for (const std::string& word : words) {
        if (lengthUnit(word) > 0) scale = lengthUnit(word);
        if (word == "deg" || word.starts_with("degree")) scale = 1;
        if (word == "rad" || word.starts_with("radian")) scale = degrees(1);
    }
    return scale;
}

std::optional<std::pair<double, double>> quantityIn(std::string_view cell) {
    if (cell.ends_with("°")) cell.remove_suffix(2);
    const std::size_t end = cell.find_last_not_of("abcdefghijklmnopqrstuvwxyz") + 1;
    const double unit = lengthUnit(std::string(cell.substr(end)));
    const std::optional<double> value = parseCellNumber(unit > 0 ? cell.substr(0, end) : cell);
    return value ? std::optional(std::pair(*value, unit)) : std::nullopt;
}

bool isComment(const TableRow& row) {
    return row.cell(0).starts_with('#') || row.cell(0).starts_with('%') ||
           row.cell(0).starts_with("//");
}

Columns columnsOfHeader(const TableRow& row) {
    Columns columns;
    int index = 0;
    Column* last = nullptr;
    for (const std::string& cell : row.cells) {
        const std::vector<std::string> words = wordsOf(cell);
        if (&cell == row.cells.data() && isComment(row) && words.empty() && cell != "#") continue;
        // With spaces as separators, "x (mm)" falls into two cells.
        if (last != nullptr && (cell.starts_with('(') || cell.starts_with('[')) && !roleOf(words)) {
            last->scale = unitIn(words);
            continue;
        }
        last = nullptr;
        if (const std::optional<Role> role = roleOf(words);
            role && (*role == Role::Name || !columns.contains(*role))) {
            last = &(columns[*role] = {index, unitIn(words)});
        }
        ++index;
    }
    using enum Role;
    const bool places = (columns.contains(X) && columns.contains(Y)) || columns.contains(Azimuth) ||
                        columns.contains(Phi) || columns.contains(Theta);
    return places ? columns : Columns();
}

Columns columnsByPosition(const std::vector<TableRow>& data, Coordinates coordinates) {
    int size = 0;
    bool counts = true, names = true;
    for (int i = 0; i < count(data); ++i) {
        size = std::max(size, count(data[i].cells));
        const std::optional<double> first = parseCellNumber(data[i].cell(0));
        const std::optional<double> start = parseCellNumber(data[0].cell(0));
        counts = counts && first && (start == 0.0 || start == 1.0) && *first == *start + i;
        names = names && !quantityIn(data[i].cell(0));
    }
    const int first = names || (counts && size == 4) ? 1 : 0;
    const bool namesLast = size - first == 4 && std::ranges::none_of(data, [&](auto& row) {
                               return quantityIn(row.cell(size - 1)).has_value();
                           });
    const int used = size - first - (namesLast ? 1 : 0);
    if (used > 3 || (used < 3 && coordinates == Coordinates::Auto)) {
        fail(
            "It has {} columns of numbers and no header, so their meaning is in doubt. Add a "
            "header such as x_mm,y_mm,z_mm, or keep three columns and give ⟦coordinates⟧.",
            used);
    }
    using enum Role;
    const bool polar =
        coordinates == Coordinates::Elevation || coordinates == Coordinates::Colatitude;
    const std::array roles =
        polar ? std::array{Azimuth, coordinates == Coordinates::Elevation ? Elevation : Colatitude,
                           Radius}
              : std::array{X, Y, Z};
    Columns columns;
    for (int i = 0; i < used; ++i) columns[roles[i]] = {first + i};
    if (names || namesLast) columns[Name] = {names ? 0 : size - 1};
    return columns;
}

void resolveThetaAndPhi(Columns& columns, Coordinates coordinates) {
    using enum Role;
    if (columns.contains(X) || (!columns.contains(Theta) && !columns.contains(Phi))) return;
    if (coordinates != Coordinates::Elevation && coordinates != Coordinates::Colatitude) {
        fail(
            "Its angles theta and phi mean different things in different labs. Rename them azimuth "
            "and elevation, or, if phi is the azimuth, give ⟦coordinates elevation⟧ or "
            "⟦coordinates colatitude⟧ for theta.");
    }
    if (columns.contains(Phi)) columns.try_emplace(Azimuth, columns[Phi]);
    if (columns.contains(Theta))
        columns.try_emplace(coordinates == Coordinates::Elevation ? Elevation : Colatitude,
                            columns[Theta]);
}

const char* followCoordinates(Columns& columns, Coordinates coordinates) {
    using enum Role;
    if (coordinates == Coordinates::Auto) return nullptr;
    if ((coordinates == Coordinates::Cartesian) != (columns.contains(X) && columns.contains(Y)))
        return "The table's header names other columns, so ⟦coordinates⟧ has no effect.";
    const auto [wanted, other] = coordinates == Coordinates::Colatitude
                                     ? std::pair(Colatitude, Elevation)
                                     : std::pair(Elevation, Colatitude);
    if (columns.contains(other)) columns.try_emplace(wanted, columns[other]);
    columns.erase(other);
    return nullptr;
}

}  // namespace earmatch::geometry_columns
