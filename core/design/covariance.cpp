#include "core/design/covariance.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cassert>
#include <complex>
#include <cstddef>
#include <vector>

#include "core/base/aligned.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/dsp/kernels.h"

namespace earmatch {
namespace {

using SquareMatrix = Eigen::Matrix<ComplexD, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// row = row * L^-1, for lower-triangular L with a real diagonal.
void divideByLower(const ComplexD* lower, int size, ComplexD* row) {
    for (int i = size - 1; i >= 0; --i) {
        row[i] /= lower[i * size + i].real();
        for (int j = 0; j < i; ++j) row[j] -= row[i] * lower[i * size + j];
    }
}

}  // namespace

Floats weightRow(const std::vector<double>& weights) {
    Floats row(padded(count(weights)));
    std::ranges::transform(weights, row.begin(), narrow);
    return row;
}

Covariance::Covariance(const Field& responses, const std::vector<double>& weights)
    : bins_(responses.bins()),
      channels_(responses.channels()),
      values_(std::size_t{1} * bins_ * channels_ * channels_) {
    assert(count(weights) == responses.directions());
    const Floats w = weightRow(weights);
    parallelRuns(bins_, 16, [&](int begin, int end) {
        for (int k = begin; k < end; ++k) {
            // D is Hermitian, so each row is summed only up to the diagonal.
            for (int i = 0; i < channels_; ++i) {
                ComplexD* lower = &values_[offset(k, i)];
                kernels::correlate(responses.row(k, i), w.data(), responses.row(k), i + 1,
                                   responses.width(), lower);
                for (int j = 0; j < i; ++j) values_[offset(k, j) + i] = std::conj(lower[j]);
            }
        }
    });
}

void Covariance::multiply(int bin, const Complex* weights, Complex* out) const {
    for (int j = 0; j < channels_; ++j) {
        const ComplexD* d = row(bin, j);  // its conjugate is column j
        ComplexD sum = 0;
        for (int i = 0; i < channels_; ++i) sum += ComplexD(weights[i]) * std::conj(d[i]);
        out[j] = Complex(sum);
    }
}

ComplexD Covariance::crossPower(int bin, const Complex* a, const Complex* b) const {
    ComplexD total = 0;
    for (int i = 0; i < channels_; ++i) {
        const ComplexD* d = row(bin, i);
        ComplexD sum = 0;
        for (int j = 0; j < channels_; ++j) sum += d[j] * std::conj(ComplexD(b[j]));
        total += ComplexD(a[i]) * sum;
    }
    return total;
}

LoadedCovariance::LoadedCovariance(const Covariance& diffuse, double loading)
    : bins_(diffuse.bins()), channels_(diffuse.channels()), factors_(diffuse.values_) {
    parallelRuns(diffuse.bins(), 64, [&](int begin, int end) {
        Eigen::LLT<SquareMatrix> cholesky(channels_);
        for (int k = begin; k < end; ++k) {
            Eigen::Map<SquareMatrix> matrix(&factors_[offset(k)], channels_, channels_);
            // The responses are floats, so a loading far below their resolution would fit their
            // rounding.
            matrix.diagonal().array() += std::max(loading, 1e-11 * matrix.trace().real());
            matrix = cholesky.compute(matrix).matrixLLT();
        }
    });
}

void LoadedCovariance::solve(int bin, ComplexD* row) const {
    // (L L^H)^-1 = L^-H L^-1, so first row = row * L^-H, by substitution.
    const ComplexD* lower = &factors_[offset(bin)];
    for (int i = 0; i < channels_; ++i) {
        for (int j = 0; j < i; ++j) row[i] -= row[j] * std::conj(lower[i * channels_ + j]);
        row[i] /= lower[i * channels_ + i].real();
    }
    divideByLower(lower, channels_, row);
}

std::vector<Complex> LoadedCovariance::whitening(int bin) const {
    std::vector<ComplexD> inverse(static_cast<std::size_t>(channels_) * channels_);
    for (int i = 0; i < channels_; ++i) {
        inverse[i * channels_ + i] = 1;
        divideByLower(&factors_[offset(bin)], channels_, &inverse[i * channels_]);
    }
    return {inverse.begin(), inverse.end()};
}

}  // namespace earmatch
