#include "core/mesh/quadric.h"

#include <algorithm>
#include <cassert>
#include <cmath>

namespace earmatch {

void Quadric::addPlane(const Vec3& normal, const Vec3& through, double weight) {
    const double offset = dot(normal, through);
    for (int row = 0; row < 3; ++row) a_[row] = a_[row] + normal * (weight * normal[row]);
    b_ = b_ + normal * (weight * offset);
    c_ += weight * offset * offset;
    weight_ += weight;
}

Quadric Quadric::operator+(const Quadric& other) const {
    Quadric sum = *this;
    for (int row = 0; row < 3; ++row) sum.a_[row] = a_[row] + other.a_[row];
    sum.b_ = b_ + other.b_;
    sum.c_ += other.c_;
    sum.weight_ += other.weight_;
    return sum;
}

double Quadric::rmsDistance(const Vec3& point) const {
    if (weight_ == 0) return 0;
    const Vec3 product{dot(a_[0], point), dot(a_[1], point), dot(a_[2], point)};
    return std::sqrt(std::max(0.0, (dot(point, product) - 2 * dot(b_, point) + c_) / weight_));
}

Vec3 Quadric::bestPointNear(const Vec3& wanted, double pull) const {
    assert(pull > 0);
    if (weight_ == 0) return wanted;
    // (A / w + pull I) x = b / w + pull × wanted, by Cramer's rule. The rows are the columns too.
    std::array<Vec3, 3> rows;
    for (int row = 0; row < 3; ++row) {
        rows[row] = a_[row] * (1 / weight_);
        rows[row][row] += pull;
    }
    const Vec3 right = b_ * (1 / weight_) + wanted * pull;
    const Vec3 scaled{dot(right, cross(rows[1], rows[2])), dot(right, cross(rows[2], rows[0])),
                      dot(right, cross(rows[0], rows[1]))};
    return scaled * (1 / dot(rows[0], cross(rows[1], rows[2])));
}

}  // namespace earmatch
