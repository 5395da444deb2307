#include "core/acoustics/placement.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <utility>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/sphere/direction.h"
#include "core/sphere/grid.h"

namespace earmatch {
namespace {

/// Glasses lie nearly in one plane, which leaves a sphere's height and radius open. So the fit is
/// the most probable one under these normal distributions: of a microphone's gap to the skin, of an
/// adult's head radius, and of the centre's depth below the microphones, since frames sit above the
/// ear canals.
constexpr double kGapSpreadM = 0.012;
constexpr double kUsualRadiusM = 0.0875;
constexpr double kRadiusSpreadM = 0.004;
constexpr double kUsualDepthM = 0.02;
constexpr double kDepthSpreadM = 0.012;

class HeadFit {
public:
    HeadFit(const std::vector<Microphone>& microphones, double radiusM)
        : microphones_(microphones), radiusM_(radiusM) {
        for (const Microphone& microphone : microphones)
            centroidM_ = centroidM_ + microphone.positionM * (1.0 / count(microphones));
    }

    FittedHead best() const {
        constexpr int kStarts = 14;
        std::pair<double, Vec3> best = descendFrom(centroidM_);
        for (const Vec3& away : fibonacciDirections(kStarts)) {
            const std::pair<double, Vec3> found = descendFrom(centroidM_ + away * kUsualRadiusM);
            if (found.first < best.first) best = found;
        }
        return {.centreM = best.second, .radiusM = radiusAround(best.second)};
    }

private:
    double nearestM(const Vec3& centreM) const {
        double nearest = INFINITY;
        for (const Microphone& microphone : microphones_)
            nearest = std::min(nearest, length(microphone.positionM - centreM));
        return nearest;
    }

    /// The most probable radius for a centre, but not so large that it takes in a microphone.
    double radiusAround(const Vec3& centreM) const {
        if (radiusM_ > 0) return radiusM_;
        double weighted = kUsualRadiusM / square(kRadiusSpreadM);
        double weight = 1 / square(kRadiusSpreadM);
        for (const Microphone& microphone : microphones_) {
            weighted += length(microphone.positionM - centreM) / square(kGapSpreadM);
            weight += 1 / square(kGapSpreadM);
        }
        return std::min(weighted / weight, nearestM(centreM));
    }

    /// Twice the negative logarithm of the probability, up to a constant.
    double cost(const Vec3& centreM) const {
        constexpr double kInsideSpreadM =
            0.0003;  // so that none ends up measurably inside a head of given size
        const double radiusM = radiusAround(centreM);
        double sum = square((radiusM - kUsualRadiusM) / kRadiusSpreadM);
        sum += square((centroidM_.z - centreM.z - kUsualDepthM) / kDepthSpreadM);
        for (const Microphone& microphone : microphones_) {
            const double gapM = length(microphone.positionM - centreM) - radiusM;
            sum += square(gapM / (gapM < 0 ? kInsideSpreadM : kGapSpreadM));
        }
        return sum;
    }

    /// A pattern search, since the cost has creases where the nearest microphone changes.
    std::pair<double, Vec3> descendFrom(Vec3 centreM) const {
        static const Directions ways = fibonacciDirections(60);
        constexpr double kFirstStepM = 0.02;
        constexpr int kHalvings = 9;  // down to 0.04 mm
        constexpr int kMostMoves = 200;
        double least = cost(centreM);
        for (int halving = 0, move = 0; halving <= kHalvings && move < kMostMoves; ++move) {
            const Vec3 from = centreM;
            for (const Vec3& way : ways) {
                const Vec3 tried = from + way * std::ldexp(kFirstStepM, -halving);
                if (const double value = cost(tried); value < least) {
                    least = value;
                    centreM = tried;
                }
            }
            if (centreM == from) ++halving;
        }
        return {least, centreM};
    }

    const std::vector<Microphone>& microphones_;
    double radiusM_;
    Vec3 centroidM_;
};

}  // namespace

std::vector<Microphone> placed(std::vector<Microphone> microphones, const Placement& placement) {
    if (!placement.moves()) return microphones;
    const Rotation turn(placement.turn);
    for (Microphone& microphone : microphones) {
        microphone.positionM = turn * microphone.positionM + placement.shiftM;
        microphone.aim = turn * microphone.aim;
    }
    return microphones;
}

std::vector<Microphone> beforePlacing(std::vector<Microphone> microphones,
                                      const Placement& placement) {
    if (!placement.moves()) return microphones;
    const Rotation back = Rotation(placement.turn).inverse();
    for (Microphone& microphone : microphones) {
        microphone.positionM = back * (microphone.positionM - placement.shiftM);
        microphone.aim = back * microphone.aim;
    }
    return microphones;
}

void place(Measurements& measurements, const Placement& placement) {
    if (placement.fitsHead)
        fail("It was measured with its own body, so no head can be fitted. Turn off ⟦fit-head⟧.");
    if (!placement.moves()) return;
    if (isRing(measurements.directions) &&
        (placement.turn.pitchDeg != 0 || placement.turn.rollDeg != 0))
        fail(
            "It was measured on one ring, which cannot be tilted. Set ⟦turn-pitch⟧ and ⟦turn-roll⟧ "
            "to 0.");
    const Rotation turn(placement.turn);
    measurements.directions = turn * measurements.directions;
    for (Vec3& positionM : measurements.receiversM) positionM = turn * positionM + placement.shiftM;
    for (int row = 0; row < count(measurements.delays); ++row) {
        const double nearerM =
            dot(measurements.directions[row / measurements.receivers], placement.shiftM);
        measurements.delays[row] -= nearerM / kSpeedOfSound * measurements.rateHz;
    }
}

FittedHead fitHead(const std::vector<Microphone>& microphones, double radiusM) {
    assert(!microphones.empty());
    return HeadFit(microphones, radiusM).best();
}

}  // namespace earmatch
