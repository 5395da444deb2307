#include "core/acoustics/images.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/acoustics/decay.h"
#include "core/base/numbers.h"
#include "core/base/random.h"
#include "core/sphere/direction.h"

namespace earmatch {
namespace {

/// Along each axis. It shifts an image by up to a sixth of a millisecond, which breaks up a perfect
/// box's chirps.
constexpr double kJitterM = 0.06;
/// About a third of a second in a classroom. By then images come far more densely than an ear can
/// tell apart.
constexpr double kMostExactImages = 120'000;
/// Late sound runs along the room in a narrow cone, and some thousands a second should still lie
/// inside it.
constexpr double kTailImagesPerSecond = 60'000;

/// The volume of a ball of radius 1.
constexpr double kBallVolume = 4.19;

/// With no limit set, it is the most that an image's cell can hold.
int highestOrderOf(const Room& room) {
    return room.maxOrder > 0 ? room.maxOrder : 30'000;
}

double volumeOf(const Room& room) {
    return room.sizeM.x * room.sizeM.y * room.sizeM.z;
}

/// Seeded by the cell, so that an image keeps its luck while the source is dragged.
Random randomFor(int i, int j, int k) {
    return Random((static_cast<std::uint64_t>(i + 32'768) << 32) +
                  (static_cast<std::uint64_t>(j + 32'768) << 16) + k + 32'768);
}

void addTail(const Room& room, double fromM, double toM, std::vector<Image>& images) {
    const double stepM = kSpeedOfSound / kTailImagesPerSecond;
    Random random(7);
    for (int n = 0; fromM + n * stepM < toM; ++n) {
        const double distanceM = fromM + (n + random.uniform()) * stepM;
        const double elevationDeg = degrees(std::asin(random.uniform(-1, 1)));
        const Vec3 at = direction(random.uniform(0, 360), elevationDeg) * distanceM;
        // There is one image in each room's volume of this shell.
        const double imagesInShell = 4 * kPi * square(distanceM) * stepM / volumeOf(room);
        const double sign = random.uniform() < 0.5 ? -1 : 1;
        const auto cell = [&](int axis) {
            return static_cast<std::int16_t>(nearestInt(at[axis] / room.sizeM[axis]));
        };
        const Image image{.x = narrow(at.x),
                          .y = narrow(at.y),
                          .z = narrow(at.z),
                          .cell = {cell(0), cell(1), cell(2)},
                          .weight = narrow(sign * std::sqrt(imagesInShell))};
        if (image.order() <= highestOrderOf(room)) images.push_back(image);
    }
}

}  // namespace

double expectedImages(const Room& room, double reachM) {
    // The volumes of a ball, and of the octahedron of cells up to an order.
    return std::min(kBallVolume * std::pow(reachM, 3) / volumeOf(room),
                    1.34 * std::pow(highestOrderOf(room) + 1, 3));
}

std::vector<Image> findImages(const Room& room, const Vec3& sourceM, const Vec3& listenerM,
                              double reachM) {
    const Vec3& size = room.sizeM;
    const int maxOrder = highestOrderOf(room);
    // The mirrored rooms tile space (Allen and Berkley 1979). In an odd cell the source is
    // mirrored.
    const auto offset = [&](int axis, int cell) {
        return cell * size[axis] + (cell % 2 == 0 ? sourceM[axis] : size[axis] - sourceM[axis]) -
               listenerM[axis];
    };
    const auto cellsWithin = [&](int axis, double squaredM, int ordersLeft) {
        return squaredM < 0
                   ? -1
                   : std::min(ordersLeft, static_cast<int>(std::sqrt(squaredM) / size[axis]) + 1);
    };

    std::vector<Image> images;
    images.reserve(static_cast<std::size_t>(expectedImages(room, reachM) * 1.05));
    const int ni = cellsWithin(0, square(reachM), maxOrder);
    for (int i = -ni; i <= ni; ++i) {
        const double leftX = square(reachM) - square(offset(0, i));
        const int nj = cellsWithin(1, leftX, maxOrder - std::abs(i));
        for (int j = -nj; j <= nj; ++j) {
            const double leftY = leftX - square(offset(1, j));
            const int nk = cellsWithin(2, leftY, maxOrder - std::abs(i) - std::abs(j));
            for (int k = -nk; k <= nk; ++k) {
                Vec3 at{offset(0, i), offset(1, j), offset(2, k)};
                if (square(at.z) > leftY) continue;
                if (std::abs(i) + std::abs(j) + std::abs(k) > kLastExactOrder) {
                    Random random = randomFor(i, j, k);
                    at = at +
                         Vec3{random.uniform(-1, 1), random.uniform(-1, 1), random.uniform(-1, 1)} *
                             kJitterM;
                }
                images.push_back({narrow(at.x),
                                  narrow(at.y),
                                  narrow(at.z),
                                  {static_cast<std::int16_t>(i), static_cast<std::int16_t>(j),
                                   static_cast<std::int16_t>(k)}});
            }
        }
    }
    return images;
}

std::vector<Image> imagesWithTail(const Room& room, const Vec3& sourceM, const Vec3& listenerM,
                                  double reachM) {
    // However long and thin the room is, the direct sound and the first reflections are exact.
    const double leastExactM = 2 * length(room.sizeM);
    const double exactM =
        expectedImages(room, reachM) <= kMostExactImages
            ? reachM
            : std::max(leastExactM, std::cbrt(kMostExactImages * volumeOf(room) / kBallVolume));
    std::vector<Image> images = findImages(room, sourceM, listenerM, std::min(exactM, reachM));
    for (Image& image : images) {
        Random random = randomFor(image.cell[2], image.cell[0], image.cell[1]);
        if (image.order() > kLastExactOrder && random.uniform() < 0.5) image.weight = -1;
    }
    addTail(room, exactM, reachM, images);
    return images;
}

Room::Walls reflectionOf(const Room::Walls& absorption) {
    Room::Walls reflection = absorption;
    for (ByOctave& wall : reflection) {
        for (double& factor : wall) factor = std::sqrt(1 - factor);
    }
    return reflection;
}

Room::Walls uniformWalls(double reflection) {
    Room::Walls walls;
    for (ByOctave& wall : walls) wall.fill(reflection);
    return walls;
}

ImageGains::ImageGains(const Room::Walls& reflection, bool airAbsorption,
                       const std::vector<Image>& images) {
    double farthestM = 0;
    for (const Image& image : images) {
        farthestCell_ = std::max(farthestCell_, image.order());
        farthestM = std::max(farthestM, length(image.offsetM()));
    }
    for (int axis = 0; axis < 3; ++axis) {
        for (int cell = -farthestCell_; cell <= farthestCell_; ++cell) {
            const int more = (std::abs(cell) + 1) / 2;
            const int fewer = std::abs(cell) / 2;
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
    for (double& gain : gains) gain = gain * image.weight / distanceM;
    return gains;
}

}  // namespace earmatch
