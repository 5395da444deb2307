#include "core/io/atf.h"

#include <fmt/format.h>
#include <algorithm>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "core/acoustics/screening.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/io/files.h"
#include "core/io/mat_file.h"
#include "core/io/miro_file.h"
#include "core/io/netcdf_file.h"
#include "core/io/sofa.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

using Coordinates = ImportOptions::Coordinates;
using Angles = std::vector<std::pair<double, double>>;

/// From pairs of azimuth and the angle that the layout `says`, unless the user or the numbers say
/// otherwise.
void setDirections(Measurements& set, const Angles& anglesDeg, Coordinates says,
                   const ImportOptions& options) {
    const Coordinates chosen = options.firstEdition ? says : options.coordinates;
    if (chosen == Coordinates::Cartesian)
        fail(
            "Its directions are pairs of angles, not x, y and z. Set ⟦coordinates⟧ to one of the "
            "other kinds.");
    if (chosen != Coordinates::Auto) {
        says = chosen;
    } else if (says == Coordinates::Elevation && areColatitudes(anglesDeg)) {
        says = Coordinates::Colatitude;
        set.warnings.emplace_back(kReadAsColatitudes);
    }
    set.directions.clear();
    for (const auto& [azimuth, second] : anglesDeg)
        set.directions.push_back(
            direction(azimuth, says == Coordinates::Colatitude ? 90 - second : second));
}

/// Azimuth and elevation in degrees, as two columns or two rows.
Angles anglesOf(const MatArray& grid, std::size_t expected, const char* name) {
    const bool columns = grid.size(0) == expected && grid.size(1) >= 2;
    if (!columns && !(grid.size(1) == expected && grid.size(0) >= 2)) {
        fail(
            "Its {} is {} by {}, but its responses have {} directions. Save one row of azimuth and "
            "elevation for each.",
            name, grid.size(0), grid.size(1), expected);
    }
    Angles angles;
    for (std::size_t q = 0; q < expected; ++q) {
        const std::size_t at = columns ? q : q * grid.size(0);
        angles.emplace_back(grid.real[at], grid.real[at + (columns ? expected : 1)]);
    }
    return angles;
}

Measurements readMat(const Path& file, const ImportOptions& options) {
    const MatReader mat(file);
    if (mat.has("atfIrs")) {
        const MatArray irs = mat.array("atfIrs");
        Measurements out{.rateHz = mat.array("fs").real[0]};
        setDirections(out, anglesOf(mat.array("atfGridAziEleDeg"), irs.size(2), "atfGridAziEleDeg"),
                      Coordinates::Elevation, options);
        out.allocate(irs.size(2), irs.size(1), irs.size(0));
        if (irs.real.size() != out.taps.size())
            fail(
                "Its atfIrs has more than three dimensions. Save it as taps by microphones by "
                "directions.");
        std::ranges::transform(irs.real, out.taps.begin(), narrow);
        if (mat.has("freqRange")) {
            const std::vector<double> range = mat.array("freqRange").real;
            out.band = {count(range) > 1 ? range.front() : 0, range.back()};
        }
        return out;
    }
    if (mat.has("micResponses")) {
        const MatArray responses = mat.array("micResponses");
        const std::vector<double> hz = mat.array("freqs").real;
        checkMeasuredSize(responses.size(2), responses.size(1), responses.size(0));
        if (hz.size() != responses.size(0))
            fail("It has {} freqs for spectra of {}. Save them to match.", hz.size(),
                 responses.size(0));
        std::vector<Complex> spectra(responses.real.begin(), responses.real.end());
        for (std::size_t i = 0; i < responses.imaginary.size(); ++i)
            spectra[i].imag(narrow(responses.imaginary[i]));
        Measurements out = fromSpectra(hz, spectra, Directions(responses.size(2), {1, 0, 0}),
                                       static_cast<int>(responses.size(1)));
        setDirections(out, anglesOf(mat.array("dirs_deg"), responses.size(2), "dirs_deg"),
                      Coordinates::Elevation, options);
        out.warnings.emplace_back(
            "This layout's sign of phase is not confirmed. If the array seems to hear everything "
            "from the opposite side, use ⟦conjugate⟧.");
        return out;
    }
    if (mat.has("roomIRs"))
        fail(
            "It holds a room's responses, not an array's. Load it as a measured room, and choose "
            "the array's ATF file here.");
    fail(
        "It has neither atfIrs nor micResponses. Save the array's responses under one of those "
        "names.");
}

Measurements readEasyCom(const NetCdfReader& file, const ImportOptions& options) {
    const std::vector<std::size_t> shape = file.shape("IR");
    if (shape.size() != 3)
        fail("Its IR is not laid out as taps by directions by channels. Export it again.");
    Measurements out{.rateHz = file.numbers("SamplingFreq_Hz")[0]};
    out.allocate(shape[1], shape[2], shape[0]);
    const std::vector<double> azimuths = file.numbers("Phi");
    const std::vector<double> colatitudes = file.numbers("Theta");
    if (azimuths.size() != shape[1] || colatitudes.size() != shape[1])
        fail("Its Phi and Theta do not match the {} directions of IR. Export it again.", shape[1]);
    Angles anglesDeg;
    for (std::size_t q = 0; q < shape[1]; ++q)
        anglesDeg.emplace_back(degrees(azimuths[q]), degrees(colatitudes[q]));
    setDirections(out, anglesDeg, Coordinates::Colatitude, options);

    std::vector<float> stored(out.taps.size());
    file.read("IR", stored);
    const std::size_t rows = out.delays.size();
    for (std::size_t i = 0; i < stored.size(); ++i)
        out.taps[i % rows * shape[0] + i / rows] = stored[i];
    if (out.receivers == 6)
        out.warnings.emplace_back(
            "In EasyCom's files channels 5 and 6 are the wearer's ears; ⟦channels 1-4⟧ uses the "
            "glasses alone.");
    return out;
}

/// An array is designed for at one distance.
Measurements farthestOf(Measurements all) {
    const int directions = count(all.directions);
    Measurements farthest = std::move(splitByDistance(std::move(all)).back());
    if (count(farthest.directions) < directions)
        farthest.warnings.push_back(
            fmt::format("The file holds several distances; the one of {:.3g} m is used.",
                        farthest.distanceM()));
    return farthest;
}

}  // namespace

bool holdsResponses(const Path& file) {
    const FileKind kind = kindOf(file);
    if (kind == FileKind::Audio)
        failIn(file,
               "This is a sound file, not an array. Choose a geometry table, or ATFs as SOFA, MAT "
               "or HDF5.");
    if (isMiro(file)) return false;
    const std::string extension = lowered(file.extension().string());
    return kind != FileKind::Other || extension == ".sofa" || extension == ".mat";
}

Measurements readAtfs(const Path& file, const ImportOptions& options) {
    return reading(file, [&] {
        const FileKind kind = kindOf(file);
        Measurements out;
        if (kind == FileKind::Mat ||
            (kind == FileKind::Other && lowered(file.extension().string()) == ".mat")) {
            out = readMat(file, options);
        } else if (kind == FileKind::Hdf5 && NetCdfReader(file).has("IR")) {
            out = readEasyCom(NetCdfReader(file), options);
        } else {
            return farthestOf(readSofa(file, SetUse::Array, options));
        }
        checkMeasuredValues(out);
        return out;
    });
}

}  // namespace earmatch
