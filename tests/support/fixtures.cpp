#include "tests/support/fixtures.h"

#include <matio.h>
#include <netcdf.h>
#include <array>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/sphere/direction.h"
#include "tests/support/plain.h"

namespace earmatch::testing {
namespace {

using Shape = std::vector<std::size_t>;

class NetCdf {
public:
    NetCdf(const std::filesystem::path& file, SofaForm form) : form_(std::move(form)) {
        nc_create(file.c_str(), form_.classic ? NC_CLOBBER : NC_NETCDF4, &id_);
    }
    ~NetCdf() { nc_close(id_); }

    void text(int variable, const char* name, const char* value) const {
        form_.stringAttributes
            ? nc_put_att_string(id_, variable, name, 1, &value)
            : nc_put_att_text(id_, variable, name, std::string(value).size(), value);
    }

    void add(const std::string& name, Shape shape, const std::vector<double>& values,
             const char* type = nullptr, const std::string& letters = "") const {
        nc_redef(id_);
        std::vector<int> dimensions(shape.size());
        for (int i = 0; i < count(shape); ++i) {
            const std::string letter = letters.empty() ? "" : letters.substr(i, 1);
            nc_def_dim(id_, (letter + name + std::to_string(i)).c_str(), shape[i], &dimensions[i]);
        }
        int variable = 0;
        nc_def_var(id_, name.c_str(), form_.float32 ? NC_FLOAT : NC_DOUBLE, count(shape),
                   dimensions.data(), &variable);
        shape[0] = 1;
        if (form_.chunked) nc_def_var_chunking(id_, variable, NC_CHUNKED, shape.data());
        if (form_.deflate) nc_def_var_deflate(id_, variable, form_.shuffle ? 1 : 0, 1, 4);
        if (type != nullptr) text(variable, "Type", type);
        if (type != nullptr)
            text(variable, "Units",
                 std::string(type) == "cartesian" ? "metre" : "degree, degree, metre");
        nc_enddef(id_);
        nc_put_var_double(id_, variable, values.data());
    }

private:
    SofaForm form_;
    int id_ = 0;
};

struct Spectra {
    std::vector<double> hz, real, imaginary;
};

/// From the first bin above 0 Hz, and about the peak at sample 40, as simulations give them.
Spectra spectraOf(const Measurements& set) {
    Spectra spectra;
    for (int k = 1; k <= set.length / 2; ++k) spectra.hz.push_back(k * set.rateHz / set.length);
    for (int row = 0; row < count(set.delays); ++row) {
        for (const double hz : spectra.hz) {
            const ComplexD value =
                plain::responseAt(set.at(row / set.receivers, row % set.receivers), set.rateHz,
                                  hz) *
                std::polar(1.0, 2 * kPi * hz * 40 / set.rateHz);
            spectra.real.push_back(value.real());
            spectra.imaginary.push_back(value.imag());
        }
    }
    return spectra;
}

matvar_t* doubles(const char* name, Shape shape, std::vector<double> real,
                  std::vector<double> imaginary = {}) {
    mat_complex_split_t parts{real.data(), imaginary.data()};
    return Mat_VarCreate(name, MAT_C_DOUBLE, MAT_T_DOUBLE, count(shape), shape.data(),
                         imaginary.empty() ? static_cast<void*>(real.data()) : &parts,
                         imaginary.empty() ? 0 : MAT_F_COMPLEX);
}

void writeMat(const std::filesystem::path& file, mat_ft version,
              std::initializer_list<matvar_t*> variables) {
    mat_t* mat = Mat_CreateVer(file.c_str(), nullptr, version);
    for (matvar_t* variable : variables) {
        Mat_VarWrite(mat, variable, MAT_COMPRESSION_ZLIB);
        Mat_VarFree(variable);
    }
    Mat_Close(mat);
}

}  // namespace

void writeSofaFixture(const std::filesystem::path& file, const Measurements& set,
                      const SofaForm& form) {
    const NetCdf sofa(file, form);
    const std::size_t size = set.directions.size();
    const std::size_t receivers = set.receivers;
    sofa.text(NC_GLOBAL, "Conventions", "SOFA");
    std::vector<double> positions;
    for (std::size_t q = 0; q < size; ++q) {
        const double distanceM = form.distancesM.empty() ? 2 : form.distancesM[q];
        const double unit = form.radians ? radians(1) : 1;
        const Vec3& v = set.directions[q];
        const Vec3 stored = form.cartesian
                                ? v * distanceM
                                : Vec3{unit * azimuthDeg(v), unit * elevationDeg(v), distanceM};
        positions.insert(positions.end(), {stored.x, stored.y, stored.z});
    }
    sofa.add("SourcePosition", {size, 3}, positions, form.cartesian ? "cartesian" : "spherical");
    if (form.spectra) {
        const Spectra spectra = spectraOf(set);
        sofa.add("N", {spectra.hz.size()}, spectra.hz);
        sofa.add("Data.Real", {size, receivers, spectra.hz.size()}, spectra.real);
        sofa.add("Data.Imag", {size, receivers, spectra.hz.size()}, spectra.imaginary);
        return;
    }
    sofa.add("Data.IR", {size, receivers, static_cast<std::size_t>(set.length)},
             {set.taps.begin(), set.taps.end()});
    sofa.add("Data.SamplingRate", {1}, {set.rateHz});
    sofa.add("Data.Delay", {set.delays.size() / receivers, receivers}, set.delays);
}

void writeSofaVariables(const std::filesystem::path& file, const std::string& convention,
                        const std::vector<SofaVariable>& variables) {
    const NetCdf sofa(file, {});
    sofa.text(NC_GLOBAL, "Conventions", "SOFA");
    sofa.text(NC_GLOBAL, "SOFAConventions", convention.c_str());
    for (const SofaVariable& one : variables)
        sofa.add(one.name, one.shape, one.values, one.type.empty() ? nullptr : one.type.c_str(),
                 one.dimensions);
}

SofaVariable sofaPositions(const std::string& name, const std::vector<Vec3>& rows, bool spherical) {
    SofaVariable table{
        .name = name, .shape = {rows.size(), 3}, .type = spherical ? "spherical" : "cartesian"};
    for (const Vec3& v : rows) {
        const Vec3 stored = spherical ? Vec3{azimuthDeg(v), elevationDeg(v), length(v)} : v;
        table.values.insert(table.values.end(), {stored.x, stored.y, stored.z});
    }
    return table;
}

std::vector<SofaVariable> sofaResponses(const Measurements& set) {
    const Shape shape = {set.directions.size(), static_cast<std::size_t>(set.receivers),
                         static_cast<std::size_t>(set.length)};
    return {{.name = "Data.IR",
             .dimensions = "MRN",
             .shape = shape,
             .values = {set.taps.begin(), set.taps.end()}},
            {.name = "Data.SamplingRate", .shape = {1}, .values = {set.rateHz}}};
}

void writeMiroFixture(const std::filesystem::path& file, const Measurements& set,
                      const Layout& layout, bool asStruct) {
    const std::size_t microphones = layout.microphones.size();
    std::vector<double> azimuths, colatitudes;
    for (const Microphone& microphone : layout.microphones) {
        azimuths.push_back(radians(azimuthDeg(microphone.positionM)));
        colatitudes.push_back(radians(90 - elevationDeg(microphone.positionM)));
    }
    const std::vector<double> taps(set.taps.begin(), set.taps.begin() + set.length * set.receivers);
    std::array<matvar_t*, 7> fields = {
        doubles("irChOne", {static_cast<std::size_t>(set.length), microphones}, taps),
        doubles("fs", {1, 1}, {set.rateHz}),
        doubles("azimuth", {1, microphones}, azimuths),
        doubles(asStruct ? "elevation" : "colatitude", {1, microphones}, colatitudes),
        doubles("radius", {1, 1}, {layout.radiusM}),
        doubles("scatterer", {1, 1}, {layout.rigid ? 1.0 : 0.0}),
        nullptr};
    if (!asStruct)
        return writeMat(file, MAT_FT_MAT5,
                        {fields[0], fields[1], fields[2], fields[3], fields[4], fields[5]});
    Shape one = {1, 1};
    writeMat(file, MAT_FT_MAT5,
             {Mat_VarCreate("room", MAT_C_STRUCT, MAT_T_STRUCT, 2, one.data(), fields.data(), 0)});
}

void writeAtfFixture(const std::filesystem::path& file, const Measurements& set, AtfLayout layout) {
    const std::size_t size = set.directions.size();
    const std::size_t receivers = set.receivers;
    const std::size_t taps = set.length;
    std::vector<double> angles(2 * size);
    for (std::size_t q = 0; q < size; ++q) {
        angles[q] = azimuthDeg(set.directions[q]);
        angles[size + q] = elevationDeg(set.directions[q]);
    }
    if (layout == AtfLayout::EasyCom) {
        const NetCdf hdf5(file, {});
        std::vector<double> stored, phi, theta;
        for (std::size_t i = 0; i < set.taps.size(); ++i)
            stored.push_back(set.taps[i % (size * receivers) * taps + i / (size * receivers)]);
        for (std::size_t q = 0; q < size; ++q) {
            phi.push_back(radians(angles[q]));
            theta.push_back(radians(90 - angles[size + q]));
        }
        hdf5.add("IR", {taps, size, receivers}, stored);
        hdf5.add("Phi", {1, size}, phi);
        hdf5.add("Theta", {1, size}, theta);
        hdf5.add("SamplingFreq_Hz", {1, 1}, {set.rateHz});
    } else if (layout == AtfLayout::MatSpectra) {
        const Spectra s = spectraOf(set);
        writeMat(
            file, MAT_FT_MAT5,
            {doubles("micResponses", {s.hz.size(), receivers, size}, s.real, s.imaginary),
             doubles("freqs", {s.hz.size(), 1}, s.hz), doubles("dirs_deg", {size, 2}, angles)});
    } else {
        Shape one = {1, 1};
        auto rate = static_cast<std::uint16_t>(set.rateHz);
        writeMat(file, layout == AtfLayout::Mat73 ? MAT_FT_MAT73 : MAT_FT_MAT5,
                 {doubles("atfIrs", {taps, receivers, size}, {set.taps.begin(), set.taps.end()}),
                  doubles("atfGridAziEleDeg", {size, 2}, angles),
                  Mat_VarCreate("fs", MAT_C_UINT16, MAT_T_UINT16, 2, one.data(), &rate, 0)});
    }
}

void writeResponsesFixture(const std::filesystem::path& file, const Measurements& set,
                           bool headphones) {
    const std::vector<double> taps(set.taps.begin(), set.taps.begin() + set.length * set.receivers);
    matvar_t* responses = doubles(
        headphones ? "minPhase" : "roomIRs",
        {static_cast<std::size_t>(set.length), static_cast<std::size_t>(set.receivers)}, taps);
    matvar_t* rate = doubles("fs", {1, 1}, {set.rateHz});
    if (!headphones) return writeMat(file, MAT_FT_MAT5, {responses, rate});
    std::array<matvar_t*, 3> fields = {responses, rate, nullptr};
    Shape one = {1, 1};
    writeMat(file, MAT_FT_MAT5,
             {Mat_VarCreate("hpcf", MAT_C_STRUCT, MAT_T_STRUCT, 2, one.data(), fields.data(), 0)});
}

}  // namespace earmatch::testing
