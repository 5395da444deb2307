#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/io/import_options.h"
#include "core/io/table.h"

/// What the columns of a table of microphones mean, and their units.
namespace earmatch::geometry_columns {

using Coordinates = ImportOptions::Coordinates;

enum class Role {
    X,
    Y,
    Z,
    Azimuth,
    Elevation,
    Colatitude,
    Radius,
    Theta,
    Phi,
    Name,
    Gradient,
    AimAzimuth,
    AimElevation,
    Muted,
    OfPath
};

struct Column {
    int index = -1;
    double scale = 0;  // to metres or degrees; 0 if the file does not say
};
using Columns = std::map<Role, Column>;

/// Metres for one of the unit that a word names; 0 if it names none.
double lengthUnit(const std::string& word);

/// The scale of the last unit named, so that "x in mm" is not read as inches; 0 for none.
double unitIn(const std::vector<std::string>& words);

/// A number, with the length unit that may follow it in its cell; 0 for none.
std::optional<std::pair<double, double>> quantityIn(std::string_view cell);

bool isComment(const TableRow& row);

/// Empty unless the row names columns that place a microphone.
Columns columnsOfHeader(const TableRow& row);

/// Without a header the columns are in the usual order, perhaps after one of names or of numbers
/// that count the rows.
Columns columnsByPosition(const std::vector<TableRow>& data, Coordinates coordinates);

/// Physicists and mathematicians swap these two letters, so the user must say whether theta is
/// elevation or colatitude.
void resolveThetaAndPhi(Columns& columns, Coordinates coordinates);

/// The user's word on the second angle goes before the header's. Returns a sentence if it cannot be
/// followed, and else null.
const char* followCoordinates(Columns& columns, Coordinates coordinates);

}  // namespace earmatch::geometry_columns
