#include "core/design/network.h"

#include <cmath>
#include <utility>

#include "core/base/numbers.h"
#include "core/base/parallel.h"

namespace earmatch {
namespace {

constexpr int kLayers = 4;
constexpr int kLayersWithTanh = 2;

bool mixesBins(int layer) {
    return layer % 2 == 1;
}

Eigen::Map<Eigen::ArrayXf> realParts(Network::Matrix& matrix) {
    return {reinterpret_cast<float*>(matrix.data()), 2 * matrix.size()};
}

/// a * b, with the rows shared between the cores. Operands are plain matrices, to keep Eigen to one
/// kind of product.
Network::Matrix product(const Network::Matrix& a, const Network::Matrix& b) {
    Network::Matrix result(a.rows(), b.cols());
    parallelRuns(static_cast<int>(a.rows()), 128, [&](int begin, int end) {
        result.middleRows(begin, end - begin).noalias() = a.middleRows(begin, end - begin) * b;
    });
    return result;
}

}  // namespace

Network::Network(Matrix input) {
    const auto start = [](Parameter& parameter, Matrix value) {
        parameter.mean = parameter.meanSquare = Eigen::ArrayXf::Zero(2 * value.size());
        parameter.value = std::move(value);
    };
    for (int layer = 0; layer < kLayers; ++layer) {
        const Eigen::Index size = mixesBins(layer) ? input.rows() : input.cols();
        start(weights[layer], Matrix::Identity(size, size));
        start(biases[layer], Matrix::Zero(input.rows(), input.cols()));
    }
    activations_[0] = std::move(input);
}

const Network::Matrix& Network::forward() {
    for (int layer = 0; layer < kLayers; ++layer) {
        const Matrix& in = activations_[layer];
        Matrix& out = activations_[layer + 1];
        out = mixesBins(layer) ? product(weights[layer].value, in)
                               : product(in, weights[layer].value);
        out += biases[layer].value;
        if (layer < kLayersWithTanh) out = out.unaryExpr([](Complex z) { return std::tanh(z); });
    }
    return activations_.back();
}

void Network::backward(const Matrix& outputGradient) {
    Matrix byLayer = outputGradient;  // the gradient by the present layer's output
    for (int layer = kLayers - 1; layer >= 0; --layer) {
        // tanh' = 1 − tanh², and a gradient of this form passes back through the conjugate of a
        // derivative.
        if (layer < kLayersWithTanh)
            byLayer.array() *= (1.0F - activations_[layer + 1].array().square()).conjugate();
        biases[layer].gradient = byLayer;
        const Matrix in = activations_[layer].adjoint();
        if (mixesBins(layer)) {
            weights[layer].gradient = product(byLayer, in);
            byLayer = product(weights[layer].value.adjoint(), byLayer);
        } else {
            weights[layer].gradient = product(in, byLayer);
            byLayer = product(byLayer, weights[layer].value.adjoint());
        }
    }
}

void Network::adamStep(float rate) {
    // Kingma and Ba's defaults, with their correction for the moments' start at 0.
    constexpr float kMeanDecay = 0.9F;
    constexpr float kSquareDecay = 0.999F;
    ++steps_;
    const float meanScale = narrow(1 / (1 - std::pow(kMeanDecay, steps_)));
    const float squareScale = narrow(1 / (1 - std::pow(kSquareDecay, steps_)));
    parallelFor(2 * kLayers, [&](int i) {
        Parameter& parameter = i % 2 == 0 ? weights[i / 2] : biases[i / 2];
        const auto gradient = realParts(parameter.gradient);
        parameter.mean = kMeanDecay * parameter.mean + (1 - kMeanDecay) * gradient;
        parameter.meanSquare =
            kSquareDecay * parameter.meanSquare + (1 - kSquareDecay) * gradient.square();
        realParts(parameter.value) -= rate * meanScale * parameter.mean /
                                      ((squareScale * parameter.meanSquare).sqrt() + 1e-8F);
    });
}

}  // namespace earmatch
