#pragma once

#include <cstdint>

#include "core/acoustics/room.h"

namespace earmatch {

/// A mirror image of the source.
struct Image {
    float x, y, z;  // from the listener, in metres
    /// How many rooms away it lies along each axis. The sign says which wall it met first.
    std::array<std::int16_t, 3> cell;

    Vec3 offsetM() const { return {x, y, z}; }
    int order() const { return std::abs(cell[0]) + std::abs(cell[1]) + std::abs(cell[2]); }
};

/// Every image within `reachM` and the room's greatest order. Those past the third order are moved by a few
/// centimetres, always the same way, since a perfect box chirps. Refuses more than limits::kImages.
std::vector<Image> findImages(const Room& room, const Vec3& sourceM, const Vec3& listenerM, double reachM);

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
