#include "core/acoustics/first_edition_room.h"

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "core/acoustics/decay.h"
#include "core/acoustics/room.h"
#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/sphere/direction.h"

namespace earmatch::first_edition {
namespace {

constexpr int kOctaves = count(kOctavesHz);

/// The wall reflection at which the images' summed energy decays in the room's time. Eyring's
/// formula misses it widely, because paths that graze along the room meet few walls.
double calibratedReflection(const Room& room, const std::vector<Image>& images, int rateHz) {
    constexpr int kSteps = 400;
    const ImageGains air(uniformWalls(1), room.airAbsorption, images);
    // Air counts as it does in a broadband response: each octave by its share of the band.
    ByOctave shares{};
    for (int b = 0; b < kOctaves; ++b) {
        const double highHz = b == kOctaves - 1 ? rateHz : 1.5 * kOctavesHz[b];
        shares[b] =
            std::max(0.0, std::min(highHz, rateHz / 2.0) - (b == 0 ? 0 : 0.75 * kOctavesHz[b]));
    }
    double farthestM = 0;
    int orders = 0;
    for (const Image& image : images) {
        farthestM = std::max(farthestM, length(image.offsetM()));
        orders = std::max(orders, image.order() + 1);
    }
    std::vector<double> byOrder(static_cast<std::size_t>(kSteps) * orders), decay(kSteps);
    for (const Image& image : images) {
        const ByOctave gains = air(image);
        const int step =
            std::min(kSteps - 1, static_cast<int>(length(image.offsetM()) / farthestM * kSteps));
        for (int b = 0; b < kOctaves; ++b)
            byOrder[step * orders + image.order()] += shares[b] * square(gains[b]);
    }
    // The decay time rises with the reflection until the last image cuts the decay short, so search
    // upwards.
    const auto tooShort = [&](double reflection) {
        for (int step = 0; step < kSteps; ++step) {
            decay[step] = 0;
            for (int n = orders - 1; n >= 0; --n)
                decay[step] = decay[step] * square(reflection) + byOrder[step * orders + n];
        }
        return decayTimeS(decay, farthestM / kSpeedOfSound / kSteps) < room.t60S;
    };
    double low = 0;
    for (const double step : {0.02, 0.002, 0.0002}) {
        while (low + step < 0.999 && tooShort(low + step)) low += step;
    }
    return low;
}

double responseSeconds(const Room& room) {
    if (room.setBy == Room::SetBy::DecayTime) return room.t60S;
    const Vec3& s = room.sizeM;
    double longestS = 0;
    for (int b = 0; b < kOctaves; ++b) {
        double absorbing = 0;
        for (int wall = 0; wall < 6; ++wall)
            absorbing += s.x * s.y * s.z / s[wall / 2] * room.absorption[wall][b];
        longestS = std::max(longestS, 1.5 * 0.161 * s.x * s.y * s.z / std::max(absorbing, 1e-9));
    }
    return std::min(longestS, limits::kDecayTimeS);
}

}  // namespace

RoomImages roomImages(const Room& room, const Vec3& sourceM, const Vec3& listenerM, int rateHz) {
    const double reachM = length(sourceM - listenerM) + kSpeedOfSound * responseSeconds(room);
    if (expectedImages(room, reachM) > limits::kImages)
        fail("This room has too many images for a test of version 1. Save the plan as a new test.");
    RoomImages found{.images = findImages(room, sourceM, listenerM, reachM),
                     .reflection = reflectionOf(room.absorption)};
    if (room.setBy == Room::SetBy::DecayTime)
        found.reflection = uniformWalls(calibratedReflection(room, found.images, rateHz));
    return found;
}

void removeBuildUp(std::vector<float>& taps, int rateHz) {
    constexpr double kCornerHz = 60;
    const double k = std::tan(kPi * kCornerHz / rateHz),
                 scale = 1 / (1 + std::sqrt(2.0) * k + k * k);
    const double a1 = 2 * (k * k - 1) * scale, a2 = (1 - std::sqrt(2.0) * k + k * k) * scale;
    double s1 = 0, s2 = 0;
    for (float& tap : taps) {
        const double in = scale * tap, out = in + s1;
        s1 = -2 * in - a1 * out + s2;
        s2 = in - a2 * out;
        tap = narrow(out);
    }
}

}  // namespace earmatch::first_edition
