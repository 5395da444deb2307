#pragma once

#include "core/acoustics/measurements.h"
#include "core/base/error.h"

namespace earmatch {

/// Reads any FIR or TF convention, through netCDF. Of several distances it keeps one.
Measurements readSofa(const Path& file);

/// A sentence if libmysofa, which many plug-ins use, would not take this file as an HRTF set; else empty.
std::string libmysofaComplaint(const Path& file);

/// The MIT KEMAR set that libmysofa installs; empty if it is not there.
Path defaultHrtfFile();

/// What the numbers in a SOFA file are for.
enum class SofaKind {
    Hrirs,    // SimpleFreeFieldHRIR
    Array,    // GeneralFIR, with microphones as receivers
    Filters,  // GeneralFIR-E: each measurement is a pose, receivers are ears, and emitters are microphones
};

struct SofaContents {
    SofaKind kind = SofaKind::Hrirs;
    std::string title, comment;
    double rateHz = 0;
    int length = 0;
    Directions directions;  // of the sources; for filters, of the listener's nose
    std::vector<Vec3> microphonesM;
    std::vector<double> taps;  // [measurement][receiver][tap], then [emitter] for filters
};
void writeSofa(const Path& file, SofaContents contents);

}  // namespace earmatch
