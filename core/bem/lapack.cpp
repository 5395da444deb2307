#include "core/bem/lapack.h"

#include <dlfcn.h>
#include <algorithm>
#include <cstdlib>

#include "core/base/error.h"
#include "core/base/parallel.h"

namespace earmatch::lapack {
namespace {

/// OpenBLAS chooses its kernels by the processor's model. A model that is newer than the library
/// gets those of 2004, which are ten times slower. So they are named here, by what the processor
/// can do. This runs before main(), while no other thread can be reading the environment.
bool nameKernels() noexcept {
#if defined(__x86_64__) && defined(__GNUC__)
    __builtin_cpu_init();
    const bool hasAvx512 = __builtin_cpu_supports("avx512vl") != 0;
    const bool hasAvx2 = __builtin_cpu_supports("avx2") != 0 && __builtin_cpu_supports("fma") != 0;
    if (hasAvx2) setenv("OPENBLAS_CORETYPE", hasAvx512 ? "SkylakeX" : "Haswell", 0);
#endif
    return true;
}
[[maybe_unused]] const bool kKernelsNamed = nameKernels();

/// The library is opened when it is first needed. Linked, it would choose its kernels too early,
/// and start threads in every command, though most solve nothing. These are Fortran routines, which
/// take everything by address.
class OpenBlas {
public:
    using Int = const int*;
    using In = const Complex*;
    using Letter = const char*;

    static const OpenBlas& opened() {
        static const OpenBlas library;
        return library;
    }

    void (*getrf)(Int, Int, Complex*, Int, int*, int*) = nullptr;
    void (*laswp)(Int, Complex*, Int, Int, Int, Int, Int) = nullptr;
    void (*trsm)(Letter, Letter, Letter, Letter, Int, Int, In, In, Int, Complex*, Int) = nullptr;
    void (*gemm)(Letter, Letter, Int, Int, Int, In, In, Int, In, Int, In, Complex*, Int) = nullptr;
    void (*gemv)(Letter, Int, Int, In, In, Int, In, Int, In, Complex*, Int) = nullptr;
    char* (*coreName)() = nullptr;

private:
    OpenBlas() : handle_(dlopen(EARMATCH_OPENBLAS, RTLD_NOW | RTLD_LOCAL)) {
        find("cgetrf_", getrf);
        find("claswp_", laswp);
        find("ctrsm_", trsm);
        find("cgemm_", gemm);
        find("cgemv_", gemv);
        find("openblas_get_corename", coreName);
        void (*setThreads)(int) = nullptr;
        find("openblas_set_num_threads", setThreads);
        setThreads(1);
    }

    template <class Function>
    void find(const char* name, Function*& function) const {
        void* address = handle_ != nullptr ? dlsym(handle_, name) : nullptr;
        if (address == nullptr)
            fail("A mesh is solved with OpenBLAS, but {} cannot be loaded. Install it.",
                 EARMATCH_OPENBLAS);
        function = reinterpret_cast<Function*>(address);
    }

    void* handle_;
};

constexpr Complex kOne = 1;
constexpr Complex kMinusOne = -1;
constexpr Complex kZero = 0;
constexpr int kUnitStep = 1;

/// The work goes in panels of this many columns, so that it can be stopped between them. Narrower
/// ones would slow the matrix products.
constexpr int kPanel = 256;

/// Some whole columns of a matrix, from one row down.
struct Block {
    Complex* first;
    int columns;
};

/// Applies a factored panel of `height` by `width` to the columns on its right.
void eliminate(const Complex* panel, int height, int width, int step, const int* pivots,
               const Block& block) {
    const OpenBlas& blas = OpenBlas::opened();
    const int below = height - width;
    blas.laswp(&block.columns, block.first, &step, &kUnitStep, &width, pivots, &kUnitStep);
    blas.trsm("L", "L", "N", "U", &width, &block.columns, &kOne, panel, &step, block.first, &step);
    blas.gemm("N", "N", &below, &block.columns, &width, &kMinusOne, panel + width, &step,
              block.first, &step, &kOne, block.first + width, &step);
}

}  // namespace

void solve(ComplexMatrix& a, ComplexMatrix& b, const std::stop_token& stop) {
    assert(a.rows() == a.columns() && b.rows() == a.rows());
    const OpenBlas& blas = OpenBlas::opened();
    const int size = a.rows();
    const int rightSides = b.columns();
    std::vector<int> pivots(kPanel);
    for (int first = 0; first < size; first += kPanel) {
        throwIfStopped(stop);
        const int height = size - first;
        const int width = std::min(kPanel, height);
        Complex* panel = a.column(first) + first;
        int zeroPivotAt = 0;
        blas.getrf(&height, &width, panel, &size, pivots.data(), &zeroPivotAt);
        if (height > width) {
            eliminate(panel, height, width, size, pivots.data(),
                      {a.column(first + width) + first, height - width});
        }
        eliminate(panel, height, width, size, pivots.data(), {b.column(0) + first, rightSides});
    }
    // A is now upper triangular, and the unknowns follow from the last panel up.
    for (int first = (size - 1) / kPanel * kPanel; first >= 0; first -= kPanel) {
        throwIfStopped(stop);
        const int width = std::min(kPanel, size - first);
        Complex* known = b.column(0) + first;
        blas.trsm("L", "U", "N", "N", &width, &rightSides, &kOne, a.column(first) + first, &size,
                  known, &size);
        blas.gemm("N", "N", &first, &rightSides, &width, &kMinusOne, a.column(first), &size, known,
                  &size, &kOne, b.column(0), &size);
    }
}

double flopsToSolve(double unknowns, double rightSides) {
    constexpr double kPerComplexProduct = 8;
    return kPerComplexProduct * square(unknowns) * (unknowns / 3 + rightSides);
}

ComplexMatrix transposedTimes(const ComplexMatrix& a, const ComplexMatrix& b) {
    assert(a.rows() == b.rows());
    const OpenBlas& blas = OpenBlas::opened();
    ComplexMatrix product(a.columns(), b.columns());
    const int inner = a.rows();
    const int rows = product.rows();
    const int columns = product.columns();
    if (columns == 1) {
        blas.gemv("T", &inner, &rows, &kOne, a.column(0), &inner, b.column(0), &kUnitStep, &kZero,
                  product.column(0), &kUnitStep);
    } else {
        blas.gemm("T", "N", &rows, &columns, &inner, &kOne, a.column(0), &inner, b.column(0),
                  &inner, &kZero, product.column(0), &rows);
    }
    return product;
}

std::string kernelName() {
    return OpenBlas::opened().coreName();
}

}  // namespace earmatch::lapack
