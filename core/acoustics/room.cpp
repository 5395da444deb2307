#include "core/acoustics/room.h"

#include <cstdint>
#include <utility>

#include "core/acoustics/images.h"
#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/base/parallel.h"
#include "core/dsp/fft.h"
#include "core/dsp/kernels.h"
#include "core/dsp/signal.h"
#include "core/dsp/spectrum.h"
#include "core/sphere/grid.h"

namespace earmatch {
namespace {

constexpr int kOctaves = count(kOctavesHz);
constexpr int kExactImages = 48, kLateDirections = 96;
constexpr int kSincTaps = 2 * SoundField::kLead, kSincPhases = 256;

/// A band-limited impulse `fraction` of a sample after tap kLead - 1.
std::array<float, kSincTaps> impulseAt(double fraction) {
    std::array<float, kSincTaps> taps{};
    for (int n = 0; n < kSincTaps; ++n) {
        const double t = n - (SoundField::kLead - 1) - fraction;
        taps[n] =
            narrow((t == 0 ? 1 : std::sin(kPi * t) / (kPi * t)) * raisedCosine(1 - std::abs(t) / SoundField::kLead));
    }
    return taps;
}

/// The sample at which the taps of impulseAt() start, and the fraction to give it.
std::pair<int, double> placeOf(double distanceM, int rateHz) {
    const double delay = distanceM / kSpeedOfSound * rateHz;
    return {static_cast<int>(delay) + 1, delay - std::floor(delay)};
}

/// Turns images that share a direction into taps. Each octave's impulses are summed in time, and the octaves are then
/// joined by zero-phase filters that add up to 1.
class ArrivalMaker {
public:
    ArrivalMaker(const ImageGains& gains, int rateHz) : gains_(gains), rateHz_(rateHz), margin_(rateHz / 50) {
        for (int phase = 0; phase <= kSincPhases; ++phase) impulses_.push_back(impulseAt(1.0 * phase / kSincPhases));
    }

    Arrival make(const Vec3& direction, std::span<const Image> images) const {
        int first = INT32_MAX, last = 0;
        for (const Image& image : images) {
            const int at = placeOf(length(image.offsetM()), rateHz_).first;
            first = std::min(first, at);
            last = std::max(last, at);
        }
        const int size = last - first + kSincTaps + 2 * margin_;
        std::vector<Floats> octaves(kOctaves, Floats(size));
        for (const Image& image : images) {
            const auto [at, fraction] = placeOf(length(image.offsetM()), rateHz_);
            const ByOctave gains = gains_(image);
            for (int b = 0; b < kOctaves; ++b) {
                const float gain = gains[b] < 1e-12 ? 0 : narrow(gains[b]);
                kernels::accumulate({&gain, 1}, impulses_[nearestInt(fraction * kSincPhases)].data(), 0, kSincTaps,
                                    &octaves[b][at - first + margin_]);
            }
        }
        Arrival arrival{direction, first - margin_, joined(octaves)};
        taper(arrival.taps, margin_ / 2, margin_ / 2);
        if (arrival.start < 0)
            arrival.taps.erase(arrival.taps.begin(), arrival.taps.begin() - std::exchange(arrival.start, 0));
        return arrival;
    }

private:
    std::vector<float> joined(const std::vector<Floats>& octaves) const {
        RealFft fft(fastFftSize(count(octaves.front())));
        std::vector<Complex> sum(fft.bins());
        const double binsPerHz = 1.0 * fft.size() / rateHz_;
        for (int b = 0; b < kOctaves; ++b) {
            std::fill(std::ranges::copy(octaves[b], fft.time().begin()).out, fft.time().end(), 0.0F);
            fft.forward();
            const double centre = kOctavesHz[b] * binsPerHz;
            const int end = b == kOctaves - 1 ? fft.bins() : std::min(fft.bins(), static_cast<int>(2 * centre) + 1);
            for (int k = b == 0 ? 0 : static_cast<int>(centre / 2) + 1; k < end; ++k) {
                const double rising = b == 0 ? 1 : 2 * k / centre - 1, falling = b == kOctaves - 1 ? 1 : 2 - k / centre;
                sum[k] += fft.spectrum()[k] * narrow(std::min({1.0, rising, falling}) / fft.size());
            }
        }
        std::ranges::copy(sum, fft.spectrum().begin());
        fft.inverse();
        return {fft.time().begin(), fft.time().begin() + count(octaves.front())};
    }

    const ImageGains& gains_;
    int rateHz_, margin_;
    std::vector<std::array<float, kSincTaps>> impulses_;
};

/// Images are all positive, so the many late ones pile up at 0 Hz, which no real room does. A Butterworth high-pass.
void removeBuildUp(std::vector<float>& taps, int rateHz) {
    constexpr double kCornerHz = 60;
    const double k = std::tan(kPi * kCornerHz / rateHz), scale = 1 / (1 + std::sqrt(2.0) * k + k * k);
    const double a1 = 2 * (k * k - 1) * scale, a2 = (1 - std::sqrt(2.0) * k + k * k) * scale;
    double s1 = 0, s2 = 0;
    for (float& tap : taps) {
        const double in = scale * tap, out = in + s1;
        s1 = -2 * in - a1 * out + s2;
        s2 = in - a2 * out;
        tap = narrow(out);
    }
}

Room::Walls uniformWalls(double reflection) {
    Room::Walls walls;
    for (ByOctave& wall : walls) wall.fill(reflection);
    return walls;
}

/// The wall reflection at which the images' summed energy decays in the room's time. Eyring's formula misses it
/// widely, because paths that graze along the room meet few walls.
double calibratedReflection(const Room& room, const std::vector<Image>& images, int rateHz) {
    constexpr int kSteps = 400;
    const ImageGains air(uniformWalls(1), room.airAbsorption, images);
    // Air counts as it does in a broadband response: each octave by its share of the band.
    ByOctave shares{};
    for (int b = 0; b < kOctaves; ++b) {
        const double highHz = b == kOctaves - 1 ? rateHz : 1.5 * kOctavesHz[b];
        shares[b] = std::max(0.0, std::min(highHz, rateHz / 2.0) - (b == 0 ? 0 : 0.75 * kOctavesHz[b]));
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
        const int step = std::min(kSteps - 1, static_cast<int>(length(image.offsetM()) / farthestM * kSteps));
        for (int b = 0; b < kOctaves; ++b) byOrder[step * orders + image.order()] += shares[b] * square(gains[b]);
    }
    // The decay time rises with the reflection until the last image cuts the decay short, so search upwards.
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
        for (int wall = 0; wall < 6; ++wall) absorbing += s.x * s.y * s.z / s[wall / 2] * room.absorption[wall][b];
        longestS = std::max(longestS, 1.5 * 0.161 * s.x * s.y * s.z / std::max(absorbing, 1e-9));
    }
    return std::min(longestS, limits::kRoomResponseS);
}

void checkInside(const Room& room, const Vec3& at, const char* what) {
    for (int axis = 0; axis < 3; ++axis) {
        if (at[axis] >= 0 && at[axis] <= room.sizeM[axis]) continue;
        fail("The {} at {:.3g}, {:.3g}, {:.3g} m is outside the room of {} x {} x {} m. Move it inside.", what, at.x,
             at.y, at.z, room.sizeM.x, room.sizeM.y, room.sizeM.z);
    }
}

}  // namespace

std::vector<float> SoundField::pressure() const {
    std::vector<float> sum;
    for (const Arrival& arrival : arrivals) {
        sum.resize(std::max(sum.size(), arrival.start + arrival.taps.size()));
        for (int n = 0; n < count(arrival.taps); ++n) sum[arrival.start + n] += arrival.taps[n];
    }
    return sum;
}

SoundField freeField(const Vec3& sourceM, const Vec3& listenerM, int rateHz) {
    const double distanceM = length(sourceM - listenerM);
    if (!(distanceM >= 0.1 && distanceM <= 100)) {
        fail("A source is {:.3g} m from the listener. Place it from 0.1 to 100 m away.", distanceM);
    }
    const auto [start, fraction] = placeOf(distanceM, rateHz);
    Arrival direct{normalised(sourceM - listenerM), start, {}};
    for (const float tap : impulseAt(fraction)) direct.taps.push_back(narrow(tap / distanceM));
    return {{direct}};
}

SoundField roomField(const Room& room, const Vec3& sourceM, const Vec3& listenerM, int rateHz,
                     const std::stop_token& stop) {
    checkInside(room, sourceM, "source");
    checkInside(room, listenerM, "listener");
    SoundField field = freeField(sourceM, listenerM, rateHz);
    std::vector<Image> images =
        findImages(room, sourceM, listenerM, length(sourceM - listenerM) + kSpeedOfSound * responseSeconds(room));
    field.images = count(images);

    Room::Walls reflection = room.absorption;
    for (ByOctave& wall : reflection)
        std::ranges::transform(wall, wall.begin(), [](double alpha) { return std::sqrt(1 - alpha); });
    if (room.setBy == Room::SetBy::DecayTime) reflection = uniformWalls(calibratedReflection(room, images, rateHz));
    const ImageGains gains(reflection, room.airAbsorption, images);

    std::erase_if(images, [](const Image& image) { return image.order() == 0; });
    const int exact = std::min(kExactImages, count(images));
    std::ranges::partial_sort(images, images.begin() + exact, {},
                              [](const Image& image) { return length(image.offsetM()); });
    Directions directions = sphereGrid(kLateDirections).directions;
    const int late = count(directions);
    std::vector<std::vector<Image>> groups(late);
    for (int i = 0; i < count(images); ++i) {
        if (i < exact) directions.push_back(normalised(images[i].offsetM()));
        (i < exact ? groups.emplace_back()
                   : groups[nearestIndex(std::span(directions).first(late), images[i].offsetM())])
            .push_back(images[i]);
    }

    const ArrivalMaker maker(gains, rateHz);
    field.arrivals.resize(1 + groups.size());
    parallelFor(count(groups), [&](int g) {
        throwIfStopped(stop);
        if (groups[g].empty()) return;
        field.arrivals[1 + g] = maker.make(directions[g], groups[g]);
        if (g < late) removeBuildUp(field.arrivals[1 + g].taps, rateHz);
    });
    std::erase_if(field.arrivals, [](const Arrival& arrival) { return arrival.taps.empty(); });
    return field;
}

double decayTimeS(std::span<const double> energies, double stepS) {
    std::vector<double> remaining(energies.size() + 1);
    for (int i = count(energies) - 1; i >= 0; --i) remaining[i] = remaining[i + 1] + energies[i];
    double n = 0, sumT = 0, sumL = 0, sumTT = 0, sumTL = 0;
    for (int i = 0; i < count(energies) && remaining[0] > 0; ++i) {
        const double level = decibels(remaining[i] / remaining[0]), t = i * stepS;
        if (level < -35) break;
        if (level > -5) continue;
        n += 1;
        sumT += t;
        sumL += level;
        sumTT += t * t;
        sumTL += t * level;
    }
    const double slope = n < 2 ? 0 : (n * sumTL - sumT * sumL) / (n * sumTT - sumT * sumT);
    return slope < -1e-3 ? -60 / slope : 0;
}

double decayTimeS(std::span<const float> response, int rateHz) {
    std::vector<double> energies(response.size());
    std::ranges::transform(response, energies.begin(), square);
    return decayTimeS(energies, 1.0 / rateHz);
}

double criticalDistanceM(const Room& room, double t60S) {
    return 0.057 * std::sqrt(room.sizeM.x * room.sizeM.y * room.sizeM.z / t60S);
}

}  // namespace earmatch
