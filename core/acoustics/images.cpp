#include "core/acoustics/images.h"

#include <cstdint>

#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/random.h"

namespace earmatch {
namespace {

/// ISO 9613-1 at 20 degrees Celsius and 50% humidity.
constexpr ByOctave kAirDbPerKm = {0.44, 1.31, 2.73, 4.66, 9.89, 29.7, 105};
constexpr int kLastExactOrder = 3;
constexpr double kJitterM = 0.06;

}  // namespace

std::vector<Image> findImages(const Room& room, const Vec3& sourceM, const Vec3& listenerM, double reachM) {
    const Vec3& size = room.sizeM;
    const int maxOrder = room.maxOrder > 0 ? room.maxOrder : 30'000;
    const double expected =
        std::min(4.19 * std::pow(reachM, 3) / (size.x * size.y * size.z), 1.34 * std::pow(maxOrder + 1, 3));
    if (expected > limits::kImages) {
        fail(
            "This room needs about {:.0f} million images, and the limit is {:.0f} million. Shorten the decay, enlarge "
            "the room or limit the reflection order.",
            expected / 1e6, limits::kImages / 1e6);
    }
    const auto offset = [&](int axis, int cell) {
        return cell * size[axis] + (cell % 2 == 0 ? sourceM[axis] : size[axis] - sourceM[axis]) - listenerM[axis];
    };
    const auto cellsWithin = [&](int axis, double squaredM, int ordersLeft) {
        return squaredM < 0 ? -1 : std::min(ordersLeft, static_cast<int>(std::sqrt(squaredM) / size[axis]) + 1);
    };

    std::vector<Image> images;
    images.reserve(static_cast<std::size_t>(expected * 1.05));
    for (int ni = cellsWithin(0, square(reachM), maxOrder), i = -ni; i <= ni; ++i) {
        const double leftX = square(reachM) - square(offset(0, i));
        for (int nj = cellsWithin(1, leftX, maxOrder - std::abs(i)), j = -nj; j <= nj; ++j) {
            const double leftY = leftX - square(offset(1, j));
            for (int nk = cellsWithin(2, leftY, maxOrder - std::abs(i) - std::abs(j)), k = -nk; k <= nk; ++k) {
                Vec3 at{offset(0, i), offset(1, j), offset(2, k)};
                if (square(at.z) > leftY) continue;
                if (std::abs(i) + std::abs(j) + std::abs(k) > kLastExactOrder) {
                    // Seeded by the cell, so that an image keeps its jitter while the source is dragged.
                    Random random((static_cast<std::uint64_t>(i + 32'768) << 32) +
                                  (static_cast<std::uint64_t>(j + 32'768) << 16) + k + 32'768);
                    at = at + Vec3{random.uniform(-1, 1), random.uniform(-1, 1), random.uniform(-1, 1)} * kJitterM;
                }
                images.push_back(
                    {narrow(at.x),
                     narrow(at.y),
                     narrow(at.z),
                     {static_cast<std::int16_t>(i), static_cast<std::int16_t>(j), static_cast<std::int16_t>(k)}});
            }
        }
    }
    return images;
}

ImageGains::ImageGains(const Room::Walls& reflection, bool airAbsorption, const std::vector<Image>& images) {
    double farthestM = 0;
    for (const Image& image : images) {
        farthestCell_ = std::max(farthestCell_, image.order());
        farthestM = std::max(farthestM, length(image.offsetM()));
    }
    for (int axis = 0; axis < 3; ++axis) {
        for (int cell = -farthestCell_; cell <= farthestCell_; ++cell) {
            const int more = (std::abs(cell) + 1) / 2, fewer = std::abs(cell) / 2;
            ByOctave& gains = alongAxis_[axis].emplace_back();
            for (int b = 0; b < count(gains); ++b) {
                gains[b] = std::pow(reflection[2 * axis][b], cell < 0 ? more : fewer) *
                           std::pow(reflection[2 * axis + 1][b], cell < 0 ? fewer : more);
            }
        }
    }
    for (int metres = 0; metres <= farthestM + 1; ++metres) {
        ByOctave& gains = airByMetre_.emplace_back();
        for (int b = 0; b < count(gains); ++b)
            gains[b] = airAbsorption ? amplitudeFromDb(-kAirDbPerKm[b] * metres / 1000) : 1;
    }
}

ByOctave ImageGains::operator()(const Image& image) const {
    const double distanceM = length(image.offsetM());
    ByOctave gains = airByMetre_[nearestInt(distanceM)];
    for (int axis = 0; axis < 3; ++axis) {
        const ByOctave& walls = alongAxis_[axis][farthestCell_ + image.cell[axis]];
        for (int b = 0; b < count(gains); ++b) gains[b] *= walls[b];
    }
    for (double& gain : gains) gain /= distanceM;
    return gains;
}

}  // namespace earmatch
