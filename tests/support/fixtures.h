#pragma once

#include <complex>
#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

#include "core/acoustics/layout.h"
#include "core/acoustics/measurements.h"
#include "core/sphere/direction.h"

/// Writes measurements in the forms that other programs do, through the formats' libraries and not
/// the product.
namespace earmatch::testing {

struct SofaForm {
    bool float32 = false, deflate = false, shuffle = false, chunked = false,
         stringAttributes = false;
    bool cartesian = false, radians = false, spectra = false, classic = false;
    std::vector<double> distancesM;  // for each direction; 2 m if empty
};
void writeSofaFixture(const std::filesystem::path& file, const Measurements& set,
                      const SofaForm& form = {});

/// A variable of a SOFA file, for a test that lays one out itself.
struct SofaVariable {
    std::string name;
    std::string dimensions;  // a letter for each, as in "MRN"
    std::vector<std::size_t> shape;
    std::vector<double> values;
    std::string type;  // for positions: "cartesian" or "spherical"
};
void writeSofaVariables(const std::filesystem::path& file, const std::string& convention,
                        const std::vector<SofaVariable>& variables);
/// A row for each vector, as SourcePosition or ListenerView have them.
SofaVariable sofaPositions(const std::string& name, const std::vector<Vec3>& rows,
                           bool spherical = false);
/// Data.IR and Data.SamplingRate, with no positions.
std::vector<SofaVariable> sofaResponses(const Measurements& set);

/// One direction's responses as MIRO data for a spherical layout, as variables or as the fields of
/// a struct.
void writeMiroFixture(const std::filesystem::path& file, const Measurements& set,
                      const Layout& layout, bool asStruct);

enum class AtfLayout { Mat5, Mat73, MatSpectra, EasyCom };
void writeAtfFixture(const std::filesystem::path& file, const Measurements& set, AtfLayout layout);

/// A MAT file with roomIRs, or with the struct hpcf, made of one direction's responses.
void writeResponsesFixture(const std::filesystem::path& file, const Measurements& set,
                           bool headphones);

}  // namespace earmatch::testing
