#pragma once

#include <cassert>
#include <cstddef>
#include <vector>

#include "core/acoustics/field.h"
#include "core/base/aligned.h"
#include "core/base/numbers.h"

namespace earmatch {

/// Quadrature weights as a row for the kernels.
Floats weightRow(const std::vector<double>& weights);

/// The diffuse-field covariance D = V diag(w) V^H of every bin.
class Covariance {
public:
    Covariance(const Field& responses, const std::vector<double>& weights);

    int bins() const { return bins_; }
    int channels() const { return channels_; }
    /// One row of D.
    const ComplexD* row(int bin, int channel) const { return &values_[offset(bin, channel)]; }
    std::size_t bytes() const { return sizeof(ComplexD) * values_.size(); }

    /// out = weights * D, for one ear's row of W.
    void multiply(int bin, const Complex* weights, Complex* out) const;
    /// a * D * b^H: the diffuse-field cross power of two rows of filter weights.
    ComplexD crossPower(int bin, const Complex* a, const Complex* b) const;

private:
    friend class LoadedCovariance;

    std::size_t offset(int bin, int channel) const {
        assert(bin >= 0 && bin < bins_ && channel >= 0 && channel < channels_);
        return (static_cast<std::size_t>(bin) * channels_ + channel) * channels_;
    }

    int bins_, channels_;
    std::vector<ComplexD> values_;  // [bin][row][column]
};

/// The Cholesky factors L L^H = D + loading * I of every bin.
class LoadedCovariance {
public:
    LoadedCovariance(const Covariance& diffuse, double loading);

    int channels() const { return channels_; }
    std::size_t bytes() const { return sizeof(ComplexD) * factors_.size(); }

    /// row = row * (D + loading * I)^-1.
    void solve(int bin, ComplexD* row) const;
    /// L^-1, row by row. With W = U L^-1, the power of the output and the noise together is |U|^2.
    std::vector<Complex> whitening(int bin) const;

private:
    std::size_t offset(int bin) const {
        assert(bin >= 0 && bin < bins_);
        return static_cast<std::size_t>(bin) * channels_ * channels_;
    }

    int bins_, channels_;
    std::vector<ComplexD> factors_;  // [bin][row][column]
};

}  // namespace earmatch
