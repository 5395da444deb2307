#pragma once

#include "core/acoustics/layout.h"
#include "core/base/error.h"
#include "core/io/import_options.h"

namespace earmatch {

struct Geometry {
    std::vector<Microphone> microphones;  // in metres, on the file's own axes
    std::vector<std::string> warnings;
    std::vector<std::string> paths;  // each row's cell in a table's column "path", if it has one
};

/// Reads a table, Acoular XML or an ODAS configuration, told apart by their contents. `radiusM` stands in for a
/// missing radius column; 0 if there is none.
Geometry parseGeometry(std::string_view text, const ImportOptions& options, double radiusM = 0);
Geometry readGeometry(const Path& file, const ImportOptions& options, double radiusM = 0);

Geometry parseGeometryTable(std::string_view text, const ImportOptions& options, double radiusM);

/// Metres for one of a unit; 0 for Auto.
double metresPer(ImportOptions::Unit unit);

/// x, y and z in metres under one header line. Names, capsules and muting get columns only if any microphone has them.
std::string geometryCsv(const std::vector<Microphone>& microphones);

}  // namespace earmatch
