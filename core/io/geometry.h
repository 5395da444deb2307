#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/base/error.h"
#include "core/io/import_options.h"

namespace earmatch {

struct Geometry {
    std::vector<Microphone> microphones;  // in metres, on the file's own axes
    std::vector<std::string> warnings;
    std::vector<std::string> paths;  // each row's cell in a table's column "path", if it has one
    Body body = Body::Auto;          // if the file says
    std::vector<int> recordedOn;     // if it says: each microphone's channel in a recording, from 0
};

/// Reads a table, JSON, Acoular XML or an ODAS configuration, told apart by their contents.
/// `radiusM` stands in for a missing radius column; 0 if there is none.
Geometry parseGeometry(std::string_view text, const ImportOptions& options, double radiusM = 0);
/// The same from a file, which may be MIRO data too.
Geometry readGeometry(const Path& file, const ImportOptions& options, double radiusM = 0);

Geometry parseGeometryTable(std::string_view text, const ImportOptions& options, double radiusM);
/// One list of [x, y, z] rows, or of objects with x, y and z, at any depth. They are metres unless
/// a "unit" says not.
Geometry parseGeometryJson(std::string_view text, const ImportOptions& options);

/// Metres for one of a unit; 0 for Auto.
double metresPer(ImportOptions::Unit unit);

/// x, y and z in metres under one header line. Names, capsules and muting get columns only if any
/// microphone has them.
std::string geometryCsv(const std::vector<Microphone>& microphones);
/// The same, in the frame of the layout's mesh file if it has one, so that they load together.
std::string geometryCsv(const Layout& layout);

}  // namespace earmatch
