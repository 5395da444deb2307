#include "core/io/netcdf_file.h"

#include <hdf5.h>
#include <netcdf.h>
#include <array>
#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/base/numbers.h"

namespace earmatch {
namespace {

void checkRead(int status, const std::string& variable) {
    if (status == NC_NOERR) return;
    if (status == NC_ERANGE)
        fail("{} holds numbers that are too large or not finite. Mend or remove them.", variable);
    fail("{} cannot be read ({}). The file may be damaged; download or export it again.", variable,
         nc_strerror(status));
}

double sizeOf(const std::vector<std::size_t>& shape) {
    double size = 1;
    for (const std::size_t extent : shape) size *= static_cast<double>(extent);
    return size;
}

}  // namespace

std::unique_lock<std::recursive_mutex> lockHdf5() {
    static std::recursive_mutex mutex;
    std::unique_lock lock(mutex);
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);  // or each new thread prints HDF5's own traces
    return lock;
}

NetCdfReader::NetCdfReader(const Path& file) {
    checkReadable(file);
    // A canonical path to a regular file is never taken for a URL, which netCDF would fetch.
    if (const int status =
            nc_open(std::filesystem::canonical(file).string().c_str(), NC_NOWRITE, &id_);
        status != NC_NOERR) {
        failIn(file, "The file is cut short or damaged ({}). Download or export it again.",
               nc_strerror(status));
    }
}

NetCdfReader::~NetCdfReader() {
    nc_close(id_);
}

bool NetCdfReader::has(const std::string& variable) const {
    int unused = 0;
    return nc_inq_varid(id_, variable.c_str(), &unused) == NC_NOERR;
}

int NetCdfReader::idOf(const std::string& variable) const {
    int id = 0;
    if (nc_inq_varid(id_, variable.c_str(), &id) != NC_NOERR)
        fail("It has no {}. Export it again with that variable.", variable);
    return id;
}

std::vector<int> NetCdfReader::dimensionIdsOf(const std::string& variable) const {
    int rank = 0;
    checkRead(nc_inq_varndims(id_, idOf(variable), &rank), variable);
    std::vector<int> ids(rank);
    checkRead(nc_inq_vardimid(id_, idOf(variable), ids.data()), variable);
    return ids;
}

std::vector<std::size_t> NetCdfReader::shape(const std::string& variable) const {
    std::vector<std::size_t> sizes;
    for (const int dimension : dimensionIdsOf(variable))
        checkRead(nc_inq_dimlen(id_, dimension, &sizes.emplace_back()), variable);
    return sizes;
}

std::string NetCdfReader::dimensions(const std::string& variable) const {
    std::string letters;
    for (const int dimension : dimensionIdsOf(variable)) {
        std::array<char, NC_MAX_NAME + 1> name{};
        checkRead(nc_inq_dimname(id_, dimension, name.data()), variable);
        letters += name[0];
    }
    return letters;
}

std::vector<float> NetCdfReader::block(const std::string& variable,
                                       const std::vector<std::size_t>& first,
                                       const std::vector<std::size_t>& sizes) const {
    std::vector<float> values(static_cast<std::size_t>(sizeOf(sizes)));
    checkRead(nc_get_vara_float(id_, idOf(variable), first.data(), sizes.data(), values.data()),
              variable);
    return values;
}

std::vector<double> NetCdfReader::numbers(const std::string& variable) const {
    const double size = sizeOf(shape(variable));
    if (size < 1 || size > 2e7)
        fail("Its {} holds {} numbers, which cannot be right. Export it again.", variable, size);
    std::vector<double> values(static_cast<std::size_t>(size));
    checkRead(nc_get_var_double(id_, idOf(variable), values.data()), variable);
    return values;
}

void NetCdfReader::read(const std::string& variable, std::span<float> out) const {
    if (sizeOf(shape(variable)) != static_cast<double>(out.size()))
        fail("The size of its {} does not match its other variables. Export it again.", variable);
    checkRead(nc_get_var_float(id_, idOf(variable), out.data()), variable);
}

std::string NetCdfReader::attribute(const std::string& variable, const std::string& name) const {
    const int owner = variable.empty() ? NC_GLOBAL : idOf(variable);
    nc_type type = 0;
    std::size_t size = 0;
    if (nc_inq_att(id_, owner, name.c_str(), &type, &size) != NC_NOERR || size == 0 ||
        size > 1'000'000)
        return "";
    std::string text;
    if (type == NC_CHAR) {
        text.resize(size);
        checkRead(nc_get_att_text(id_, owner, name.c_str(), text.data()), name);
    } else if (type == NC_STRING) {
        std::vector<char*> strings(size);
        checkRead(nc_get_att_string(id_, owner, name.c_str(), strings.data()), name);
        text = strings[0] != nullptr ? strings[0] : "";
        nc_free_string(size, strings.data());
    }
    return text.substr(0, text.find('\0'));
}

NetCdfWriter::NetCdfWriter(const Path& file, const Attributes& attributes) : pending_(file) {
    check(nc_create(pending_.path().string().c_str(), NC_NETCDF4 | NC_CLOBBER, &id_));
    annotate(NC_GLOBAL, attributes);
}

NetCdfWriter::~NetCdfWriter() {
    if (id_ >= 0) nc_close(id_);
}

void NetCdfWriter::check(int status) const {
    if (status != NC_NOERR) pending_.failToWrite(nc_strerror(status));
}

void NetCdfWriter::annotate(int variable, const Attributes& attributes) const {
    for (const auto& [name, text] : attributes)
        check(nc_put_att_text(id_, variable, name.c_str(), text.size(), text.c_str()));
}

void NetCdfWriter::dimension(char name, std::size_t size) {
    int unused = 0;
    check(nc_def_dim(id_, std::string(1, name).c_str(), size, &unused));
}

void NetCdfWriter::variable(const std::string& name, std::string_view dimensions,
                            std::vector<double> values, const Attributes& attributes) {
    std::vector<int> ids(dimensions.size());
    std::vector<std::size_t> chunk(dimensions.size());
    for (int i = 0; i < count(ids); ++i) {
        check(nc_inq_dimid(id_, std::string(1, dimensions[i]).c_str(), &ids[i]));
        check(nc_inq_dimlen(id_, ids[i], &chunk[i]));
    }
    // libmysofa takes chunks of up to 8 MB.
    while (sizeOf(chunk) > 900'000 && chunk[0] > 1) chunk[0] = (chunk[0] + 1) / 2;
    int id = 0;
    check(nc_def_var(id_, name.c_str(), NC_DOUBLE, count(ids), ids.data(), &id));
    check(nc_def_var_chunking(id_, id, NC_CHUNKED, chunk.data()));
    check(nc_def_var_deflate(id_, id, 1, 1, 1));
    annotate(id, attributes);
    values_.emplace_back(id, std::move(values));
}

void NetCdfWriter::commit() {
    check(nc_enddef(id_));
    for (const auto& [id, values] : values_) check(nc_put_var_double(id_, id, values.data()));
    check(nc_close(std::exchange(id_, -1)));
    pending_.commit();
}

}  // namespace earmatch
