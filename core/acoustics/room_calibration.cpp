#include "core/acoustics/room_calibration.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numbers>
#include <vector>

#include "core/acoustics/decay.h"
#include "core/base/limits.h"
#include "core/base/numbers.h"
#include "core/base/parallel.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"

namespace earmatch {
namespace {

constexpr double kNepersPerDb = std::numbers::ln10 / 10;  // of energy
/// The 60 dB that are promised, and a margin for walls that calibration then makes a little harder.
constexpr double kKeptDecayDb = 64;

/// The mean decay of one octave in a box. A ray in direction u meets |u_x| / L_x walls a metre
/// along x, and so on, so each direction decays at a rate of its own. Eyring's formula takes the
/// mean rate. But late sound is made of the slowest rays, which graze along the room, so the
/// formula misses a box's decay widely.
class MeanDecay {
public:
    MeanDecay(const Room& room, const Room::Walls& reflection, int octave) {
        constexpr int kDirections = 4000;
        constexpr double kLeastReflection = 1e-6;
        const double airPerM = room.airAbsorption ? kNepersPerDb * kAirDbPerKm[octave] / 1000 : 0;
        Vec3 lossPerM;
        for (int axis = 0; axis < 3; ++axis) {
            // Each of the two walls takes every other meeting, and energy goes by the square.
            const double bothWalls =
                reflection[2 * axis][octave] * reflection[2 * axis + 1][octave];
            lossPerM[axis] = -std::log(std::max(bothWalls, kLeastReflection)) / room.sizeM[axis];
        }
        static const Directions directions = fibonacciDirections(kDirections);
        for (const Vec3& u : directions) {
            if (u.z < 0 || u.y < 0) continue;  // the other quarters mirror this one
            const double wallsPerM = dot(lossPerM, {std::abs(u.x), u.y, u.z});
            ratesPerS_.push_back(std::max(1e-3, kSpeedOfSound * (wallsPerM + airPerM)));
        }
    }

    /// When the backward integral has fallen by `dropDb`; `longestS` at most.
    double timeToFallS(double dropDb, double longestS) const {
        const double wanted = remaining(0) * std::exp(-kNepersPerDb * dropDb);
        double early = 0;
        double late = longestS;
        for (int halving = 0; halving < 16; ++halving) {
            const double middle = (early + late) / 2;
            (remaining(middle) > wanted ? early : late) = middle;
        }
        return late;
    }

private:
    double remaining(double timeS) const {
        double sum = 0;
        for (const double rate : ratesPerS_) sum += std::exp(-rate * timeS) / rate;
        return sum;
    }

    std::vector<double> ratesPerS_;
};

/// Walls that are alike are set by their loss, -ln(reflection), to which the decay time is about
/// inverse.
Room::Walls wallsOfLoss(double loss) {
    return uniformWalls(std::exp(-loss));
}

/// The loss, between the two given, at which `decayTimeOf` comes nearest to `wantedS`. A simulated
/// decay is not quite monotonic, so the best that was seen counts, not the last.
double lossFor(double wantedS, double least, double most,
               const std::function<double(double)>& decayTimeOf) {
    constexpr int kHalvings = 12;
    constexpr double kCloseEnough = 0.002;
    double best = most;
    double bestMiss = INFINITY;
    for (int halving = 0; halving < kHalvings && bestMiss > kCloseEnough; ++halving) {
        const double loss = std::sqrt(least * most);
        const double timeS = decayTimeOf(loss);
        (timeS > wantedS ? least : most) = loss;
        if (const double miss = std::abs(timeS / wantedS - 1); miss < bestMiss) {
            bestMiss = miss;
            best = loss;
        }
    }
    return best;
}

double meanLossFor(const Room& room) {
    return lossFor(room.t60S, 1e-4, 10, [&](double loss) {
        double sumS = 0;
        for (const int octave : kMidOctaves) {
            const MeanDecay decay(room, wallsOfLoss(loss), octave);
            // T30 is twice the time from −5 to −35 dB.
            sumS +=
                2 * (decay.timeToFallS(35, 2 * room.t60S) - decay.timeToFallS(5, 2 * room.t60S));
        }
        return sumS / count(kMidOctaves);
    });
}

/// The sound at the listener in the two middle octaves, for any uniform walls. One listener's T30
/// strays from the mean decay's by several per cent, so the last step of calibration is on this.
///
/// Its energy is that of the pressure and of the horizontal velocity together. Microphones and ears
/// on a head get some of each, so calibrating the pressure alone would hand its own luck on to
/// them.
class MidBandResponse {
public:
    MidBandResponse(const Room& room, const std::vector<Image>& images) {
        const ImageGains gains(uniformWalls(1), room.airAbsorption, images);
        impulses_.reserve(images.size());
        for (const Image& image : images) {
            const double delay = length(image.offsetM()) / kSpeedOfSound * kRateHz;
            const ByOctave gain = gains(image);
            const Vec3 from = normalised(image.offsetM());
            impulses_.push_back(
                {.sample = static_cast<int>(delay),
                 .order = image.order(),
                 .fraction = narrow(delay - std::floor(delay)),
                 .pickups = {1, narrow(from.x), narrow(from.y)},
                 .gains = {narrow(gain[kMidOctaves[0]]), narrow(gain[kMidOctaves[1]])}});
            samples_ = std::max(samples_, impulses_.back().sample + 2);
            orders_ = std::max(orders_, image.order() + 1);
        }
    }

    double decayTimeS(double loss) const {
        std::vector<float> byOrder(orders_);
        for (int order = 0; order < orders_; ++order)
            byOrder[order] = narrow(std::max(std::exp(-loss * order), 1e-20));
        ByOctave timesS{};
        parallelFor(count(kMidOctaves), [&](int band) {
            std::vector responses(kPickups, std::vector<float>(samples_));
            for (const Impulse& impulse : impulses_) {
                for (int pickup = 0; pickup < kPickups; ++pickup) {
                    const float gain =
                        impulse.gains[band] * byOrder[impulse.order] * impulse.pickups[pickup];
                    responses[pickup][impulse.sample] += gain * (1 - impulse.fraction);
                    responses[pickup][impulse.sample + 1] += gain * impulse.fraction;
                }
            }
            std::vector<double> energies(samples_);
            for (const std::vector<float>& response : responses) {
                const std::vector<double> own =
                    octaveEnergies(response, kOctavesHz[kMidOctaves[band]], kRateHz);
                std::ranges::transform(energies, own, energies.begin(), std::plus());
            }
            timesS[kMidOctaves[band]] = earmatch::decayTimeS(energies, 1 / kRateHz);
        });
        return midDecayTimeS(timesS);
    }

private:
    /// Far enough above the 1 kHz octave for delays by linear interpolation.
    static constexpr double kRateHz = 16'000;

    static constexpr int kPickups =
        3;  // an omnidirectional microphone, and figures of eight along x and y

    struct Impulse {
        int sample, order;
        float fraction;
        std::array<float, kPickups> pickups;
        std::array<float, kMidOctaves.size()> gains;  // with no loss at the walls
    };
    std::vector<Impulse> impulses_;
    int samples_ = 0, orders_ = 0;
};

/// The time after the direct sound by which every octave has fallen by `dropDb`.
double slowestFallS(const Room& room, const Room::Walls& reflection, double dropDb) {
    double slowestS = 0;
    for (int octave = 0; octave < count(kOctavesHz); ++octave)
        slowestS = std::max(
            slowestS,
            MeanDecay(room, reflection, octave).timeToFallS(dropDb, limits::kRoomResponseS));
    return slowestS;
}

}  // namespace

RoomImages calibratedImages(const Room& room, const Vec3& sourceM, const Vec3& listenerM) {
    const bool timed = room.setBy == Room::SetBy::DecayTime;
    const double meanLoss = timed ? meanLossFor(room) : 0;
    RoomImages found{.reflection = timed ? wallsOfLoss(meanLoss) : reflectionOf(room.absorption)};

    // The mean decay knows nothing of single echoes, so even a dead room keeps the first from every
    // wall.
    const double decayM = kSpeedOfSound * slowestFallS(room, found.reflection, kKeptDecayDb);
    const double reachM = length(sourceM - listenerM) + std::max(decayM, 2 * length(room.sizeM));
    found.images = imagesWithTail(room, sourceM, listenerM, reachM);
    if (timed) {
        constexpr double kWidestCorrection = 2;
        const MidBandResponse response(room, found.images);
        found.reflection = wallsOfLoss(
            lossFor(room.t60S, meanLoss / kWidestCorrection, meanLoss * kWidestCorrection,
                    [&](double loss) { return response.decayTimeS(loss); }));
    }
    found.cutShort = slowestFallS(room, found.reflection, 60) >= limits::kRoomResponseS;
    return found;
}

}  // namespace earmatch
