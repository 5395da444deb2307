#pragma once

#include <cassert>
#include <cstddef>
#include <stop_token>
#include <string>
#include <vector>

#include "core/base/numbers.h"

/// Dense complex algebra through OpenBLAS. Each call runs on its caller's thread alone, so callers
/// choose what runs side by side, and results do not depend on the number of cores.
namespace earmatch {

/// Stored column by column, as LAPACK wants it. It starts as zeros.
class ComplexMatrix {
public:
    ComplexMatrix() = default;
    ComplexMatrix(int rows, int columns)
        : rows_(rows), columns_(columns), values_(static_cast<std::size_t>(rows) * columns) {}

    int rows() const { return rows_; }
    int columns() const { return columns_; }
    Complex* column(int index) { return values_.data() + offset(index); }
    const Complex* column(int index) const { return values_.data() + offset(index); }
    std::size_t bytes() const { return values_.size() * sizeof(Complex); }

private:
    std::size_t offset(int index) const {
        assert(index >= 0 && index < columns_);
        return static_cast<std::size_t>(rows_) * index;
    }

    int rows_ = 0, columns_ = 0;
    std::vector<Complex> values_;
};

namespace lapack {

/// Solves A X = B by LU factorisation with partial pivoting. X takes the place of B, and A is
/// spoilt. A singular A leaves numbers that are not finite.
void solve(ComplexMatrix& a, ComplexMatrix& b, const std::stop_token& stop = {});
/// The floating-point operations of that.
double flopsToSolve(double unknowns, double rightSides);

/// Aᵀ B, with no conjugate.
ComplexMatrix transposedTimes(const ComplexMatrix& a, const ComplexMatrix& b);

/// The processor that OpenBLAS has chosen its kernels for, such as "Haswell".
std::string kernelName();

}  // namespace lapack
}  // namespace earmatch
