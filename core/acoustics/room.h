#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <stop_token>
#include <vector>

#include "core/acoustics/decay.h"
#include "core/sphere/direction.h"

namespace earmatch {

/// A shoebox with one corner at the origin.
struct Room {
    enum class SetBy { DecayTime, Absorption };
    /// The walls at x = 0, x = size, y = 0, y = size, then the floor and the ceiling.
    using Walls = std::array<ByOctave, 6>;
    static constexpr ByOctave kPlainWall = {0.25, 0.28, 0.3, 0.32, 0.35, 0.38, 0.4};

    Vec3 sizeM{10, 6, 3};
    SetBy setBy = SetBy::DecayTime;
    double t60S = 0.48;
    Walls absorption{kPlainWall, kPlainWall, kPlainWall, kPlainWall, kPlainWall, kPlainWall};
    bool airAbsorption = true;
    int maxOrder = 0;           // 0 keeps every image that arrives before the decay is over
    bool firstEdition = false;  // see first_edition_room.h; no setting leads here

    bool operator==(const Room&) const = default;
};

/// The pressure that arrives from one direction, as taps from sample `start` on.
struct Arrival {
    Vec3 direction;
    int start = 0;
    std::vector<float> taps;
};

/// What one source sends to one point. A source 1 m away in free air gives an impulse of 1.
struct SoundField {
    /// The source fires at this sample, which leaves room for the ringing of fractional delays.
    static constexpr int kLead = 24;

    std::vector<Arrival> arrivals;  // the direct sound first
    int images = 1;
    /// Whether limits::kRoomResponseS ended the response before it had fallen by 60 dB.
    bool cutShort = false;
    /// How far the direct sound has come. It is a point source's; the reflections are plane waves.
    double distanceM = INFINITY;

    /// What an omnidirectional microphone picks up.
    std::vector<float> pressure() const;
    std::size_t bytes() const;
};

/// Refuses a source within 10 cm of the listener or more than 100 m away.
SoundField freeField(const Vec3& sourceM, const Vec3& listenerM, int rateHz);

/// The image-source model. The earliest images keep their exact directions. Later ones keep their
/// exact delays and levels, but arrive from the nearest of about a hundred fixed directions. A room
/// set by decay time gets the wall reflection at which the mid-band T30 at this listener equals
/// that time.
SoundField roomField(const Room& room, const Vec3& sourceM, const Vec3& listenerM, int rateHz,
                     const std::stop_token& stop = {});

/// Where direct and reverberant sound are equally strong, by Sabine's theory.
double criticalDistanceM(const Room& room, double t60S);

}  // namespace earmatch
