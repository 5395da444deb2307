#include "core/bem/frequency_kernel.h"

#include <Eigen/Dense>
#include <complex>

namespace earmatch {

FrequencyKernel::FrequencyKernel(std::span<const double> solvedHz, double stepHz,
                                 const Frequencies& wanted) {
    if (solvedHz.empty()) return;
    const double decayS = 0.075 / stepHz;  // 0.15 ms for a head
    const double startS = -decayS;
    const auto covariance = [&](double apartHz) {
        const ComplexD pole(1, 2 * kPi * apartHz * decayS);
        return std::polar(1.0, -2 * kPi * apartHz * startS) / (pole * pole);
    };
    // Each frequency is followed by its negative.
    const int size = 2 * count(solvedHz);
    const auto hzOf = [&](int i) { return i % 2 == 0 ? solvedHz[i / 2] : -solvedHz[i / 2]; };

    // The solver's own error is taken as noise at −50 dB, so that it is not magnified.
    constexpr double kNoise = 1e-5;
    Eigen::MatrixXcd transposed = kNoise * Eigen::MatrixXcd::Identity(size, size);
    for (int i = 0; i < size; ++i) {
        for (int j = 0; j < size; ++j) transposed(j, i) += covariance(hzOf(i) - hzOf(j));
    }
    const Eigen::LLT<Eigen::MatrixXcd> factored(transposed);

    const double fadeHz = 2 * stepHz;
    for (int k = 0; k < wanted.below(solvedHz.back() + fadeHz); ++k) {
        Eigen::VectorXcd weights(size);
        for (int j = 0; j < size; ++j) weights(j) = covariance(wanted.hz(k) - hzOf(j));
        weights = factored.solve(weights);
        const double fade = 1 - raisedCosine((wanted.hz(k) - solvedHz.back()) / fadeHz);
        // a z + b z* = (a + b) Re z + j (a − b) Im z
        std::vector<Complex>& factors = factors_.emplace_back();
        for (int j = 0; j < size; j += 2) {
            factors.emplace_back(fade * (weights(j) + weights(j + 1)));
            factors.emplace_back(fade * kJ * (weights(j) - weights(j + 1)));
        }
    }
}

}  // namespace earmatch
