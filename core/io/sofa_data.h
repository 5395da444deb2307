#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "core/acoustics/measurements.h"
#include "core/base/error.h"
#include "core/io/netcdf_file.h"

/// The numbers of a SOFA file, of data type FIR, FIR-E, TF or TF-E.
namespace earmatch {

/// Refuses a file that is not SOFA, or that holds neither taps nor spectra.
void checkSofaData(const Path& file);

struct SofaShape {
    /// Refuses data that is not by measurement, receiver and sample, and perhaps emitter.
    explicit SofaShape(const NetCdfReader& sofa);

    /// The responses of each measurement and emitter make one direction, or one position in a room.
    std::size_t directions() const { return measurements * emitters; }

    std::size_t measurements, receivers, emitters = 1, samples;
    int emitterAxis = 0;  // 0 if there is none
};

/// Every response, with its delay. The directions are still to be filled in.
Measurements readSofaData(const NetCdfReader& sofa, const SofaShape& shape);

/// For FIR data: the rate, and the delays in samples as [measurement][emitter][receiver].
double sofaRateHz(const NetCdfReader& sofa);
std::vector<double> sofaDelays(const NetCdfReader& sofa, const SofaShape& shape);

/// Whether the name of the file's convention holds `word`, as in "Headphone".
bool conventionNames(const NetCdfReader& sofa, const std::string& word);

}  // namespace earmatch
