#pragma once

#include <cstddef>
#include <mutex>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/io/files.h"

namespace earmatch {

/// HDF5, which lies under netCDF and MAT 7.3, must be used by one thread at a time.
std::unique_lock<std::recursive_mutex> lockHdf5();

/// A netCDF or plain HDF5 file, open for reading.
class NetCdfReader {
public:
    explicit NetCdfReader(const Path& file);
    NetCdfReader(const NetCdfReader&) = delete;
    NetCdfReader& operator=(const NetCdfReader&) = delete;
    ~NetCdfReader();

    bool has(const std::string& variable) const;
    /// Refuses a variable that is missing.
    std::vector<std::size_t> shape(const std::string& variable) const;
    /// The first letters of its dimensions' names, as in "MRN".
    std::string dimensions(const std::string& variable) const;
    /// All of a variable, whatever its stored type. Refuses one of more than a few million numbers.
    std::vector<double> numbers(const std::string& variable) const;
    /// The same into `out`, which must have the variable's size.
    void read(const std::string& variable, std::span<float> out) const;
    /// The block of `sizes` that begins at `first`. The caller checks those against its shape and
    /// the limits.
    std::vector<float> block(const std::string& variable, const std::vector<std::size_t>& first,
                             const std::vector<std::size_t>& sizes) const;
    /// A text attribute of a variable, or of the file if `variable` is empty. Empty if there is
    /// none.
    std::string attribute(const std::string& variable, const std::string& name) const;

private:
    int idOf(const std::string& variable) const;
    std::vector<int> dimensionIdsOf(const std::string& variable) const;

    std::unique_lock<std::recursive_mutex> lock_ = lockHdf5();
    int id_ = -1;
};

/// A netCDF-4 file, stored in the one way that libmysofa reads correctly. It appears at commit().
class NetCdfWriter {
public:
    using Attributes = std::vector<std::pair<std::string, std::string>>;

    NetCdfWriter(const Path& file, const Attributes& attributes);
    NetCdfWriter(const NetCdfWriter&) = delete;
    NetCdfWriter& operator=(const NetCdfWriter&) = delete;
    ~NetCdfWriter();

    void dimension(char name, std::size_t size);
    /// Each letter of `dimensions` names one.
    void variable(const std::string& name, std::string_view dimensions, std::vector<double> values,
                  const Attributes& attributes = {});
    void commit();

private:
    void check(int status) const;
    void annotate(int variable, const Attributes& attributes) const;

    std::unique_lock<std::recursive_mutex> lock_ = lockHdf5();
    PendingFile pending_;
    int id_ = -1;
    std::vector<std::pair<int, std::vector<double>>> values_;
};

}  // namespace earmatch
