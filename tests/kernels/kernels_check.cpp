// Checks every vector kernel, in every instruction set that this processor has, against plain loops
// in double precision. It needs nothing but Highway, so that it can be cross-compiled and run under
// an emulator.

#include <hwy/targets.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstdint>
#include <cstdio>
#include <functional>
#include <random>
#include <span>
#include <utility>
#include <vector>

#include "core/base/numbers.h"
#include "core/bem/green_kernels.h"
#include "core/dsp/kernels.h"

namespace {

using earmatch::Complex;
using earmatch::ComplexD;
namespace kernels = earmatch::kernels;

// An odd number of channels and of 16-float vectors, since the kernels take them two or four at a
// time.
constexpr int kWidth = 80;
constexpr int kChannels = 3;

using Row = std::vector<float>;

Row randomRows(int rows, float least = -1) {
    static std::mt19937 engine(1);
    Row values(rows * kWidth);
    for (float& value : values) value = std::uniform_real_distribution<float>(least, 1)(engine);
    return values;
}

std::vector<Complex> randomFactors(int size) {
    const Row parts = randomRows(2);
    std::vector<Complex> factors(size);
    for (int i = 0; i < size; ++i) factors[i] = {parts[i], parts[kWidth + i]};
    return factors;
}

/// Element q of the complex row that starts at real row `row`.
ComplexD complexAt(const Row& rows, int row, int q) {
    return {rows[row * kWidth + q], rows[(row + 1) * kWidth + q]};
}

class Checks {
public:
    void near(ComplexD actual, ComplexD expected) {
        const double error = std::abs(actual - expected) / std::max(1.0, std::abs(expected));
        worst_ = std::isnan(error) ? INFINITY : std::max(worst_, error);
    }
    double worst() const { return worst_; }

private:
    double worst_ = 0;
};

void checkMix(Checks& check) {
    const std::vector<Complex> weights = randomFactors(2 * kChannels);
    const Row rows = randomRows(2 * kChannels);
    Row ears(4 * kWidth);
    kernels::mix(weights.data(), rows.data(), kChannels, kWidth, ears.data());
    for (int ear = 0; ear < 2; ++ear) {
        for (int q = 0; q < kWidth; ++q) {
            ComplexD sum = 0;
            for (int c = 0; c < kChannels; ++c)
                sum += ComplexD(weights[ear * kChannels + c]) * complexAt(rows, 2 * c, q);
            check.near(complexAt(ears, 2 * ear, q), sum);
        }
    }
}

void checkUnmix(Checks& check) {
    const Row ears = randomRows(4);
    const Row rows = randomRows(2 * kChannels);
    const std::vector<Complex> before = randomFactors(2 * kChannels);
    std::vector<Complex> sums = before;
    kernels::unmix(ears.data(), rows.data(), kChannels, kWidth, sums.data(), rows.data());
    for (int ear = 0; ear < 2; ++ear) {
        for (int c = 0; c < kChannels; ++c) {
            ComplexD sum = before[ear * kChannels + c];
            for (int q = 0; q < kWidth; ++q)
                sum += complexAt(ears, 2 * ear, q) * std::conj(complexAt(rows, 2 * c, q));
            check.near(sums[ear * kChannels + c], sum);
        }
    }
}

void checkCorrelate(Checks& check) {
    const Row row = randomRows(2);
    const Row weights = randomRows(1);
    const Row rows = randomRows(2 * kChannels);
    std::array<ComplexD, kChannels> sums{};
    kernels::correlate(row.data(), weights.data(), rows.data(), kChannels, kWidth, sums.data());
    for (int c = 0; c < kChannels; ++c) {
        ComplexD sum = 0;
        for (int q = 0; q < kWidth; ++q)
            sum += 1.0 * weights[q] * complexAt(row, 0, q) * std::conj(complexAt(rows, 2 * c, q));
        check.near(sums[c], sum);
    }
}

void checkCombine(Checks& check) {
    const std::vector<Complex> factors = randomFactors(kChannels);
    const Row rows = randomRows(kChannels);
    Row out(2 * kWidth);
    kernels::combine(factors, rows.data(), kWidth, out.data());
    for (int q = 0; q < kWidth; ++q) {
        ComplexD sum = 0;
        for (int n = 0; n < kChannels; ++n)
            sum += ComplexD(factors[n]) * (1.0 * rows[n * kWidth + q]);
        check.near(complexAt(out, 0, q), sum);
    }
}

void checkAccumulate(Checks& check) {
    const Row factors = randomRows(1);
    const Row rows = randomRows(2 * kChannels);
    const Row before = randomRows(1);
    Row out = before;
    kernels::accumulate(std::span(factors).first(kChannels), rows.data(), 2 * kWidth, kWidth,
                        out.data());
    for (int q = 0; q < kWidth; ++q) {
        double sum = before[q];
        for (int n = 0; n < kChannels; ++n) sum += 1.0 * factors[n] * rows[2 * n * kWidth + q];
        check.near(out[q], sum);
    }
}

void checkMultiplyAdd(Checks& check) {
    const Row a = randomRows(2 * kChannels);
    const Row b = randomRows(2 * kChannels);
    const Row before = randomRows(2);
    Row out = before;
    kernels::multiplyAdd(a.data(), b.data(), kChannels, kWidth, out.data());
    for (int q = 0; q < kWidth; ++q) {
        ComplexD sum = complexAt(before, 0, q);
        for (int n = 0; n < kChannels; ++n) sum += complexAt(a, 2 * n, q) * complexAt(b, 2 * n, q);
        check.near(complexAt(out, 0, q), sum);
    }
}

void checkPowerScaleAndDot(Checks& check) {
    const Row row = randomRows(2);
    const Row factors = randomRows(1);
    Row powers(kWidth), scaled = row;
    kernels::power(row.data(), kWidth, powers.data());
    kernels::scale(factors.data(), kWidth, scaled.data());
    double sum = 0;
    for (int q = 0; q < kWidth; ++q) {
        check.near(powers[q], std::norm(complexAt(row, 0, q)));
        check.near(complexAt(scaled, 0, q), 1.0 * factors[q] * complexAt(row, 0, q));
        sum += 1.0 * row[q] * factors[q];
    }
    check.near(kernels::dot(row.data(), factors.data(), kWidth), sum);
}

void checkWeightedSumAndBeamPowers(Checks& check) {
    // On both sides of the eight channels that are summed at once.
    for (const int channels : {1, kChannels, 8, 9, 19, 64}) {
        const Row rows = randomRows(2 * channels);
        const std::vector<Complex> weights = randomFactors(channels);
        const Row before = randomRows(1);
        Row beams = randomRows(2);
        Row scratch = randomRows(2);
        Row sums = before;
        kernels::weightedSum(weights.data(), rows.data(), channels, kWidth, beams.data());
        kernels::addBeamPowers(weights.data(), rows.data(), channels, kWidth, scratch.data(),
                               sums.data());
        for (int q = 0; q < kWidth; ++q) {
            ComplexD beam = 0;
            for (int c = 0; c < channels; ++c)
                beam += ComplexD(weights[c]) * complexAt(rows, 2 * c, q);
            check.near(complexAt(beams, 0, q), beam);
            check.near(sums[q], before[q] + std::norm(beam));
        }
    }
}

void checkImposePhase(Checks& check) {
    const Row magnitudes = randomRows(2);
    Row phases = randomRows(2);
    Row out(2 * kWidth);
    phases[0] = phases[kWidth] = 0;
    kernels::imposePhase(magnitudes.data(), phases.data(), kWidth, out.data());
    for (int q = 0; q < kWidth; ++q) {
        check.near(complexAt(out, 0, q), std::polar(std::abs(complexAt(magnitudes, 0, q)),
                                                    std::arg(complexAt(phases, 0, q))));
    }
}

void checkBlendResponses(Checks& check) {
    const Row first = randomRows(3, 0.1F);
    const Row second = randomRows(3, 0.1F);
    const std::array<const float*, 2> responses = {first.data(), second.data()};
    const std::array<float, 2> weights = {0.25F, 0.75F};
    Row out(2 * kWidth);
    kernels::blendResponses(responses, weights, 0.4, -0.3, kWidth, out.data());
    for (int q = 0; q < kWidth; ++q) {
        const ComplexD sum = 0.25 * complexAt(first, 0, q) + 0.75 * complexAt(second, 0, q);
        const double magnitude = 0.25 * first[2 * kWidth + q] + 0.75 * second[2 * kWidth + q];
        check.near(complexAt(out, 0, q), std::polar(magnitude, std::arg(sum) + 0.4 - 0.3 * q));
    }
}

void checkRelativeErrors(Checks& check) {
    const Row heard = randomRows(2, 0.8F);
    Row wanted = randomRows(2);
    Row complexDb(kWidth);
    Row magnitudeDb(kWidth);
    for (float& part : wanted) part /= 2;  // so that the magnitudes never nearly cancel
    kernels::relativeErrorsDb(heard.data(), wanted.data(), kWidth, complexDb.data(),
                              magnitudeDb.data());
    for (int q = 0; q < kWidth; ++q) {
        const ComplexD z = complexAt(heard, 0, q);
        const ComplexD h = complexAt(wanted, 0, q);
        check.near(complexDb[q], 20 * std::log10(std::abs(z - h) / std::abs(h)));
        check.near(magnitudeDb[q],
                   20 * std::log10(std::abs(std::abs(z) - std::abs(h)) / std::abs(h)));
    }
}

void checkMagnitudeError(Checks& check) {
    const Row row = randomRows(2);
    const Row target = randomRows(1);
    Row phasors = row;
    Row error(kWidth);
    kernels::magnitudeError(phasors.data(), target.data(), 1.5F, kWidth, error.data());
    for (int q = 0; q < kWidth; ++q) {
        const ComplexD z = complexAt(row, 0, q);
        check.near(error[q], 1.5 * std::abs(z) - target[q]);
        check.near(complexAt(phasors, 0, q), z / std::abs(z));
    }
}

void checkMagnitudeGradient(Checks& check) {
    const Row before = randomRows(1);
    const Row e = randomRows(1);
    const Row after = randomRows(1);
    const Row weights = randomRows(1, 0);
    const Row phasors = randomRows(2);
    Row pulled = phasors;
    const kernels::MagnitudeSums sums = kernels::magnitudeGradient(
        before.data(), e.data(), after.data(), weights.data(), 0.5F, 2, kWidth, pulled.data());
    double error = 0, slope = 0;
    for (int q = 0; q < kWidth; ++q) {
        error += weights[q] * earmatch::square(e[q]);
        slope += weights[q] * earmatch::square(1.0 * e[q] - before[q]);
        const double pull = weights[q] * (0.5 * e[q] + 2 * (2.0 * e[q] - before[q] - after[q]));
        check.near(complexAt(pulled, 0, q), pull * complexAt(phasors, 0, q));
    }
    check.near(sums.error, error);
    check.near(sums.slope, slope);
}

void checkMultiply(Checks& check) {
    const Row factors = randomRows(2);
    const Row before = randomRows(2);
    Row row = before;
    kernels::multiply(factors.data(), kWidth, row.data());
    for (int q = 0; q < kWidth; ++q)
        check.near(complexAt(row, 0, q), complexAt(factors, 0, q) * complexAt(before, 0, q));
}

using Triple = std::array<float, 3>;

double dotOf(const Triple& a, const Triple& b) {
    return 1.0 * a[0] * b[0] + 1.0 * a[1] * b[1] + 1.0 * a[2] * b[2];
}

/// The kernels need no real triangle, only a normal that is square to the three points.
kernels::Element randomElement(float height) {
    const Row values = randomRows(1);
    kernels::Element element{.normal = {0, 0, 1}, .area = 2 + values[0]};
    for (int c = 0; c < 3; ++c) {
        element.points[c] = {values[1 + 5 * c], values[2 + 5 * c], height};
        element.edges[c] = {values[3 + 5 * c], values[4 + 5 * c], values[5 + 5 * c]};
    }
    return element;
}

void checkBoundaryKernels(Checks& check) {
    constexpr float kK = 7;
    constexpr float kBeta = 0.1F;
    const kernels::Element test = randomElement(0);
    std::vector<kernels::Element> sources;
    kernels::ElementBlock block{};
    for (int lane = 0; lane < earmatch::kLanes; ++lane) {
        const kernels::Element& one =
            sources.emplace_back(randomElement(0.5F + 0.1F * static_cast<float>(lane)));
        block.area[lane] = one.area;
        for (int axis = 0; axis < 3; ++axis) {
            block.normal[axis][lane] = one.normal[axis];
            for (int c = 0; c < 3; ++c) {
                block.points[c][axis][lane] = one.points[c][axis];
                block.edges[c][axis][lane] = one.edges[c][axis];
            }
        }
    }
    const std::array<int, 3> vertices = {0, 1, 2};
    std::array<kernels::CornerValues, 3> sums{};
    kernels::CornerValues layer{};
    kernels::addBoundaryOperator(block, {&test, 1}, &vertices, kK, kBeta, sums.data());
    kernels::doubleLayerAt(test.points[0], {&block, 1}, kK, &layer);

    const ComplexD j(0, 1);
    const auto shape = [](int corner, int point) { return corner == point ? 4.0 / 6 : 1.0 / 6; };
    for (int lane = 0; const kernels::Element& source : sources) {
        const auto greenAndSlope = [&](int from, int to) {
            Triple offset{};
            for (int axis = 0; axis < 3; ++axis)
                offset[axis] = test.points[from][axis] - source.points[to][axis];
            const double r = std::sqrt(dotOf(offset, offset));
            const ComplexD green = std::polar(1 / (4 * earmatch::kPi * r), -kK * r);
            return std::pair(green,
                             green * (1.0 + j * (kK * r)) * dotOf(offset, source.normal) / (r * r));
        };
        for (int entry = 0; entry < 9; ++entry) {
            const int a = entry / 3;
            const int b = entry % 3;
            const double curls =
                dotOf(test.edges[a], source.edges[b]) / (4.0 * test.area * source.area);
            ComplexD sum = 0;
            ComplexD atPoint = 0;
            for (int pair = 0; pair < 9; ++pair) {
                const auto [green, slope] = greenAndSlope(pair / 3, pair % 3);
                const double shapes = shape(a, pair / 3) * shape(b, pair % 3);
                sum -= slope * shapes + j * (1.0 * kBeta) * green * (curls - kK * kK * shapes);
                if (pair < 3) atPoint += slope * shape(b, pair);
            }
            check.near({sums[a][b][0][lane], sums[a][b][1][lane]},
                       sum * (test.area * source.area / 9.0));
            check.near({layer[b][0][lane], layer[b][1][lane]}, atPoint * (source.area / 3.0));
        }
        ++lane;
    }
}

}  // namespace

int main() {
    constexpr double kTolerance = 1e-5;  // a few dozen roundings of a float
    const std::vector<std::pair<const char*, void (*)(Checks&)>> all = {
        {"mix", checkMix},
        {"unmix", checkUnmix},
        {"correlate", checkCorrelate},
        {"combine", checkCombine},
        {"accumulate", checkAccumulate},
        {"multiplyAdd", checkMultiplyAdd},
        {"power, scale and dot", checkPowerScaleAndDot},
        {"weightedSum, addBeamPowers", checkWeightedSumAndBeamPowers},
        {"imposePhase", checkImposePhase},
        {"blendResponses", checkBlendResponses},
        {"relativeErrorsDb", checkRelativeErrors},
        {"magnitudeError", checkMagnitudeError},
        {"magnitudeGradient", checkMagnitudeGradient},
        {"multiply", checkMultiply},
        {"the boundary elements", checkBoundaryKernels},
    };
    int passed = 0, failed = 0;
    for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(target);
        if (kernels::instructionSet() != hwy::TargetName(target))
            continue;  // the kernels leave this one out
        double worst = 0;
        for (const auto& [name, run] : all) {
            Checks checks;
            run(checks);
            worst = std::max(worst, checks.worst());
            ++(checks.worst() <= kTolerance ? passed : failed);
            if (checks.worst() > kTolerance)
                std::printf("FAIL: %s is off by %g\n", name, checks.worst());
        }
        std::printf("%s: the worst error is %.1e\n", kernels::instructionSet().c_str(), worst);
    }
    std::printf("%d passed, %d failed\n", passed, failed);
    return passed > 0 && failed == 0 ? 0 : 1;
}
