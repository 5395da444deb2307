#pragma once

#include <complex>
#include <filesystem>

#include "core/acoustics/measurements.h"

/// Writes measurements in the forms that other programs do, through the formats' libraries and not the product.
namespace earmatch::testing {

struct SofaForm {
    bool float32 = false, deflate = false, shuffle = false, chunked = false, stringAttributes = false;
    bool cartesian = false, radians = false, spectra = false, classic = false;
    std::vector<double> distancesM;  // for each direction; 2 m if empty
};
void writeSofaFixture(const std::filesystem::path& file, const Measurements& set, const SofaForm& form = {});

enum class AtfLayout { Mat5, Mat73, MatSpectra, EasyCom };
void writeAtfFixture(const std::filesystem::path& file, const Measurements& set, AtfLayout layout);

/// A MAT file with roomIRs, or with the struct hpcf, made of one direction's responses.
void writeResponsesFixture(const std::filesystem::path& file, const Measurements& set, bool headphones);

}  // namespace earmatch::testing
