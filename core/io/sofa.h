#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "core/acoustics/measurements.h"
#include "core/acoustics/screening.h"
#include "core/base/error.h"
#include "core/io/import_options.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// Reads any FIR or TF convention, through netCDF, with all its distances. Of `options` only the
/// coordinates and the edition count. Refuses headphone responses and Earmatch's own filters.
Measurements readSofa(const Path& file, SetUse use = SetUse::Array,
                      const ImportOptions& options = {});

/// A sentence if libmysofa, which many plug-ins use, would not take this file as an HRTF set; else
/// empty.
std::string libmysofaComplaint(const Path& file);

/// The MIT KEMAR set that libmysofa installs; empty if it is not there.
Path defaultHrtfFile();

/// What the numbers in a SOFA file are for.
enum class SofaKind {
    Hrirs,    // SimpleFreeFieldHRIR
    Array,    // GeneralFIR, with microphones as receivers
    Filters,  // GeneralFIR-E: each measurement is a pose, receivers are ears, and emitters are
              // microphones
};

inline constexpr const char* kFiltersTitle = "Binaural signal matching filters";

struct SofaContents {
    SofaKind kind = SofaKind::Hrirs;
    std::string title, comment;
    double rateHz = 0;
    int length = 0;
    Directions directions;  // of the sources; for filters, of the listener's nose
    std::vector<Vec3> microphonesM;
    std::vector<double> taps;     // [measurement][receiver][tap], then [emitter] for filters
    double distanceM = INFINITY;  // of the sources
};
void writeSofa(const Path& file, SofaContents contents);

}  // namespace earmatch
