#include "core/design/covariance.h"

#include <Eigen/Cholesky>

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
    const Floats row = weightRow(weights);
    parallelRuns(bins_, 16, [&](int begin, int end) {
        for (int k = begin; k < end; ++k) {
            ComplexD* d = &values_[static_cast<std::size_t>(k) * channels_ * channels_];
            for (int i = 0; i < channels_; ++i) {
                kernels::correlate(responses.row(k, i), row.data(), responses.row(k), i + 1, responses.width(),
                                   d + i * channels_);
                for (int j = 0; j < i; ++j) d[j * channels_ + i] = std::conj(d[i * channels_ + j]);
            }
        }
    });
}

void Covariance::multiply(int bin, const Complex* row, Complex* out) const {
    const ComplexD* d = at(bin);
    for (int j = 0; j < channels_; ++j, d += channels_) {
        ComplexD sum = 0;
        for (int i = 0; i < channels_; ++i) sum += ComplexD(row[i]) * std::conj(d[i]);
        out[j] = Complex(sum);
    }
}

ComplexD Covariance::crossPower(int bin, const Complex* a, const Complex* b) const {
    const ComplexD* d = at(bin);
    ComplexD total = 0;
    for (int i = 0; i < channels_; ++i, d += channels_) {
        ComplexD sum = 0;
        for (int j = 0; j < channels_; ++j) sum += d[j] * std::conj(ComplexD(b[j]));
        total += ComplexD(a[i]) * sum;
    }
    return total;
}

LoadedCovariance::LoadedCovariance(const Covariance& diffuse, double loading)
    : channels_(diffuse.channels()),
      factors_(diffuse.at(0), diffuse.at(0) + std::size_t{1} * diffuse.bins() * channels_ * channels_) {
    parallelRuns(diffuse.bins(), 64, [&](int begin, int end) {
        Eigen::LLT<SquareMatrix> cholesky(channels_);
        for (int k = begin; k < end; ++k) {
            Eigen::Map<SquareMatrix> matrix(&factors_[static_cast<std::size_t>(k) * channels_ * channels_], channels_,
                                            channels_);
            // The responses are floats, so a loading far below their resolution would fit their rounding.
            matrix.diagonal().array() += std::max(loading, 1e-11 * matrix.trace().real());
            matrix = cholesky.compute(matrix).matrixLLT();
        }
    });
}

void LoadedCovariance::solve(int bin, ComplexD* row) const {
    const ComplexD* lower = &factors_[static_cast<std::size_t>(bin) * channels_ * channels_];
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
        divideByLower(&factors_[inverse.size() * bin], channels_, &inverse[i * channels_]);
    }
    return {inverse.begin(), inverse.end()};
}

}  // namespace earmatch
