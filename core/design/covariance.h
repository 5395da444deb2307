#pragma once

#include "core/acoustics/field.h"

namespace earmatch {

/// Quadrature weights as a row for the kernels.
Floats weightRow(const std::vector<double>& weights);

/// The diffuse-field covariance D = V diag(w) V^H of every bin.
class Covariance {
public:
    Covariance(const Field& responses, const std::vector<double>& weights);

    int bins() const { return bins_; }
    int channels() const { return channels_; }
    /// Row by row.
    const ComplexD* at(int bin) const { return &values_[static_cast<std::size_t>(bin) * channels_ * channels_]; }

    /// out = row * D.
    void multiply(int bin, const Complex* row, Complex* out) const;
    /// a * D * b^H: the diffuse-field cross power of two rows of filter weights.
    ComplexD crossPower(int bin, const Complex* a, const Complex* b) const;

private:
    int bins_, channels_;
    std::vector<ComplexD> values_;
};

/// The Cholesky factors L L^H = D + loading * I of every bin.
class LoadedCovariance {
public:
    LoadedCovariance(const Covariance& diffuse, double loading);

    /// row = row * (D + loading * I)^-1.
    void solve(int bin, ComplexD* row) const;
    /// L^-1, row by row. With W = U L^-1, the power of the output and the noise together is |U|^2.
    std::vector<Complex> whitening(int bin) const;

private:
    int channels_;
    std::vector<ComplexD> factors_;  // [bin][row][column]
};

}  // namespace earmatch
