#include "core/bem/incident_field.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <span>

#include "core/base/aligned.h"
#include "core/base/numbers.h"
#include "core/bem/regular_waves.h"
#include "core/dsp/kernels.h"
#include "core/mesh/body_shape.h"
#include "core/sphere/harmonics.h"

namespace earmatch {
namespace {

/// How far from the origin a ray leaves the ball that sources must stay out of.
double clearanceM(const Ball& ball, const Vec3& towards, double sourceM) {
    const double radiusM = RegularWaves::kNearestSourceInRadii * ball.radiusM;
    if (length(towards * sourceM - ball.centreM) >= radiusM) return sourceM;
    const double alongM = dot(towards, ball.centreM);
    return alongM + std::sqrt(square(radiusM) + square(alongM) - dot(ball.centreM, ball.centreM));
}

}  // namespace

double nearestSourceM(const BodyShape& shape) {
    const Ball& ball = shape.ball();
    return length(ball.centreM) + RegularWaves::kNearestSourceInRadii * ball.radiusM;
}

IncidentField::IncidentField(const SolvedBody& body, const Directions& directions, double sourceM)
    : distancesM_(directions.size(), sourceM) {
    const Ball& ball = body.shape->ball();
    const bool plane = std::isinf(sourceM);
    const int width = padded(count(directions));
    Directions fromCentre = directions;
    std::vector<double> fromCentreM(directions.size());
    for (int q = 0; q < count(directions) && !plane; ++q) {
        distancesM_[q] = clearanceM(ball, directions[q], sourceM);
        const Vec3 offsetM = directions[q] * distancesM_[q] - ball.centreM;
        fromCentre[q] = normalised(offsetM);
        fromCentreM[q] = length(offsetM);
    }
    if (body.hz.empty()) return;
    harmonics_ = harmonicRows(body.wavesAt(count(body.hz) - 1).order(), fromCentre);

    for (int index = 0; index < count(body.hz); ++index) {
        const RegularWaves waves = body.wavesAt(index);
        const double k = waves.wavenumber();
        Rows& rows =
            factors_.emplace_back(Rows::ofComplexes({.size = waves.order() + 1, .width = width}));
        std::vector<ComplexD> byOrder = waves.planeWave();
        for (int q = 0; q < count(directions); ++q) {
            if (!plane) byOrder = waves.pointSource(fromCentreM[q]);
            const ComplexD atOrigin = plane ? std::polar(1.0, k * dot(directions[q], ball.centreM))
                                            : std::polar(distancesM_[q], k * distancesM_[q]);
            for (int n = 0; n <= waves.order(); ++n) {
                const Complex factor(atOrigin * byOrder[n]);
                rows.row(n)[q] = factor.real();
                rows.row(n)[width + q] = factor.imag();
            }
        }
    }
}

void IncidentField::scatter(int solvedFrequency, const std::vector<Complex>& scattering,
                            float* row) const {
    const Rows& factors = factors_[solvedFrequency];
    const int width = harmonics_.step();
    Floats ofOrder(factors.step());
    std::fill_n(row, factors.step(), 0.0F);
    for (int n = 0; factors.has(n); ++n) {
        const int first = harmonicIndex(n, -n);
        kernels::combine(std::span(scattering).subspan(first, 2 * n + 1), harmonics_.row(first),
                         width, ofOrder.data());
        kernels::multiplyAdd(factors.row(n), ofOrder.data(), 1, width, row);
    }
}

std::size_t IncidentField::bytes() const {
    std::size_t floats = harmonics_.floats();
    for (const Rows& rows : factors_) floats += rows.floats();
    return floats * sizeof(float);
}

}  // namespace earmatch
