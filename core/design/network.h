#pragma once

#include <Eigen/Core>
#include <array>

namespace earmatch {

/// The complex multi-layer perceptron of iMagLS 2025, eqs. 22 to 25, on a matrix of bins by
/// filters. Its four layers mix filters, bins, filters and bins in turn; the first two end in tanh.
/// It starts as the identity for inputs in the linear range of tanh.
class Network {
public:
    using Matrix = Eigen::MatrixXcf;

    /// A matrix of parameters with its gradient, which has the form that IMagLsLoss::evaluate()
    /// describes.
    struct Parameter {
        Matrix value, gradient;
        Eigen::ArrayXf mean, meanSquare;  // Adam's moments, of real and imaginary parts alike
    };

    explicit Network(Matrix input);

    const Matrix& forward();
    /// Finds every parameter's gradient from that of the last output.
    void backward(const Matrix& outputGradient);
    void adamStep(float rate);

    std::array<Parameter, 4> weights, biases;

private:
    std::array<Matrix, 5> activations_;  // the input, then each layer's output
    int steps_ = 0;
};

}  // namespace earmatch
