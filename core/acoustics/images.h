#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include "core/acoustics/decay.h"
#include "core/acoustics/room.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// A mirror image of the source.
struct Image {
    float x, y, z;  // from the listener, in metres
    /// How many rooms away it lies along each axis. The sign says which wall it met first.
    std::array<std::int16_t, 3> cell;
    /// A factor on its amplitude. In a statistical tail, its square is the number of images that
    /// this one stands for.
    float weight = 1;

    Vec3 offsetM() const { return {x, y, z}; }
    int order() const { return std::abs(cell[0]) + std::abs(cell[1]) + std::abs(cell[2]); }
};

/// Images up to this order are exactly where geometry puts them.
constexpr int kLastExactOrder = 3;

/// All that a room's response is made from.
struct RoomImages {
    std::vector<Image> images;
    Room::Walls reflection{};  // the amplitude factors of the walls
    bool cutShort = false;     // see SoundField
};

/// Every image within `reachM` and the room's greatest order. Those past kLastExactOrder are moved
/// by a few centimetres, always the same way, since a perfect box chirps.
std::vector<Image> findImages(const Room& room, const Vec3& sourceM, const Vec3& listenerM,
                              double reachM);
/// About how many findImages() gives.
double expectedImages(const Room& room, double reachM);

/// The images within `reachM`, in bounded number. The nearer ones are findImages()'s. Beyond them
/// comes a statistical tail: images at random, each standing for all that would arrive about its
/// time. Past kLastExactOrder their signs are random too, as after rough walls, since images of one
/// sign would pile up at low frequencies.
std::vector<Image> imagesWithTail(const Room& room, const Vec3& sourceM, const Vec3& listenerM,
                                  double reachM);

Room::Walls reflectionOf(const Room::Walls& absorption);
Room::Walls uniformWalls(double reflection);

/// ISO 9613-1 at 20 degrees Celsius and 50% humidity.
constexpr ByOctave kAirDbPerKm = {0.44, 1.31, 2.73, 4.66, 9.89, 29.7, 105};

/// The amplitude of images in each octave: spreading, walls and air.
class ImageGains {
public:
    /// `reflection` holds the amplitude factors of the walls.
    ImageGains(const Room::Walls& reflection, bool airAbsorption, const std::vector<Image>& images);
    ByOctave operator()(const Image& image) const;

private:
    int farthestCell_ = 0;
    std::array<std::vector<ByOctave>, 3> alongAxis_;
    std::vector<ByOctave> airByMetre_;
};

}  // namespace earmatch
