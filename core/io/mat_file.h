#pragma once

#include <cstddef>
#include <mutex>
#include <string>
#include <vector>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/dsp/signal.h"
#include "core/io/netcdf_file.h"

struct _mat_t;

namespace earmatch {

/// A numeric MATLAB array of any class, with its first index running fastest.
struct MatArray {
    std::vector<std::size_t> shape;
    std::vector<double> real, imaginary;  // `imaginary` is empty for real arrays

    /// 1 past the last dimension, as in MATLAB.
    std::size_t size(std::size_t dimension) const {
        return dimension < shape.size() ? shape[dimension] : 1;
    }
};

/// Taps by channels, or one row of taps, as sound. Refuses numbers that are not finite, and too
/// many channels.
Signal signalOf(const MatArray& samples, double rateHz);

/// A MAT file of version 5 to 7.3, open for reading.
class MatReader {
public:
    explicit MatReader(const Path& file);
    MatReader(const MatReader&) = delete;
    MatReader& operator=(const MatReader&) = delete;
    ~MatReader();

    bool has(const std::string& variable) const;
    bool has(const std::string& variable, const std::string& field) const;
    /// The name of the first struct that has this field; empty if none has.
    std::string structWith(const std::string& field) const;
    /// A variable, or a field of one that is a struct. Refuses one that is missing, empty, too
    /// large or not numeric.
    MatArray array(const std::string& variable, const std::string& field = "") const;

private:
    std::unique_lock<std::recursive_mutex> lock_ = lockHdf5();
    _mat_t* file_ = nullptr;
};

}  // namespace earmatch
